"""Planar Schweighart-Sedwick motion (Lawn et al., 2017, Eq. 1), in SI and in its modes:

    x'' - a y' - b x = ux,    y'' + a x' = uy,    with a = 2 m and b = 4 m^2 - w^2

A state is (height, center, Re z, Im z). The ellipse's middle lies at (height, center), and the
complex oscillation z turns at the rate w. Its real part is x - height, and its length is the size.
"""

import math
from dataclasses import dataclass

import numpy as np

from formation_guidance.astro.gravity import Gravity
from formation_guidance.core.arrays import Array

HEIGHT, CENTER = 0, 1
OSCILLATION = slice(2, 4)


def oscillation_of(state: Array) -> complex:
    return complex(*state[OSCILLATION])


def state_from_mean_roe(roe: Array, latitude: float) -> Array:
    """The modal state of mean relative elements, at this mean argument of latitude."""
    oscillation = -complex(roe[2], -roe[3]) * np.exp(1j * latitude)
    return np.array([roe[0], roe[1], oscillation.real, oscillation.imag])


@dataclass(frozen=True)
class RelativeMotion:
    """The paper's two rates: its m-bar, and its n-bar as `w`."""

    m: float
    w: float

    @classmethod
    def about(cls, mean_axis: float, inclination: float, gravity: Gravity) -> "RelativeMotion":
        """m = n sqrt(1 + k) and w = n sqrt(1 - k), with k = 3/8 J2 (R / r)^2 (1 + 3 cos 2i).

        r is the time-averaged radius, not the mean semi-major axis.
        """
        oblateness = 3 / 8 * gravity.j2 * (1 + 3 * math.cos(2 * inclination))
        radius = mean_axis * (1 - oblateness * (gravity.radius / mean_axis) ** 2)
        k, n = oblateness * (gravity.radius / radius) ** 2, math.sqrt(gravity.mu / radius**3)
        return cls(n * math.sqrt(1 + k), n * math.sqrt(1 - k))

    @property
    def a(self) -> float:
        return 2 * self.m

    @property
    def b(self) -> float:
        return 4 * self.m**2 - self.w**2

    @property
    def period(self) -> float:
        return 2 * math.pi / self.w

    @property
    def center_gain(self) -> float:
        """A bang-bang of along-track thrust u and length t* moves the center by this u t*^2."""
        return -self.b / (4 * self.w**2)

    def drift(self, state: Array) -> float:
        """The center's speed."""
        return float(-self.b / self.a * state[HEIGHT])

    def coasted(self, state: Array, seconds: float) -> Array:
        oscillation = oscillation_of(state) * np.exp(1j * self.w * seconds)
        center = state[CENTER] + self.drift(state) * seconds
        return np.array([state[HEIGHT], center, oscillation.real, oscillation.imag])

    def gains(self, starts: Array, stops: Array, end: float) -> Array:
        """The change (K, 4, 3) in the state at `end` for a unit delta-v spread over each span."""
        a, b, w = self.a, self.b, self.w
        left = end - (starts + stops) / 2
        turn = np.exp(1j * w * left) * np.sinc((stops - starts) / self.period)
        oscillation = turn[:, None] * np.array([-1j / w, -a / w**2])
        gains = np.zeros((len(left), 4, 3))
        gains[:, HEIGHT, 1] = a / w**2
        gains[:, CENTER, 0], gains[:, CENTER, 1] = -a / w**2, -b / w**2 * left
        gains[:, 2, :2], gains[:, 3, :2] = oscillation.real, oscillation.imag
        return gains
