"""Opens a body's nozzles for a force and a torque, and finds what they then really give.

`allocations` is (B, 16, 4): the bases of every body's `Allocation`s, as gains and then the offset.
"""

import math

from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.attitude.body import PUSH, TWIST, Body
from formation_guidance.dynamics.attitude.quaternions import Quaternion, from_body, normalised
from formation_guidance.dynamics.motion import Vector
from formation_guidance.dynamics.vectors import ZERO, cross, norm, plus, read, scaled

_ROUNDING = 1e-12  # of a duty


@kernel
def allocate(allocations: Array, bases: Array, demand: Vector, duties: Array) -> float:
    """Write the duties for as much of a demand as can be met, and give that share of it.

    `bases` holds the first basis, the end, and the one to try first, which is kept up to date.
    """
    duties[:] = 0.0
    count, start, best = int(bases[1] - bases[0]), int(bases[2] - bases[0]), 0.0
    for tried in range(count if norm(demand) > 0 else 0):
        basis = int(bases[0]) + (start + tried) % count
        least, most = best, 1.0  # the shares for which all its duties are in [0, 1]
        for k in range(len(duties)):
            slope, offset = _slope(allocations, basis, k, demand), allocations[basis, k, 3]
            if slope != 0:
                shut, full = (-_ROUNDING - offset) / slope, (1 + _ROUNDING - offset) / slope
                least, most = max(least, min(shut, full)), min(most, max(shut, full))
            elif not -_ROUNDING <= offset <= 1 + _ROUNDING:
                most = -1.0
            if most < least:
                break
        else:
            best, bases[2] = most, basis
            if best == 1:
                break
    for k in range(len(duties) if best > 0 else 0):
        basis = int(bases[2])
        duty = best * _slope(allocations, basis, k, demand) + allocations[basis, k, 3]
        duties[k] = min(duty, 1.0) if duty > _ROUNDING else 0.0
    return best


@kernel
def open_valves(
    body: Body, force: Vector, torque: Vector, error: Quaternion, allocations: Array,
    duties: Array,
) -> Vector:  # fmt: skip
    """Set the body's true force and torque, and give the torque that its controller expects.

    The torque has first call on each nozzle. `error` turns the burn, and its length scales it.
    """
    count, share = body.nozzles, 1.0
    for kind in (PUSH, TWIST):
        demand = force if kind == PUSH else torque
        met = allocate(allocations, body.bases[kind], demand, duties[kind, :count])
        share = met if kind == PUSH else share
    push_share = 1.0
    for k in range(count):
        if duties[PUSH, k] > 0:
            push_share = min(push_share, (1 - duties[TWIST, k]) / duties[PUSH, k])
    body.nozzles_short += norm(force) > 0 and push_share * share < 1 - 1e-6
    scale = math.sqrt(error[0] ** 2 + error[1] ** 2 + error[2] ** 2 + error[3] ** 2)
    askew = normalised(error) if scale > 0 else (1.0, 0.0, 0.0, 0.0)
    total, moment, expected = ZERO, ZERO, ZERO
    body.gas[:] = 0.0
    for k in range(count):
        push, twist = push_share * duties[PUSH, k], duties[TWIST, k]
        arm, full = read(body.positions, k, 0), read(body.true_forces, k, 0)
        erring = push * scale
        given = plus(scaled(twist, full), erring, from_body(askew, full))
        total, moment = plus(total, 1.0, given), plus(moment, 1.0, cross(arm, given))
        expected = plus(expected, push + twist, cross(arm, read(body.drawn_forces, k, 0)))
        body.gas[PUSH] += erring * norm(full)
        body.gas[TWIST] += twist * norm(full)
    for c in range(3):
        body.force[c], body.torque[c] = total[c], moment[c]
    return expected


@kernel
def _slope(allocations: Array, basis: int, k: int, demand: Vector) -> float:
    x, y, z = allocations[basis, k, 0], allocations[basis, k, 1], allocations[basis, k, 2]
    return x * demand[0] + y * demand[1] + z * demand[2]
