"""The pressure of sunlight."""

import math

import numpy as np
from numpy.typing import ArrayLike

from formation_guidance.astro.sun_moon import ASTRONOMICAL_UNIT, series_notes
from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.ephemeris import SUN, ephemeris, interpolated
from formation_guidance.dynamics.forces.base import Force
from formation_guidance.dynamics.shadow import discs, visible_share
from formation_guidance.hardware.fleet import ORDINAL

PRESSURE = 4.56e-6  # N/m^2, at one astronomical unit
REFLECTIVITY = 1.3  # of a craft that gives none

_PENUMBRA_STEPS = 16
_SUN_RATE = 2.1e-7  # rad/s, at perihelion


class RadiationPressure(Force):
    """a = light P (au / d)^2 Cr A / m in m/s^2, away from a Sun that is d away.

    `light` is the share of the Sun that the Earth leaves in view. The Moon casts no shadow.
    """

    key = "srp"
    held = True
    areas_at = ("srp", 1)

    def __init__(self, epoch: int, areas: ArrayLike) -> None:
        """`areas` are each craft's Cr A, in m^2."""
        self._epoch, self._ephemeris = epoch, ephemeris(epoch)
        self.parameters = np.hstack((self._ephemeris.address, areas))

    def notes(self, duration: float) -> list[str]:
        return series_notes(self._epoch, duration)

    @staticmethod
    @kernel
    def add_acceleration(
        time: float, states: Array, masses: Array, hardware: Array, parameters: Array, out: Array
    ) -> None:
        sun = interpolated(parameters[0], SUN, time)
        for i in range(len(states)):
            x, y, z = states[i, 0], states[i, 1], states[i, 2]
            light = visible_share(*discs(x, y, z, sun))
            distance = math.sqrt((x - sun[0]) ** 2 + (y - sun[1]) ** 2 + (z - sun[2]) ** 2)
            area_per_mass = parameters[1 + int(hardware[i, ORDINAL])] / masses[i]
            push = light * PRESSURE * ASTRONOMICAL_UNIT**2 * area_per_mass / distance**3
            for c in range(3):
                out[i, c] += push * (states[i, c] - sun[c])

    @staticmethod
    @kernel
    def longest_step(time: float, states: Array, parameters: Array) -> float:
        """Stop short of the penumbra, however the craft is heading, and cross it in small steps."""
        sun, longest = interpolated(parameters[0], SUN, time), math.inf
        for i in range(len(states)):
            x, y, z = states[i, 0], states[i, 1], states[i, 2]
            vx, vy, vz = states[i, 3], states[i, 4], states[i, 5]
            sun_size, earth_size, apart = discs(x, y, z, sun)
            squared = x * x + y * y + z * z
            turning = math.sqrt((vx * vx + vy * vy + vz * vz) / squared)
            looming = abs(x * vx + y * vy + z * vz) / squared * math.tan(min(earth_size, 1.5))
            angle = max(abs(apart - earth_size) - sun_size, 2 * sun_size / _PENUMBRA_STEPS)
            longest = min(longest, angle / (1.1 * (turning + looming) + _SUN_RATE))
        return longest
