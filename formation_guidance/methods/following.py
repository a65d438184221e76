"""Fly a feedback law on guidance's model, as rehearsals and tuning do."""

from collections.abc import Iterator

import numpy as np

from formation_guidance.compiler.linking import is_compiled
from formation_guidance.core.arrays import Array
from formation_guidance.core.clock import next_tick, ticks_from
from formation_guidance.core.stretch import CompiledLaw
from formation_guidance.dynamics.propagator import Crash, Propagator
from formation_guidance.hardware.thrust_errors import ERROR_SIZE
from formation_guidance.hardware.thrusters import Thrusters
from formation_guidance.methods.base import Controller

_CRAFT_TICKS = 2000  # in one call; few enough that Ctrl-C is soon heard under the dearest forces


def compiled_law(controller: Controller, time: float) -> CompiledLaw | None:
    """The controller from `time` on as a kernel, if it offers one."""
    law: CompiledLaw | None = getattr(controller, "compiled", lambda _: None)(time)
    return law if isinstance(law, CompiledLaw) and is_compiled(law.kernel) else None


def follow(
    flight: Propagator, controller: Controller, step: float, end: float
) -> Iterator[tuple[Array, Array]]:
    """Fly up to `end`, and give the times (K,) and states (K, N, 6) after each few steps.

    Raises Crash.
    """
    count, orbiting = len(flight.fleet), flight.world.gravity is not None
    thrusters = Thrusters(flight.fleet, flight.masses, np.zeros((count, ERROR_SIZE)), 0, orbiting)
    while flight.time < end:
        # A subclass may add to each step, which a compiled call would leave out.
        law = compiled_law(controller, flight.time) if type(flight) is Propagator else None
        if law is not None and flight.time < law.until:
            times = ticks_from(flight.time, step, end, 1 + _CRAFT_TICKS // count, law.until)
            thrusters.faults[:] = flight.faults
            stretch = flight.fly_stretch(times, law, thrusters)
            flight.faults[:] = thrusters.faults
            if stretch.crash:
                raise Crash(stretch.crash)
            if stretch.steps:
                yield stretch.times[1:], stretch.states[1:]
                continue
        tick = next_tick(time := flight.time, step, end)
        flight.fly(tick, controller.command(time, tick - time, flight.states, flight.masses))
        yield np.array([tick]), flight.states[None].copy()
