"""Passive safety: how close craft would come if thrust or charge were lost part-way."""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from formation_guidance.core.segments import CRAFT
from formation_guidance.core.summary import Figures
from formation_guidance.dynamics.propagator import Crash, Propagator
from formation_guidance.guidance.rehearsal import Rehearsal
from formation_guidance.methods.base import Plan, Request
from formation_guidance.mission.constraints import Margin, PassiveSafety, keeps_apart
from formation_guidance.safety.sampled_loss import (
    MOST_SINGLE_FAILURES,
    closest_after_loss,
    failure_samples,
)
from formation_guidance.safety.thrust_loss import closest_after_failure

_ALARMING_SHARE, _ALARMING_DISTANCE = 0.1, 20.0  # of the planned closest approach; metres


def passive_approach(
    plan: Plan, request: Request, rehearsal: Rehearsal, margins: dict[str, Margin]
) -> float:
    """The least distance if thrust is lost, as `passive_safety` measures it where that is asked.

    Otherwise failures are sampled, and a timed plan is then searched for a worse one between them.
    """
    if isinstance(asked := request.constraints.get(PassiveSafety.key), PassiveSafety):
        return asked.passive_safety.distance + margins[asked.key].value
    least = _sampled_approach(plan, request.without_field, rehearsal)
    decides_warning = request.min_separation and keeps_apart(least, request.min_separation)
    timed = plan.controller is None and len(plan.segments) and len(request.fleet) > 1
    if timed and (decides_warning or not is_sampled(plan, request)):
        flight = request.flight()
        flight.tracing = True
        flown = flight.fly(plan.end, plan.segments).take_trajectory()
        with suppress(Crash):
            least = min(least, closest_after_failure(flown, _watch(request), least).distance)
    return least


def is_sampled(plan: Plan, request: Request) -> bool:
    """Whether a closer pass than `passive_approach` may exist.

    The full search costs many times the flight under a feedback law, and grows with the pairs.
    """
    many = len(np.unique(plan.segments[:, CRAFT])) > MOST_SINGLE_FAILURES
    return PassiveSafety.key not in request.constraints and (plan.controller is not None or many)


def passive_warning(request: Request, figures: Figures) -> tuple[str, ...]:
    """A note, if nobody asked for passive safety and a loss of thrust would be dangerous.

    That is a pass inside `min_separation`, or with none, within 20 m and ten times closer than
    was planned.
    """
    least = figures.passive_approach
    if PassiveSafety.key in request.constraints or math.isnan(least):
        return ()
    limit = request.min_separation or min(
        _ALARMING_SHARE * figures.closest_approach, _ALARMING_DISTANCE
    )
    if keeps_apart(least, limit):
        return ()
    inside = f", inside min_separation ({limit:g} m)" if request.min_separation else ""
    horizon = f"{_watch(request):.0f} s" if math.isnan(request.clock.period) else "1 orbit"
    return (
        f"the {request.maneuver.method} plan is not passively safe: if thrust is lost, two craft "
        f"come within {least:.3g} m{inside}; optimal and keep plan against that, given "
        f"constraints.passive_safety: {{distance: {round(limit, 3):g} m, horizon: {horizon}}}",
    )


def _watch(request: Request) -> float:
    """An orbit, or in deep space as long again as the maneuver."""
    period = request.clock.period
    return request.duration if math.isnan(period) else period


def _sampled_approach(plan: Plan, request: Request, rehearsal: Rehearsal) -> float:
    """Each failure is watched until an orbit past the end. Under a law, all craft fail at once."""
    failures = failure_samples(
        rehearsal.times, len(request.fleet), None if plan.controller else plan.segments
    )
    flights = (
        partial(
            Propagator,
            request.world,
            request.fleet,
            rehearsal.times[k],
            rehearsal.states[k],
            request.masses,
        )
        for k in failures
    )
    until = plan.end + _watch(request)
    least = (closest_after_loss(start, plan.segments, until) for start in flights)
    return min(rehearsal.flight.closest.distance, *least)
