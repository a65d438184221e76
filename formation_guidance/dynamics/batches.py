"""Fly a batch of ticks in one compiled call: sensing, the law, the actuators, the integrator.

These are the kernels that Python calls for a single tick, so every digit is the same.
"""

from typing import Any, NamedTuple

import numpy as np

from formation_guidance.compiler.jit import kernel, lean_kernel
from formation_guidance.compiler.linking import address_of, call_at, call_each, is_compiled
from formation_guidance.compiler.overhead import borrowed
from formation_guidance.compiler.stages import Chain, CompiledLaw, Stage, Step, chain_of
from formation_guidance.core.arrays import Array, Indices
from formation_guidance.core.segments import NO_SEGMENTS, WIDTH, TickSegments
from formation_guidance.dynamics import integrator
from formation_guidance.dynamics.integrator import FLOWN, TRACE_FULL, Motion, Physics
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.hardware.actuators import Actuators
from formation_guidance.hardware.commands import first_unfit


class FlownBatch(NamedTuple):
    """K ticks and their steps."""

    times: Array  # (K + 1,): the ticks, then the end of the last step
    states: Array  # (K + 1, N, 6), inertial
    masses: Array  # (K + 1, N)
    commanded: TickSegments
    fired: TickSegments
    crash: str  # why the last step was cut short, if it was

    @property
    def steps(self) -> int:
        return len(self.times) - 1


class Seen(NamedTuple):
    """What a law is given. The tables of a sensing stage have these two fields."""

    states: Array
    masses: Array


def exact_sensing(count: int) -> Stage:
    """The stage of craft that know their true states. A law gets copies, and cannot touch them."""
    return Stage(_see_exactly, Seen(np.empty((count, 6)), np.empty(count)))


@kernel
def _see_exactly(commanded: Array, step: Step, seen: Seen) -> Array:
    _copy(step.states, seen.states)
    _copy(step.masses, seen.masses)
    return commanded


class _Calls(NamedTuple):
    """The kernels of a tick, in their order, by address and with their tables."""

    sensing: Chain
    seen: Seen
    law: int
    law_tables: Any
    modelled: Chain
    unmodelled: Chain
    integrator: int


class _Log(NamedTuple):
    """What is kept of each tick."""

    states: Array
    masses: Array
    commanded_bounds: Indices
    fired_bounds: Indices


def fly_batch(
    flight: Propagator, times: Array, sensing: Stage | None, law: CompiledLaw, actuators: Actuators
) -> FlownBatch | None:
    """Fly from now, `times[0]`, through the rest. It stops early at a crash or a bad command.

    Gives None, and flies nothing, if any part offers no kernel.
    """
    if (calls := _calls(flight, sensing, law, actuators)) is None:
        return None
    count, (commanded_bounds, fired_bounds) = len(times), np.zeros((2, len(times)), dtype=np.intp)
    paths = np.empty((count, *flight.states.shape)), np.empty((count, len(flight.masses)))
    log = _Log(*paths, commanded_bounds, fired_bounds)
    steps, commanded, fired, actuators.commanded, (outcome, time, craft, trace, traced) = _fly(
        calls, times, flight.motion, flight.physics, *flight.open_trace(), actuators.commanded, log
    )
    commands, firings = (
        TickSegments(rows[: bounds[steps]], bounds[: steps + 1])
        for rows, bounds in ((commanded, commanded_bounds), (fired, fired_bounds))
    )
    flight.note_batch(time, trace, traced, firings)
    crash = "" if outcome == FLOWN else flight.crash_text(outcome, craft)
    states, masses = log.states[: steps + 1], log.masses[: steps + 1]
    return FlownBatch(np.append(times[:steps], time), states, masses, commands, firings, crash)


def _calls(
    flight: Propagator, sensing: Stage | None, law: CompiledLaw, actuators: Actuators
) -> _Calls | None:
    senses, chains = chain_of([sensing]), actuators.chains
    if not (sensing and senses and chains and is_compiled(law.kernel)):
        return None
    seen = Seen(sensing.tables.states, sensing.tables.masses)
    step = flight.motion, flight.physics, 0.0, 0.0, NO_SEGMENTS, True, NO_SEGMENTS
    return _Calls(
        senses, seen, address_of(law.kernel, NO_SEGMENTS, (0.0, 0.0, *seen, law.tables)),
        law.tables, *chains, address_of(integrator.advance, (0, 0.0, 0, 0), step),
    )  # fmt: skip


@kernel
def _fly(
    calls: _Calls, times: Array, motion: Motion, physics: Physics, trace: Array, traced: int,
    limited: Array, log: _Log,
) -> tuple[int, Array, Array, Array, tuple[int, float, int, Array, int]]:  # fmt: skip
    """`limited` is `Actuators.commanded`. Gives the count of steps, all that was commanded and
    fired, the last `limited`, and the outcome with its time, its craft and the trace."""
    calls, motion, physics, log = borrowed((calls, motion, physics, log))
    states, masses = motion.states, motion.masses
    shape = (len(times) * len(states), WIDTH)
    all_commanded, all_fired = np.empty(shape), np.empty(shape)
    k, outcome, time, craft = 0, FLOWN, times[0], 0
    while True:
        _copy(states, log.states[k])
        _copy(masses, log.masses[k])
        if outcome != FLOWN or k + 1 == len(times):
            break
        end = times[k + 1]
        step = Step(time, end, states, masses)
        call_each(calls.sensing, limited, step)
        asked = (time, end - time, calls.seen.states, calls.seen.masses, calls.law_tables)
        commanded = call_at(calls.law, limited, asked)
        if first_unfit(commanded, len(states)) >= 0:
            break
        limited = call_each(calls.modelled, commanded, step)
        fired = call_each(calls.unmodelled, limited, step)
        all_commanded = _appended(all_commanded, commanded, log.commanded_bounds, k)
        all_fired = _appended(all_fired, fired, log.fired_bounds, k)
        outcome, began = TRACE_FULL, time
        while outcome == TRACE_FULL:
            if 0 < len(trace) == traced:
                trace = _grown(trace, traced, 1)
            span = (motion, physics, time, end, fired, time == began, trace[traced:])
            outcome, time, craft, rows = call_at(calls.integrator, (k, time, k, k), span)
            traced += rows
        k += 1
    return k, all_commanded, all_fired, limited, (outcome, time, craft, trace, traced)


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
