"""Fly a feedback law on guidance's model, as rehearsals and tuning do."""

from collections.abc import Iterator

import numpy as np

from formation_guidance.compiler.linking import is_compiled
from formation_guidance.compiler.stages import CompiledLaw
from formation_guidance.core.arrays import Array
from formation_guidance.core.clock import next_tick, ticks_from
from formation_guidance.dynamics.batches import exact_sensing, fly_batch
from formation_guidance.dynamics.propagator import Crash, Propagator
from formation_guidance.hardware.standard import standard_actuators
from formation_guidance.hardware.thrust_errors import ERROR_SIZE, ThrustErrors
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
    # With the stages that a plant has, the two share one compiled loop.
    exact = ThrustErrors(np.zeros((count, ERROR_SIZE)), 0)
    actuators = standard_actuators(flight.fleet, flight.masses, orbiting, [exact])
    sensing = exact_sensing(count)
    while flight.time < end:
        # A subclass may add to each step, which a compiled call would leave out.
        law = compiled_law(controller, flight.time) if type(flight) is Propagator else None
        if law is not None and flight.time < law.until:
            times = ticks_from(flight.time, step, end, 1 + _CRAFT_TICKS // count, law.until)
            actuators.faults[:] = flight.faults
            batch = fly_batch(flight, times, sensing, law, actuators)
            flight.faults[:] = actuators.faults
            if batch and batch.crash:
                raise Crash(batch.crash)
            if batch and batch.steps:
                yield batch.times[1:], batch.states[1:]
                continue
        tick = next_tick(time := flight.time, step, end)
        flight.fly(tick, controller.command(time, tick - time, flight.states, flight.masses))
        yield np.array([tick]), flight.states[None].copy()
