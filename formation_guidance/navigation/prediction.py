"""Kernels that move each filter's state on, and linearise that motion.

A filter's state is the chief, the craft itself, the craft's unmodelled acceleration relative to
the chief (in its own radial, transverse and normal axes), and its present thrust error.
"""

import numpy as np

from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array, Indices
from formation_guidance.core.segments import CHARGE, CRAFT, DURATION, DVX, FRAME, START, WIDTH
from formation_guidance.dynamics.integrator import Motion, Physics, advance
from formation_guidance.dynamics.motion import INERTIAL, MU, RTN, from_rtn, gravity
from formation_guidance.hardware.fleet import DISTURBANCE
from formation_guidance.hardware.thrust_errors import ERROR_SIZE, with_errors

CHIEF, OWN, BIAS, ERROR, SIZE = 0, 6, 12, 15, 19


@kernel
def predict(
    x: Array, craft: Indices, masses: Array, span: tuple[float, float, bool], fired: Array,
    physics: tuple[Array, Array], jacobian: Array, thrust_sensitivity: Array,
) -> None:  # fmt: skip
    """Move `x` (M, SIZE) on in place, each row by itself, so batching changes no digit.

    `jacobian` (M, SIZE, SIZE) receives the dynamics matrix, and `thrust_sensitivity`
    (M, 6, ERROR_SIZE) the effect of a thrust error on the craft's state. `masses` and `physics`
    cover the whole fleet. Every force moves the state; only gravity enters the Jacobian.
    """
    (start, end, kick_at_start), (constants, hardware) = span, physics
    pair, pair_masses, scratch = np.empty((2, 6)), np.empty(2), np.zeros(4)
    pair_hardware, errors = np.empty((2, hardware.shape[1])), np.zeros((2, ERROR_SIZE))
    for m in range(len(x)):
        for row in range(2):
            i = row * craft[m]
            pair_masses[row] = masses[i]
            for c in range(hardware.shape[1]):
                pair_hardware[row, c] = hardware[i, c]
            for c in range(6):
                pair[row, c] = x[m, 6 * row + c]
        for c in range(3):
            pair_hardware[1, DISTURBANCE + c] = x[m, BIAS + c]
        for c in range(ERROR_SIZE):
            errors[1, c] = x[m, ERROR + c]
        segments = _for_pair(fired, craft[m], start, kick_at_start)
        _add_jacobian(pair, constants, jacobian[m])
        _add_thrust_sensitivity(pair, segments, end, constants, thrust_sensitivity[m])
        advance(
            Motion(pair, pair_masses, np.zeros(2), scratch), Physics(constants, pair_hardware),
            start, end, with_errors(segments, errors), kick_at_start, np.empty((0, 0)),
        )  # fmt: skip
        _add_jacobian(pair, constants, jacobian[m])
        for c in range(6):
            x[m, CHIEF + c], x[m, OWN + c] = pair[0, c], pair[1, c]


@kernel
def _for_pair(fired: Array, craft: int, start: float, kick_at_start: bool) -> Array:
    """The chief's segments as craft 0 and this craft's as craft 1. Charges are left out."""
    out, used = np.empty((2 * len(fired), WIDTH)), 0
    for k in range(len(fired)):
        due = kick_at_start or fired[k, START] + fired[k, DURATION] > start
        for row in range(2):
            if due and fired[k, CRAFT] == row * craft and fired[k, CHARGE] == 0:
                for c in range(WIDTH):
                    out[used, c] = fired[k, c]
                out[used, CRAFT] = row
                used += 1
    return out[:used]


@kernel
def _add_jacobian(pair: Array, constants: Array, jacobian: Array) -> None:
    """Add half the dynamics matrix here; the two ends of a step make its average."""
    for c in range(3):
        u, v, w = 1.0 * (c == 0), 1.0 * (c == 1), 1.0 * (c == 2)
        for row in range(2):
            jacobian[6 * row + c, 6 * row + 3 + c] += 0.5
            if constants[MU] > 0:
                x, y, z = pair[row, 0], pair[row, 1], pair[row, 2]
                ahead = gravity(x + 100 * u, y + 100 * v, z + 100 * w, constants)
                behind = gravity(x - 100 * u, y - 100 * v, z - 100 * w, constants)
                for k in range(3):
                    jacobian[6 * row + 3 + k, 6 * row + c] += 0.5 * (ahead[k] - behind[k]) / 200
        axis = from_rtn(pair, 1, u, v, w) if constants[MU] > 0 else (u, v, w)
        for k in range(3):
            jacobian[OWN + 3 + k, BIAS + c] += 0.5 * axis[k]


@kernel
def _add_thrust_sensitivity(
    pair: Array, segments: Array, end: float, constants: Array, thrust_sensitivity: Array
) -> None:
    for k in range(len(segments)):
        if segments[k, CRAFT] == 0:
            continue
        x, y, z = segments[k, DVX], segments[k, DVX + 1], segments[k, DVX + 2]
        left = end - segments[k, START] - segments[k, DURATION] / 2
        for e, change in enumerate(((x, y, z), (0.0, -z, y), (z, 0.0, -x), (-y, x, 0.0))):
            if constants[MU] > 0 and segments[k, FRAME] != INERTIAL:
                row = 1 if segments[k, FRAME] == RTN else 0
                change = from_rtn(pair, row, change[0], change[1], change[2])
            for c in range(3):
                thrust_sensitivity[c, e] += left * change[c]
                thrust_sensitivity[3 + c, e] += change[c]
