"""Kernels that integrate a fleet. They split at every segment edge and size their own steps."""

import math
from typing import NamedTuple

import numpy as np
from scipy.integrate import DOP853

from formation_guidance.compiler.jit import kernel, lean_kernel
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import CHARGE, CRAFT, DURATION, DVX, FRAME, START
from formation_guidance.dynamics.approach import track
from formation_guidance.dynamics.forces.base import add_forces, first_held, longest_step
from formation_guidance.dynamics.motion import (
    COULOMB_CONSTANT,
    FLOOR,
    FORCES,
    HILL,
    INERTIAL,
    MU,
    RTN,
    fleet_rates,
    from_rtn,
    gravity,
    squared_gap,
)
from formation_guidance.dynamics.vectors import ZERO, plus, read, write
from formation_guidance.hardware.fleet import DISTURBANCE, EXHAUST_SPEED, PER_AXIS

FLOWN, HIT_SURFACE, BROKE_DOWN, TRACE_FULL = range(4)
# Columns of a trace. The fleet's states at the step's start, and then at its end, fill the rest.
STEP_START, STEP_END, STEP_STATES = range(3)

# A step is measured by the angle that the fastest motion sweeps in it. Classical Runge-Kutta is
# as exact as the eighth-order rule on very short steps, at a third of the work.
_LONGEST_SWEEP = 0.05
_SHORT_SWEEP = 0.0013
_SHORTEST_STEP = 1e-7

# Butcher tables, with the weights as the last row.
_ORDER_8 = np.vstack((DOP853.A, DOP853.B))
_ORDER_4 = np.array(
    [[0, 0, 0, 0], [1 / 2, 0, 0, 0], [0, 1 / 2, 0, 0], [0, 0, 1, 0], [1 / 6, 1 / 3, 1 / 3, 1 / 6]]
)


class Motion(NamedTuple):
    """What a flight changes in place."""

    states: Array  # (N, 6), inertial
    masses: Array
    spent: Array  # each craft's delta-v
    approach: Array  # the closest so far, as `approach.track` keeps it


class Physics(NamedTuple):
    """What a flight only reads."""

    constants: Array  # `World.constants`
    hardware: Array  # `Fleet.table`


class _Work(NamedTuple):
    """Arrays to work in, since a lean kernel can make none."""

    thrust: Array  # (N, frame, 3), in m/s^2
    with_held: Array  # the same, plus the `held` forces
    charges: Array
    burn_rate: Array  # of delta-v, in m/s^2
    before: Array  # the states at the start of a step
    stages: Array  # their rates at each Runge-Kutta stage


@kernel
def advance(
    motion: Motion, physics: Physics, start: float, end: float, segments: Array,
    kick_at_start: bool, trace: Array,
) -> tuple[int, float, int, int]:  # fmt: skip
    """Propagate the motion in place, by explicit Runge-Kutta steps.

    Impulses at `end` fire. Those at `start` fire only with `kick_at_start`. A `trace` that has
    rows gets one for each step: its two times, and the states at both. Returns the outcome, its
    time, its craft, and the count of rows written.
    """
    count = len(motion.states)
    thrust, charges, burn_rate = np.empty((2, count, 3, 3)), np.empty(count), np.empty(count)
    before, stages = np.empty((count, 6)), np.empty((len(_ORDER_8) - 1, count, 6))
    work = _Work(thrust[0], thrust[1], charges, burn_rate, before, stages)
    return _advance(motion, physics, start, end, segments, kick_at_start, trace, work)


