"""One MPC update of the fleet: learn from the time since the last, and forecast each craft."""

import math
from dataclasses import dataclass, replace

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import CRAFT, ends, schedule
from formation_guidance.dynamics.world import orbit_period
from formation_guidance.hardware.commands import clipped
from formation_guidance.methods.base import Request
from formation_guidance.methods.keep.drift import Drift
from formation_guidance.methods.keep.forecast import (
    HORIZON_ORBITS,
    Forecast,
    FreeFlight,
    node_times,
    secular_transitions,
)
from formation_guidance.methods.keep.keeper import Keeper, KeepingHistory, thrust_error
from formation_guidance.mission.constraints.rules import Rules

_NUDGES = np.array([1.0, 1.0, 1.0, 1e-3, 1e-3, 1e-3])  # m and m/s
# How far a craft may be from its coast when it meets a shadow: in bands, and in metres besides.
_STRAYING, _ORBIT_ERROR = 4.0, 1000.0
_FARTHEST = 500.0  # bands; a residual that grew beyond that would hide the band's edge
_CLEARANCE = 1e-3  # seconds


@dataclass(frozen=True, eq=False)
class Memory:
    """The last update: its situation, the burns that followed, and what was known."""

    request: Request
    segments: Array
    histories: dict[int, KeepingHistory]
    limit: float  # the part of the band that the constraints leave


def mpc_update(request: Request, memory: Memory | None) -> dict[int, Keeper]:
    """A keeper for each craft that has a target. `request` must have no disturbances."""
    period = orbit_period(request.states[0], request.world)
    histories = _first(request) if memory is None else _learnt(request, memory, period)
    rules = _rules(request, period)
    blackouts = {i: _blackouts(request, rules, i) for i in histories}
    nodes = node_times(request, period, np.concatenate(list(blackouts.values())).ravel())
    times = np.interp(np.arange(2 * len(nodes) - 1) / 2, np.arange(len(nodes)), nodes)
    states, keepers = request.flight().sample(times), {}
    for i, history in histories.items():
        coast = FreeFlight(request.world, times, states[:, 0], states[:, i])
        learnt = history.drift.ahead(coast.transitions[::2], (nodes - request.time) / period)
        forecast = Forecast.of(coast, request.targets[i], *learnt)
        error = float(forecast.sizes(forecast.free)[0])
        history = history.at(request.time, error, request.tolerance, period)
        keepers[i] = Keeper(request, i, period, forecast, history, blackouts[i], rules.rest)
    return keepers


def _rules(request: Request, period: float) -> Rules:
    if not (flight := request.traced_flight()).tracing:
        return Rules()
    coast = flight.fly(min(request.time + HORIZON_ORBITS * period, request.end)).take_trajectory()
    return sum((one.rules(coast, request.clock) for one in request.constraints.values()), Rules())


def _blackouts(request: Request, rules: Rules, craft: int) -> Array:
    """(B, 2): when a craft may not thrust, the rest after its last burn included."""
    spans = [(-math.inf, -math.inf)]
    for start, end, owner, per_metre in rules.blackouts:
        if owner in (None, craft):
            slack = per_metre * (_STRAYING * request.tolerance + _ORBIT_ERROR)
            spans.append((start - slack, end + slack))
    if rules.rest and len(own := request.earlier_burns[request.earlier_burns[:, CRAFT] == craft]):
        spans.append((-math.inf, ends(own).max() + rules.rest + _CLEARANCE))
    return np.array(spans)


def _first(request: Request) -> dict[int, KeepingHistory]:
    return {
        i: KeepingHistory(Drift.first(request.tolerance, *_quality(request, i)))
        for i in request.targets
    }


def _learnt(request: Request, memory: Memory, period: float) -> dict[int, KeepingHistory]:
    then, world, histories = memory.request, request.world, {}
    predicted = then.flight().fly(request.time, memory.segments).states
    seen, expected, before = (
        world.to_roe(states[0], states) for states in (request.states, predicted, then.states)
    )
    fired = clipped(schedule([memory.segments, then.chief_burns]), then.time, request.time)
    spent, elapsed = request.fleet.delta_v(fired), request.time - then.time
    for i, history in memory.histories.items():
        transition = secular_transitions(then.states[0], before[i], np.array([elapsed]), world)[0]
        pushed = math.hypot(*(spent[j] * thrust_error(request, j) for j in (0, i)))
        pushed *= period / math.pi
        drift = history.drift.updated(
            seen[i] - expected[i], transition, elapsed / period, pushed, *_quality(request, i)
        )
        histories[i] = replace(history, drift=drift)
    return histories


def _quality(request: Request, craft: int) -> tuple[float, Array]:
    """A craft's separation, and the covariance of navigation's estimate of its elements."""
    nudged = request.states[craft] + np.vstack((np.zeros(6), np.diag(_NUDGES)))
    roe = request.world.to_roe(request.states[0], nudged)
    separation = request.tolerance * float(
        np.clip(np.linalg.norm(roe[0]) / request.tolerance, 1, _FARTHEST)
    )
    if request.covariance is None:
        return separation, np.zeros((6, 6))
    jacobian = (roe[1:] - roe[0]).T / _NUDGES
    return separation, jacobian @ request.covariance[craft, :6, :6] @ jacobian.T
