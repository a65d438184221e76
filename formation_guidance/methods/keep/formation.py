"""Keep the whole fleet until the next update, in as much of the band as the constraints leave."""

import math
from dataclasses import replace

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.clock import next_tick
from formation_guidance.core.errors import Refusal
from formation_guidance.core.segments import CRAFT, DURATION, START, ends, schedule
from formation_guidance.hardware.commands import clipped
from formation_guidance.hardware.fleet import MIN_BURN
from formation_guidance.methods.base import Plan, Request
from formation_guidance.methods.keep.keeper import Keeper, Trim
from formation_guidance.methods.keep.updates import Memory, mpc_update
from formation_guidance.methods.optimal.method import Optimal

_WATCHED_ORBITS = 3.0  # over which the constraints are checked ahead
_NARROWING = (0.85, 0.7, 0.5, 0.3, 0.1)  # of the largest error in that time
_NARROWEST = 0.05  # of the band, for that largest error
_MOST_CLEARANCE = 0.2  # of the band: kept from a constraint, for what the forecast lacks
_WIDENING = 1.03  # at each update
_SPARE_UPDATES = 400  # in case a re-plan is refused
_TRANSFER_ORBITS = (1, 3)
_BAND_IN_RESIDUALS = 5.0


def plan_until_next_update(request: Request) -> Plan:
    # The drift that is learnt here takes the place of navigation's, which follows the residual.
    request = replace(request, fleet=request.fleet.disturbed(np.zeros((len(request.fleet), 3))))
    request = _above_the_residual(request)
    memory = request.previous.memory if request.previous else None
    keepers = mpc_update(request, memory)
    period = next(iter(keepers.values())).period
    limit = min(_WIDENING * memory.limit if memory else math.inf, request.tolerance)
    trims, limit, breach = _within_constraints(request, keepers, limit, period)
    if breach:
        segments = _transfer(request, period, breach)
        until = _tick(request, ends(segments).max(initial=request.time + period / 4))
    else:
        segments, until = _until_next_update(request, trims)
    histories = {i: keeper.history for i, keeper in keepers.items()}
    updates = np.arange(until, request.end, period / 4)[:_SPARE_UPDATES]
    return Plan(
        request.end,
        segments,
        replan_at=tuple(updates.tolist()),
        settled_until=until,
        details={"dead_band_m": request.tolerance, "usable_band_m": limit},
        notes=_notes(request, trims),
        memory=Memory(replace(request, previous=None), segments, histories, limit),
    )


def _above_the_residual(request: Request) -> Request:
    """No thrust can hold a band narrower than the elements' residual, so keep a wider one."""
    residual = 0.0 if request.ripple is None else float(request.ripple[list(request.targets)].max())
    if residual <= request.tolerance:
        return request
    wider = request.maneuver.model_copy(update={"tolerance": _BAND_IN_RESIDUALS * residual})
    return replace(request, maneuver=wider)


def _within_constraints(
    request: Request, keepers: dict[int, Keeper], limit: float, period: float
) -> tuple[dict[int, Trim], float, str]:
    """Narrow the band until the trims keep the constraints, if possible with room for errors.

    If no band does, also say what breaks.
    """
    until = min(request.time + _WATCHED_ORBITS * period, request.end)
    uncertainties = (one.uncertainty for one in keepers.values())
    clearance = min(max(uncertainties), _MOST_CLEARANCE * request.tolerance)
    tried, largest = [], limit
    for share in (1.0, *_NARROWING):
        trims = {i: keeper.trim(share * largest) for i, keeper in keepers.items()}
        margin, breach = _least_margin(request, keepers, trims, until)
        tried.append((trims, share * largest, breach))
        if margin >= clearance:
            return tried[-1]
        if share == 1:
            watched = (trims[i].errors[k.forecast.times <= until] for i, k in keepers.items())
            largest = min(limit, max(float(errors.max()) for errors in watched))
            largest = max(largest, _NARROWEST * request.tolerance)
    return next((one for one in tried if not one[2]), tried[0])


def _least_margin(
    request: Request, keepers: dict[int, Keeper], trims: dict[int, Trim], until: float
) -> tuple[float, str]:
    """Fly the trims with the learnt drag, against the constraints on where craft may be."""
    places = {key: one for key, one in request.constraints.items() if one.unit != "s"}
    if not places:
        return math.inf, ""
    pushes = np.zeros((len(request.fleet), 3))
    for i, keeper in keepers.items():  # da grows at 2 / n times the push along the track
        pushes[i, 1] = keeper.history.drift.sure_rates[0] * math.pi / keeper.period**2
    request = replace(request, fleet=request.fleet.disturbed(pushes), constraints=places)
    flight = request.traced_flight().fly(until, schedule(one.segments for one in trims.values()))
    margins = request.margins(flight.take_trajectory())
    found = request.breach_in(margins)
    return min(one.value for one in margins.values()), found[1] if found else ""


def _transfer(request: Request, period: float, breach: str) -> Array:
    """No band is narrow enough, so let optimal find a way to the targets round the constraints."""
    trim = replace(request, reserve=0.0)
    for end in sorted({min(request.time + k * period, request.end) for k in _TRANSFER_ORBITS}):
        try:
            return Optimal(Optimal.Options()).plan(replace(trim, end=end)).segments
        except Refusal as refusal:
            reason = str(refusal)
    raise Refusal(
        f"keeping these targets brings {breach}, and {reason}; move the targets, relax the "
        "constraint, or raise thruster.max_force"
    )


def _until_next_update(request: Request, trims: dict[int, Trim]) -> tuple[Array, float]:
    """The burns that are due before the next update, and its time, which lets a burn finish."""
    segments = schedule(trim.segments for trim in trims.values())
    until = _tick(request, request.time + min(trim.wait for trim in trims.values()))
    until = _tick(request, ends(segments[segments[:, START] < until]).max(initial=until))
    due = clipped(segments[segments[:, START] < until], request.time, until)
    shortest = request.fleet.table[due[:, CRAFT].astype(int), MIN_BURN]
    return due[due[:, DURATION] >= shortest * (1 - 1e-9)], until


def _tick(request: Request, time: float) -> float:
    """The first of the loop's ticks that is not before this time."""
    before = max(time - 1e-4 * request.step, request.time)
    return min(next_tick(before, request.step), request.end)


def _notes(request: Request, trims: dict[int, Trim]) -> tuple[str, ...]:
    return tuple(
        f"no burns keep {request.fleet.names[i]} inside the dead band; raise thruster.max_force, "
        "add thruster.directions, or widen the tolerance"
        for i, trim in trims.items()
        if len(trim.segments) and trim.errors[-1] > request.tolerance
    )