@lean_kernel
def _advance(
    motion: Motion, physics: Physics, start: float, end: float, segments: Array,
    kick_at_start: bool, trace: Array, work: _Work,
) -> tuple[int, float, int, int]:  # fmt: skip
    (states, masses, spent, approach), (constants, hardware) = motion, physics
    thrust, with_held, charges, burn_rate, before, _ = work
    count, now, first, rows = len(states), start, 0, 0
    forces = constants[int(constants[FORCES]) :]
    held_from = int(constants[FORCES]) + first_held(forces)
    while True:
        for i in range(count):
            charges[i] = burn_rate[i] = 0.0
            for c in range(3):
                thrust[i, RTN, c] = thrust[i, HILL, c] = thrust[i, INERTIAL, c] = 0.0
                thrust[i, RTN if constants[MU] > 0 else INERTIAL, c] = hardware[i, DISTURBANCE + c]
        edge = end
        for k in range(first, len(segments)):
            begin, duration = segments[k, START], segments[k, DURATION]
            if begin > now:
                edge = min(edge, begin)
                break
            i = int(segments[k, CRAFT])
            frame = int(segments[k, FRAME]) if constants[MU] > 0 else INERTIAL
            if begin + duration > now:
                edge = min(edge, begin + duration)
                for c in range(3):
                    thrust[i, frame, c] += segments[k, DVX + c] / duration
                charges[i] += segments[k, CHARGE]
                burn_rate[i] += _cost(segments, k, hardware) / duration
                continue
            if begin == now and (kick_at_start or now > start):
                _kick(
                    states, i, frame, segments[k, DVX], segments[k, DVX + 1], segments[k, DVX + 2]
                )
                _spend(masses, spent, hardware, i, _cost(segments, k, hardware))
            if k == first:
                first += 1
        if now >= end:
            return FLOWN, end, 0, rows
        while now < edge:
            if 0 < len(trace) == rows:
                return TRACE_FULL, now, 0, rows
            sweep = (edge - now) * _fastest_rate(states, masses, thrust, charges, constants)
            steps = max(1.0, np.ceil(sweep / _LONGEST_SWEEP))
            if len(forces):
                steps = max(steps, np.ceil((edge - now) / longest_step(now, states, forces)))
            h = (edge - now) / steps
            if steps > 1 and h < _SHORTEST_STEP:
                return BROKE_DOWN, now, 0, rows
            short = sweep < _SHORT_SWEEP * steps
            table, pushes, staged = _ORDER_4 if short else _ORDER_8, thrust, constants
            if short and held_from < len(constants):
                pushes, staged = with_held, constants[:held_from]
                _add_held(now, h, motion, physics, held_from, work)
            _step(now, h, table, motion, Physics(staged, hardware), pushes, work)
            track(before, states, now, h, approach)
            began, now = now, edge if steps == 1 else now + h
            if len(trace):
                write_step(began, now, before, states, trace[rows])
                rows += 1
            for i in range(count):
                _spend(masses, spent, hardware, i, burn_rate[i] * h)
            for i in range(count):
                squared = states[i, 0] ** 2 + states[i, 1] ** 2 + states[i, 2] ** 2
                if not math.isfinite(squared):
                    return BROKE_DOWN, now, i, rows
                if squared < constants[FLOOR] ** 2:
                    return HIT_SURFACE, now, i, rows


@lean_kernel
def _add_held(
    time: float, h: float, motion: Motion, physics: Physics, held_from: int, work: _Work
) -> None:
    """Fill `work.with_held`, with the `held` forces taken at the step's predicted middle."""
    states, masses, (constants, hardware) = motion.states, motion.masses, physics
    thrust, pushes, middle = work.thrust, work.with_held, work.before
    for i in range(len(states)):
        pull = gravity(states[i, 0], states[i, 1], states[i, 2], constants)
        for c in range(3):
            middle[i, c] = states[i, c] + h / 2 * (states[i, 3 + c] + h / 4 * pull[c])
            middle[i, 3 + c] = states[i, 3 + c] + h / 2 * pull[c]
    for m in range(thrust.size):
        pushes.flat[m] = thrust.flat[m]
    add_forces(time + h / 2, middle, masses, hardware, constants[held_from:], pushes[:, INERTIAL])


