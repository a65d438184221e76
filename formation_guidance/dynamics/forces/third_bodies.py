"""The pull of the Sun and the Moon."""

import math
from collections.abc import Sequence

import numpy as np

from formation_guidance.astro.sun_moon import MOON_MU, SUN_MU, series_notes
from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.ephemeris import MOON, SUN, ephemeris, interpolated
from formation_guidance.dynamics.forces.base import Force

_BODIES = {"sun": (SUN, SUN_MU), "moon": (MOON, MOON_MU)}


class ThirdBodies(Force):
    """A point mass's pull on the craft, less its pull on the Earth, in m/s^2.

    With the body at s, Battin's form avoids subtracting the two:

        a = -mu (r + f s) / |r - s|^3,  f = (1 + q)^(3/2) - 1,  q = r . (r - 2 s) / s^2
    """

    key = "third_bodies"
    held = True

    def __init__(self, epoch: int, bodies: Sequence[str]) -> None:
        self._epoch, self._ephemeris = epoch, ephemeris(epoch)
        self.parameters = np.hstack((self._ephemeris.address, *map(_BODIES.__getitem__, bodies)))

    def notes(self, duration: float) -> list[str]:
        return series_notes(self._epoch, duration)

    @staticmethod
    @kernel
    def add_acceleration(
        time: float, states: Array, masses: Array, hardware: Array, parameters: Array, out: Array
    ) -> None:
        for at in range(1, len(parameters), 2):
            s, mu = interpolated(parameters[0], int(parameters[at]), time), parameters[at + 1]
            squared = s[0] ** 2 + s[1] ** 2 + s[2] ** 2
            for i in range(len(states)):
                q = 0.0
                for c in range(3):
                    q += states[i, c] * (states[i, c] - 2 * s[c]) / squared
                cubed = (1 + q) * math.sqrt(1 + q)
                f = q * (3 + 3 * q + q * q) / (1 + cubed)
                pull = mu / (cubed * squared * math.sqrt(squared))
                for c in range(3):
                    out[i, c] -= pull * (states[i, c] + f * s[c])
