"""Errors in the size and direction of thrust: (scale - 1, rotation vector) for each craft.

A craft keeps one error for a whole burn, which ends when its thruster has rested for a step.
"""

import math
from typing import NamedTuple

import numpy as np

from formation_guidance.compiler.jit import kernel
from formation_guidance.compiler.stages import Stage, Step
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import CHARGE, CRAFT, DVX
from formation_guidance.hardware.actuators import Actuator
from formation_guidance.hardware.noise import THRUST_STREAM, normal

ERROR_SIZE = 4


def error_sigmas(magnitude: float, direction: float) -> tuple[float, ...]:
    """Two of the three rotations turn the thrust, so each takes half the variance."""
    return (magnitude, *[direction / math.sqrt(2)] * 3)


class ErrorTables(NamedTuple):
    erring: bool
    seed: int
    sigmas: Array  # (N, ERROR_SIZE)
    steps: Array  # (1,): how many have been flown
    last_step: Array  # in which each craft thrust
    errors: Array  # (N, ERROR_SIZE), of each craft's present burn


class ThrustErrors(Actuator):
    """Draws each burn's error."""

    def __init__(self, sigmas: Array, seed: int) -> None:
        last_step, errors = np.full(len(sigmas), -2.0), np.zeros_like(sigmas)
        tables = ErrorTables(bool(sigmas.any()), seed, sigmas, np.zeros(1), last_step, errors)
        self.stage = Stage(_with_drawn_errors, tables)


@kernel
def _with_drawn_errors(fired: Array, _: Step, tables: ErrorTables) -> Array:
    erring, seed, sigmas, steps, last_step, errors = tables
    if not erring:
        return fired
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
            scale = math.sqrt((x * x + y * y + z * z) / (u * u + v * v + w * w))
            scale *= max(0.0, 1 + errors[i, 0])
            out[k, DVX], out[k, DVX + 1], out[k, DVX + 2] = scale * u, scale * v, scale * w
    return out
