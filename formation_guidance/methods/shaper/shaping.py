"""A bang-bang command convolved with a zero-vibration (ZV) shaper, or its derivative (ZVD)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from formation_guidance.core.arrays import Array, Numbers
from formation_guidance.methods.shaper.motion import RelativeMotion

# How many delayed copies follow the first. Their weights are binomial: 1/2 1/2, or 1/4 1/2 1/4.
SHAPER_ORDERS = {"zv": 1, "zvd": 2}


@dataclass(frozen=True)
class Shape:
    """A shaped bang-bang command.

    `level` is the first half's thrust, signed, at `angle` from along-track towards radial.
    """

    level: float
    angle: float
    t_star: float
    delay: float
    shaper_order: int

    @property
    def duration(self) -> float:
        return self.t_star + self.shaper_order * self.delay

    def cost(self, per_axis: bool) -> float:
        return abs(self.level) * float(unit_cost(self.angle, self.t_star, self.delay, per_axis))

    def steps(self) -> tuple[Array, Array]:
        """The K + 1 switch times from zero, and the thrust (K, 3) between them."""
        copies = self.delay * np.arange(self.shaper_order + 1)
        times = np.unique(copies[:, None] + self.t_star * np.array([0, 0.5, 1]))
        times = times[np.diff(times, prepend=-math.inf) > 1e-6]
        phases = ((times[:-1] + times[1:])[:, None] / 2 - copies) / self.t_star
        signs = np.where(phases < 0.5, 1.0, -1.0) * ((phases > 0) & (phases < 1))
        weights = [
            math.comb(self.shaper_order, j) / 2**self.shaper_order
            for j in range(self.shaper_order + 1)
        ]
        direction = np.array([math.sin(self.angle), math.cos(self.angle), 0.0])
        return times, self.level * np.outer(signs @ weights, direction)


def unit_cost(angle: Numbers, t_star: Numbers, delay: Numbers, per_axis: bool) -> Array:
    """The delta-v per unit of thrust. The paper's t* - delay holds up to a delay of t* / 2."""
    axes = np.abs(np.sin(angle)) + np.abs(np.cos(angle)) if per_axis else 1.0
    return np.asarray(axes * np.maximum(t_star - delay, np.minimum(delay, t_star)))


def earliest_t_star(shift: float, drift: float, authority: float, lag: float) -> float:
    """The least t* for which the center has moved by `shift` at t* + `lag`.

    The center drifts at `drift`, and thrust adds +-`authority` t*^2 to that. This one quadratic
    replaces the closed forms of Lawn et al., Eqs. 16-25.
    """
    gap = shift - drift * lag
    roots = []
    for curvature in (authority, -authority):
        discriminant = drift**2 + 4 * curvature * gap
        if discriminant >= 0:
            half = -(drift + math.copysign(math.sqrt(discriminant), drift)) / 2
            roots += [half / curvature, -gap / half] if half else [0.0]
    return min(root for root in roots if root >= 0)


def oscillation_change(
    motion: RelativeMotion,
    level: float,
    angle: Numbers,
    t_star: Numbers,
    delay: Numbers,
    shaper_order: int,
) -> NDArray[np.complex128]:
    """What a shape adds to the oscillation, as of its start. A half-period delay adds nothing."""
    w = motion.w
    kick = level * (np.sin(angle) - 1j * motion.a / w * np.cos(angle)) / w**2
    bang_bang = (1 - np.exp(-0.5j * w * t_star)) ** 2
    return np.asarray(-kick * bang_bang * ((1 + np.exp(-1j * w * delay)) / 2) ** shaper_order)
