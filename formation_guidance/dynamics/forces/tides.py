"""The pull of the bulges that the Sun and the Moon raise in the solid Earth."""

import math

import numpy as np

from formation_guidance.astro.gravity import EARTH_RADIUS
from formation_guidance.astro.harmonic_field import LOVE_NUMBER
from formation_guidance.astro.sun_moon import MOON_MU, SUN_MU, series_notes
from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.ephemeris import MOON, SUN, ephemeris, interpolated
from formation_guidance.dynamics.forces.base import Force


class SolidTide(Force):
    """The gradient of U = k2 mu R^5 P_2(cos angle) / (s^3 r^3), for each body at s, in m/s^2:

        a = 1.5 k2 mu R^5 / (s^3 r^4) ((1 - 5 cos^2) r_hat + 2 cos s_hat)

    This is degree 2 alone, with one Love number and no lag. It includes the permanent tide.
    """

    key = "tides"
    held = True

    def __init__(self, epoch: int) -> None:
        self._epoch, self._ephemeris = epoch, ephemeris(epoch)
        self.parameters = np.array([self._ephemeris.address])

    def notes(self, duration: float) -> list[str]:
        return series_notes(self._epoch, duration)

    @staticmethod
    @kernel
    def add_acceleration(
        time: float, states: Array, masses: Array, hardware: Array, parameters: Array, out: Array
    ) -> None:
        for body, mu in ((SUN, SUN_MU), (MOON, MOON_MU)):
            s = interpolated(parameters[0], body, time)
            distance = math.sqrt(s[0] ** 2 + s[1] ** 2 + s[2] ** 2)
            strength = 1.5 * LOVE_NUMBER * mu * EARTH_RADIUS**5 / distance**3
            for i in range(len(states)):
                x, y, z = states[i, 0], states[i, 1], states[i, 2]
                r = math.sqrt(x * x + y * y + z * z)
                cos = (x * s[0] + y * s[1] + z * s[2]) / (r * distance)
                radial, toward = (1 - 5 * cos * cos) / r, 2 * cos / distance
                for c in range(3):
                    out[i, c] += strength / r**4 * (radial * states[i, c] + toward * s[c])
