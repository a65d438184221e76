"""Fly many ticks in one compiled call: the law, then the thrusters, then the integrator.

These are the three kernels that Python calls for a single tick, so every digit is the same.
"""

from typing import Any

import numpy as np

from formation_guidance.compiler.jit import kernel, lean_kernel
from formation_guidance.compiler.linking import address_of, call_at
from formation_guidance.core.arrays import Array, Indices
from formation_guidance.core.segments import NO_SEGMENTS, WIDTH
from formation_guidance.core.stretch import CompiledLaw, Stretch, TickSegments
from formation_guidance.dynamics import integrator
from formation_guidance.dynamics.integrator import FLOWN, TRACE_FULL
from formation_guidance.hardware.actuators import first_unfit
from formation_guidance.hardware.thrusters import Thrusters, fire

# The outcome, its time and its craft; the trace, and its count of rows.
Ending = tuple[int, float, int, Array, int]


def fly_ticks(
    times: Array, law: CompiledLaw, thrusters: Thrusters, moved: tuple[Array, ...],
    model: tuple[Array, ...], trace: Array, traced: int,
) -> tuple[Stretch, Ending]:  # fmt: skip
    """Fly from `times[0]` through the rest. It stops early at a crash, or before a bad command.

    `moved` and `model` are the arrays that `integrator.advance` takes before the times and before
    the trace. The trace has `traced` rows in use; one with no room at all is not kept.
    """
    states, masses = moved[:2]
    law_arguments = (0.0, 0.0, states, masses, *law.tables)
    fire_arguments = (NO_SEGMENTS, 0.0, 0.0, masses, *thrusters.tables)
    step_arguments = (*moved, 0.0, 0.0, NO_SEGMENTS, True, *model, trace)
    addresses = (
        address_of(law.kernel, NO_SEGMENTS, law_arguments),
        address_of(fire, (NO_SEGMENTS, NO_SEGMENTS), fire_arguments),
        address_of(integrator.advance, (0, 0.0, 0, 0), step_arguments),
    )
    path, mass_path = np.empty((len(times), *states.shape)), np.empty((len(times), len(masses)))
    bounds = np.zeros((2, len(times)), dtype=np.intp)
    count, commanded, fired, thrusters.told, ending = _fly(
        addresses, times, law.tables, thrusters.tables, moved, model, trace, traced,
        thrusters.told, path, mass_path, bounds,
    )  # fmt: skip
    commands, firings = (
        TickSegments(rows[: edges[count]], edges[: count + 1])
        for rows, edges in zip((commanded, fired), bounds, strict=True)
    )
    flown = np.append(times[:count], ending[1])
    return Stretch(flown, path[: count + 1], mass_path[: count + 1], commands, firings), ending


@kernel
def _fly(
    addresses: tuple[int, int, int], times: Array, law_tables: Any, thruster_tables: Any,
    moved: Any, model: Any, trace: Array, traced: int, told: Array, path: Array, mass_path: Array,
    bounds: Indices,
) -> tuple[int, Array, Array, Array, Ending]:  # fmt: skip
    states, masses = moved[0], moved[1]
    shape = (len(times) * len(states), WIDTH)
    all_commanded, all_fired = np.empty(shape), np.empty(shape)
    seen_states, seen_masses = np.empty_like(states), np.empty_like(masses)
    k, outcome, time, craft = 0, FLOWN, times[0], 0
    while True:
        _copy(states, path[k])
        _copy(masses, mass_path[k])
        if outcome != FLOWN or k + 1 == len(times):
            break
        end = times[k + 1]
        _copy(states, seen_states)  # no law may touch the truth
        _copy(masses, seen_masses)
        seen = (time, end - time, seen_states, seen_masses)
        commanded = call_at(addresses[0], told, seen, law_tables)
        if first_unfit(commanded, len(states)) >= 0:
            break
        command = (commanded, time, end, masses)
        told, fired = call_at(addresses[1], (told, told), command, thruster_tables)
        all_commanded = _appended(all_commanded, commanded, bounds[0], k)
        all_fired = _appended(all_fired, fired, bounds[1], k)
        outcome, began = TRACE_FULL, time
        while outcome == TRACE_FULL:
            if 0 < len(trace) == traced:
                trace = _grown(trace, traced, 1)
            step = (time, end, fired, time == began)
            outcome, time, craft, rows = call_at(
                addresses[2], (k, time, k, k), moved, step, model, (trace[traced:],)
            )
            traced += rows
        k += 1
    return k, all_commanded, all_fired, told, (outcome, time, craft, trace, traced)


@kernel
def _appended(table: Array, rows: Array, bounds: Indices, k: int) -> Array:
    used = bounds[k]
    bounds[k + 1] = used + len(rows)
    if used + len(rows) > len(table):
        table = _grown(table, used, len(rows))
    _copy(rows, table[used:])
    return table


@kernel
def _grown(table: Array, used: int, more: int) -> Array:
    larger = np.empty((2 * (used + more), table.shape[1]))
    _copy(table[:used], larger)
    return larger


@lean_kernel
def _copy(source: Array, target: Array) -> None:
    """Into the start of `target`. A slice assignment is slower, and far slower to compile."""
    for m in range(source.size):
        target.flat[m] = source.flat[m]
