"""Errors in the size and direction of thrust: (scale - 1, rotation vector) for each craft.

A craft keeps one error for a whole burn, which ends when its thruster has rested for a step.
"""

import math

from formation_guidance.arrays import Array
from formation_guidance.dynamics.jit import kernel
from formation_guidance.dynamics.segments import CRAFT, DVX

ERROR_SIZE = 4


def error_sigmas(magnitude: float, direction: float) -> tuple[float, ...]:
    """Two of the three rotations turn the thrust, so each takes half the variance."""
    return (magnitude, *[direction / math.sqrt(2)] * 3)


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
