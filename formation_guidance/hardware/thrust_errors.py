"""Errors in the size and direction of thrust: (scale - 1, rotation vector) for each craft.

A craft keeps one error for a whole burn, which ends when its thruster has rested for a step.
"""

import math

import numpy as np

from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import CHARGE, CRAFT, DVX
from formation_guidance.hardware.noise import THRUST_STREAM, normal

ERROR_SIZE = 4


def error_sigmas(magnitude: float, direction: float) -> tuple[float, ...]:
    """Two of the three rotations turn the thrust, so each takes half the variance."""
    return (magnitude, *[direction / math.sqrt(2)] * 3)


class ThrustErrors:
    """Draws each burn's error."""

    def __init__(self, sigmas: Array, seed: int) -> None:
        # After the seed and the sigmas: the count of steps, and each craft's last step of thrust
        # and present error.
        self.tables = seed, sigmas, np.zeros(1), np.full(len(sigmas), -2.0), np.zeros_like(sigmas)

    def applied_to(self, fired: Array) -> Array:
        return with_drawn_errors(fired, *self.tables)


@kernel
def with_drawn_errors(
    fired: Array, seed: int, sigmas: Array, steps: Array, last_step: Array, errors: Array
) -> Array:
    """Call this once a step, even when nothing fires."""
    steps[0] += 1
    step = int(steps[0])
    for k in range(len(fired)):
        i = int(fired[k, CRAFT])
        if fired[k, CHARGE] == 0:
            if last_step[i] < step - 1:
                for c in range(ERROR_SIZE):
                    errors[i, c] = sigmas[i, c] * normal(seed, THRUST_STREAM, i, step, c)
            last_step[i] = step
    return with_errors(fired, errors)


@kernel
def with_errors(segments: Array, errors: Array) -> Array:
    out = segments.copy()
    for k in range(len(out)):
        i = int(out[k, CRAFT])
        x, y, z = out[k, DVX], out[k, DVX + 1], out[k, DVX + 2]
        a, b, c = errors[i, 1], errors[i, 2], errors[i, 3]
        u, v, w = x + b * z - c * y, y + c * x - a * z, z + a * y - b * x
        if u != 0 or v != 0 or w != 0:
            stretch = math.sqrt((x * x + y * y + z * z) / (u * u + v * v + w * w))
            stretch *= max(0.0, 1 + errors[i, 0])
            out[k, DVX], out[k, DVX + 1], out[k, DVX + 2] = stretch * u, stretch * v, stretch * w
    return out