@lean_kernel
def _step(
    time: float, h: float, table: Array, motion: Motion, physics: Physics, thrust: Array,
    work: _Work,
) -> None:  # fmt: skip
    """One explicit Runge-Kutta step. `work.before` is left holding the states it started from."""
    states, masses, (constants, hardware) = motion.states, motion.masses, physics
    charges, before, stages = work.charges, work.before, work.stages
    for i in range(len(states)):
        for c in range(6):
            before[i, c] = states[i, c]
    lead = 0.0  # of the stage, in seconds: each node of a Butcher table is its row's sum
    for stage in range(len(table) - 1):
        fleet_rates(
            time + lead, states, masses, thrust, charges, constants, hardware, stages[stage]
        )
        for i in range(len(states)):
            lead, moved, sped = 0.0, ZERO, ZERO
            for earlier in range(stage + 1):
                weight = h * table[stage + 1, earlier]
                if weight != 0:
                    lead += weight
                    moved = plus(moved, weight, read(stages[earlier], i, 0))
                    sped = plus(sped, weight, read(stages[earlier], i, 3))
            # The start is added last, so the small terms are not rounded one by one.
            write(states, i, 0, plus(moved, 1.0, read(before, i, 0)))
            write(states, i, 3, plus(sped, 1.0, read(before, i, 3)))


@lean_kernel
def write_step(start: float, end: float, before: Array, after: Array, row: Array) -> None:
    row[STEP_START], row[STEP_END] = start, end
    for i in range(len(after)):
        for c in range(6):
            row[STEP_STATES + 6 * i + c] = before[i, c]
            row[STEP_STATES + after.size + 6 * i + c] = after[i, c]


@lean_kernel
def _fastest_rate(
    states: Array, masses: Array, thrust: Array, charges: Array, constants: Array
) -> float:
    """In rad/s: how fast gravity, an orbit frame or a Coulomb force can change direction."""
    lowest, slowest, fastest, push = math.inf, math.inf, 0.0, 0.0  # all squared
    for i in range(len(states)):
        v2 = states[i, 3] ** 2 + states[i, 4] ** 2 + states[i, 5] ** 2
        lowest = min(lowest, states[i, 0] ** 2 + states[i, 1] ** 2 + states[i, 2] ** 2)
        slowest, fastest = min(slowest, v2), max(fastest, v2)
        push = max(push, thrust[i, RTN, 0] ** 2 + thrust[i, RTN, 1] ** 2 + thrust[i, RTN, 2] ** 2)
    squared = 0.0
    if constants[MU] > 0:
        pull = constants[MU] / (lowest * math.sqrt(lowest))
        squared = max(pull, fastest / lowest, push / (slowest + 1))
    for i in range(len(states)):
        if charges[i] != 0:
            for j in range(i + 1, len(states)):
                if charges[j] != 0:
                    r2 = squared_gap(states, i, j, 0)
                    pull = COULOMB_CONSTANT * abs(charges[i] * charges[j])
                    pull *= 1 / masses[i] + 1 / masses[j]
                    squared = max(squared, pull / r2**1.5, squared_gap(states, i, j, 3) / r2)
    return math.sqrt(squared)


@lean_kernel
def _kick(states: Array, i: int, frame: int, x: float, y: float, z: float) -> None:
    if frame != INERTIAL:
        x, y, z = from_rtn(states, i if frame == RTN else 0, x, y, z)
    states[i, 3] += x
    states[i, 4] += y
    states[i, 5] += z


@lean_kernel
def _cost(segments: Array, k: int, hardware: Array) -> float:
    x, y, z = segments[k, DVX], segments[k, DVX + 1], segments[k, DVX + 2]
    if hardware[int(segments[k, CRAFT]), PER_AXIS]:
        return float(abs(x) + abs(y) + abs(z))
    return math.sqrt(x * x + y * y + z * z)


@lean_kernel
def _spend(masses: Array, spent: Array, hardware: Array, i: int, delta_v: float) -> None:
    spent[i] += delta_v
    if hardware[i, EXHAUST_SPEED] < math.inf:
        masses[i] *= math.exp(-delta_v / hardware[i, EXHAUST_SPEED])
