"""Fly a plan on guidance's own model, to learn what it will do before it is adopted."""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.methods.base import Controller, Plan, Request
from formation_guidance.methods.following import compiled_law, follow

PATH_POINTS = 400
_PARTIAL_POINTS = 50


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """The flight at the plan's end, and the states (T, N, 6) on the way."""

    flight: Propagator
    times: Array
    states: Array


def rehearse(plan: Plan, request: Request, points: int = PATH_POINTS) -> Rehearsal:
    flight = request.traced_flight()
    if plan.settled_until < plan.end:  # such plans are short, and come often
        points = min(points, _PARTIAL_POINTS)
    times = np.linspace(request.time, min(plan.end, plan.settled_until), points)
    if plan.controller is None:
        return Rehearsal(flight, times, flight.sample(times, plan.segments))
    return _with_feedback(copy_of(plan.controller, request), flight, times, request.step)


def copy_of(controller: Controller, request: Request) -> Controller:
    """A law may keep state, such as an integrator, which a rehearsal must leave as it is."""
    shared = (request, request.world, *request.world.forces)
    try:
        return deepcopy(controller, {id(one): one for one in shared})
    except Exception:  # it holds a file or a lock, say; `state_notes` tells if that matters
        return controller


def state_notes(plan: Plan, request: Request) -> tuple[str, ...]:
    """A warning if copies of a law answer the same question differently, and so share state."""
    if plan.controller is None or compiled_law(plan.controller, request.time):
        return ()
    asked = request.time, min(request.step, plan.end - request.time), request.states, request.masses
    first, second = (copy_of(plan.controller, request).command(*asked).copy() for _ in range(2))
    if np.array_equal(first, second):
        return ()
    return (
        f"the {request.maneuver.method} controller keeps state that cannot be copied, so its "
        "rehearsal has changed the flight; keep the state in plain attributes of the controller",
    )


def _with_feedback(
    controller: Controller, flight: Propagator, wanted: Array, step: float
) -> Rehearsal:
    end = wanted[-1]
    pulsed = any(craft.on_off or craft.min_burn for craft in flight.fleet)
    if not pulsed:  # pulses depend on the step itself; smooth thrust hardly does
        step = max(step, min(controller.longest_step, wanted[1] - wanted[0]))
    times, states = [flight.time], [flight.states.copy()]
    thresholds = wanted.tolist()
    for ticks, flown in follow(flight, controller, step, end):
        for k, tick in enumerate(ticks.tolist()):
            if tick >= thresholds[min(len(times), len(wanted) - 1)]:
                times.append(tick)
                states.append(flown[k].copy())
    return Rehearsal(flight, np.array(times), np.array(states))
