"""Decide, from the latest estimate, whether a plan in flight needs replacing."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from formation_guidance.core.errors import Refusal
from formation_guidance.core.states import UNMODELLED
from formation_guidance.dynamics.world import orbit_period
from formation_guidance.guidance.judging import JudgedPlan, make_plan
from formation_guidance.hardware.fleet import DISTURBANCE
from formation_guidance.methods.base import Plan, Request
from formation_guidance.methods.registry import method_for
from formation_guidance.mission.constraints import Margin, NoThrust

REVIEWS_PER_ORBIT = 8
REVIEWS_AT_LEAST = 16
REVIEWS_AT_MOST = 400
FULL_REVIEWS = 16  # in the time that is left, while the end is beyond the look-ahead

_ORBITS_AHEAD, _REVIEWS_AHEAD = 8, 12
_LASTING_SIGMAS = 3.0
_SHARE_OF_TOLERANCE = 0.3  # a smaller predicted miss is left alone
_SIGMAS = 2.0  # and so is one that the estimate's own error could explain
_ERODED = 0.5  # a plan is made again once errors have left only this share of a margin
_DEAREST_TRIM = 20.0  # times the delta-v that the miss would cost with time to spare


def review_period(request: Request) -> float:
    duration = request.end - request.began
    period = min(
        duration / REVIEWS_AT_LEAST,
        orbit_period(request.states[0], request.world) / REVIEWS_PER_ORBIT,
    )
    return max(period, duration / REVIEWS_AT_MOST)


def look_ahead(request: Request) -> float:
    """The seconds over which a review checks the constraints.

    What lies beyond cannot be predicted well yet, and leaves time enough to be put right.
    """
    period = orbit_period(request.states[0], request.world)
    if math.isnan(period):
        return math.inf
    until = request.time + max(_ORBITS_AHEAD * period, _REVIEWS_AHEAD * review_period(request))
    if isinstance(barred := request.constraints.get(NoThrust.key), NoThrust):
        for first, last in sorted(tuple(map(request.clock.at, one)) for one in barred.windows):
            until += max(last - max(first, request.time), 0.0) * (first < until)
    return until - request.time


def with_lasting_disturbance(request: Request) -> Request:
    """Beyond the look-ahead, keep only as much of the estimated disturbance as is not noise.

    Its effect grows with the square of the time, and the filter forgets it within hours.
    """
    reach = look_ahead(request)
    if request.covariance is None or request.duration <= reach:
        return request
    estimate = request.fleet.table[:, DISTURBANCE:]
    noise = _LASTING_SIGMAS**2 * request.covariance.diagonal(axis1=1, axis2=2)[:, UNMODELLED]
    kept = np.maximum(1 - noise / np.maximum(estimate**2, 1e-60), (reach / request.duration) ** 2)
    return replace(request, fleet=request.fleet.disturbed(kept * estimate))


def reviewed(
    request: Request, remaining: Plan, promised: Mapping[str, Margin], to_the_end: bool = True
) -> JudgedPlan | None:
    """A better plan, or None if the present one will do or nothing better is worth its fuel.

    `promised` are the margins that the present one had when it was made. Unless asked to look
    `to_the_end`, it finds the miss only if the end is near or the constraints are at risk.
    """
    method = method_for(request.maneuver)
    if not method.trimmed:
        return None
    flight = request.traced_flight()
    fired = flight.realised(remaining.segments)
    flight.integrate(min(remaining.end, request.time + look_ahead(request)), fired)
    margins = request.margins(flight.take_trajectory())
    unsafe = any(margin.breach for margin in margins.values())
    eroded = {
        key: margin.value
        for key, margin in margins.items()
        if request.constraints[key].unit == "m" and margin.value < _ERODED * promised[key].value
    }
    if flight.time < remaining.end:
        if not (unsafe or eroded or to_the_end):
            return None
        flight.tracing = False
        flight.integrate(remaining.end, fired, kick_at_start=False)
    misses = request.misses_of(flight, method)
    miss = max((miss.size for miss in misses), default=0.0)
    off_target = miss > _SHARE_OF_TOLERANCE * request.tolerance
    if not (
        unsafe or eroded or (off_target and miss > _SIGMAS * request.spread(remaining.end).max())
    ):
        return None
    period = orbit_period(request.states[0], request.world)
    rate = max(1 / (request.end - request.began), 2 * math.pi / period)
    budget = 1.05 * flight.delta_v.sum() + _DEAREST_TRIM * rate * miss * max(1, len(misses))
    for attempt in (request, _as_trim(request, remaining.end)):
        with suppress(Refusal):
            judged = make_plan(attempt) if attempt else None
            if judged is None:
                continue
            safer = any(judged.margins[key].value > value for key, value in eroded.items())
            safer &= judged.miss <= max(miss, _SHARE_OF_TOLERANCE * request.tolerance)
            if unsafe or safer or (judged.miss < miss / 2 and judged.figures.delta_v <= budget):
                return replace(judged, request=replace(judged.request, maneuver=request.maneuver))
    return None


def _as_trim(request: Request, end: float) -> Request | None:
    """The same targets and constraints for `optimal`, which works with little time left."""
    maneuver = request.maneuver.model_copy(update={"method": "optimal", "options": {}})
    targets = maneuver.targets.values()
    takes_all = targets and all(map(method_for(maneuver).takes, targets))
    if request.maneuver.method == "optimal" or not takes_all:
        return None
    return replace(request, maneuver=maneuver, end=end)
