"""Ask a method for a plan, rehearse it, and refuse it if it is unsafe."""

import math
from dataclasses import dataclass, replace

import numpy as np

from formation_guidance.astro.elements import elements_from_state
from formation_guidance.clock import on_clock
from formation_guidance.dynamics.actuators import FAULT_TEXTS
from formation_guidance.dynamics.flight import Flight
from formation_guidance.dynamics.segments import CRAFT, DELTA_V, FRAME, START, WIDTH, schedule
from formation_guidance.errors import Refusal
from formation_guidance.exchange import Announcement, Figures
from formation_guidance.guidance.passive import passive_approach
from formation_guidance.guidance.rehearsal import Rehearsal, rehearse
from formation_guidance.methods.base import Method, Plan, Request
from formation_guidance.methods.registry import method_for
from formation_guidance.methods.targets import Miss
from formation_guidance.scenario.physical import orbit_period

LINEAR_RANGE = 0.05  # of the chief's semi-major axis
REHEARSED = "in rehearsal, "
_FEEDBACK_TRANSFER = 30  # orbits times deputies


@dataclass(frozen=True, eq=False)
class JudgedPlan:
    """A plan that may be flown. `request.maneuver` holds the targets as the method settled them."""

    request: Request
    plan: Plan
    rehearsal: Rehearsal
    misses: list[Miss]
    figures: Figures
    notes: tuple[str, ...]

    @property
    def miss(self) -> float:
        return max((miss.size for miss in self.misses), default=0.0)

    def announcement(self, index: int) -> Announcement:
        states = self.rehearsal.states
        path = self.request.world.to_hill(states[:, :1], states)[..., :3]
        return Announcement(
            index, self.request.maneuver.method, self.request.time, self.plan.end,
            self.plan.segments, self.rehearsal.times, path, self.figures, self.plan.details,
            self.notes,
        )  # fmt: skip


def make_plan(request: Request) -> JudgedPlan:
    """Raises Refusal if the method has no plan, or its plan breaks `min_separation`."""
    try:
        return _judged(request)
    except Refusal:
        raise
    except Exception as error:
        raise method_failure(request.maneuver.method, error) from error


def method_failure(method: str, error: Exception) -> Refusal:
    """Whatever fails in a method, the loop must still stop the thrust and say why."""
    if isinstance(error, Refusal):
        return error
    return Refusal(f"the {method} method failed: {type(error).__name__}: {error}")


def _judged(request: Request) -> JudgedPlan:
    method = method_for(request.maneuver)
    if method.linear and request.world.gravity is not None:
        _check_range(request)
    plan = _asked(method, request)
    if plan.targets is not None:
        settled = request.maneuver.model_copy(update={"targets": plan.targets})
        request = replace(request, maneuver=settled)
    rehearsal = rehearse(plan, request)
    _check_separation(rehearsal, request)
    flight = rehearsal.flight
    misses = method.misses(
        request.maneuver, flight.time - request.began, flight.states, request.fleet, request.world
    )
    figures = _figures(plan, request, rehearsal)
    faults = tuple(
        f"{request.fleet.names[craft]}: {REHEARSED}{FAULT_TEXTS[kind]}"
        for craft, kind in np.argwhere(flight.faults)
    )
    return JudgedPlan(request, plan, rehearsal, misses, figures, plan.notes + faults)


def _asked(method: Method, request: Request) -> Plan:
    """The method's plan, made safe to hand to kernels that do not check their indices."""
    name = request.maneuver.method
    plan = method.plan(request)
    rows = plan.segments
    if rows.shape[1:] != (WIDTH,) or not request.fleet.can_fly(rows):
        raise Refusal(f"the {name} method gave segments that are not finite or name no craft")
    thrusting = rows[rows[:, DELTA_V].any(axis=1)]
    if len(np.unique(thrusting[:, [CRAFT, FRAME]], axis=0)) > len(np.unique(thrusting[:, CRAFT])):
        raise Refusal(f"the {name} method gave one craft burns in several frames")
    if not plan.end <= request.end + 1e-6:
        raise Refusal(f"the {name} method gave a plan that outlasts the maneuver's duration")
    end = min(on_clock(plan.end), request.end)
    if end <= request.time:  # nothing to do; the clock must still move
        end = min(on_clock(request.time + request.step), request.end)
    rows = schedule([rows])
    rows[:, START] = np.clip(rows[:, START], request.time, end)  # rounding must lose no impulse
    return replace(plan, end=end, segments=rows)


def _figures(plan: Plan, request: Request, rehearsal: Rehearsal) -> Figures:
    flight = rehearsal.flight
    if flight.time < plan.end:  # the rest is not planned yet
        return Figures()
    figures = Figures(float(flight.delta_v.sum()), closest_approach=flight.closest.distance)
    if request.previous is not None:  # only a maneuver's first figures are reported
        return figures
    return replace(
        figures,
        lower_bound=_lower_bound(plan, request, flight),
        passive_approach=passive_approach(plan, request, rehearsal),
    )


def _lower_bound(plan: Plan, request: Request, flight: Flight) -> float:
    if not (request.targets and flight.delta_v.any()) or flight.delta_v[0]:
        return math.nan
    if plan.controller is not None:  # beyond this it holds a formation, rather than moves one
        orbits = request.duration / orbit_period(request.states[0], request.world)
        if orbits * len(request.targets) > _FEEDBACK_TRANSFER:
            return math.nan
    from formation_guidance.methods.optimal.bound import lower_bound  # slow to import

    return lower_bound(request, plan.end, flight.states)


def _check_range(request: Request) -> None:
    radius = elements_from_state(request.states[0], request.world.body.mu)[0]
    for i, target in request.targets.items():
        now = math.dist(request.states[i, :3], request.states[0, :3])
        wanted = math.hypot(*(target.roe or (target.hill or (target.center or 0,))[:3]))
        for verb, distance in (("is", now), ("is to end", wanted)):
            if distance > LINEAR_RANGE * radius:
                raise Refusal(
                    f"{request.fleet.names[i]} {verb} {distance / 1e3:,.0f} km from the chief, too "
                    f"far for the linear model of {request.maneuver.method}, which holds to "
                    f"{LINEAR_RANGE * radius / 1e3:,.0f} km here; this is an orbit transfer, so "
                    "choose craft and targets that are closer"
                )


def _check_separation(rehearsal: Rehearsal, request: Request) -> None:
    closest, names = rehearsal.flight.closest, request.fleet.names
    if closest.distance < request.min_separation * (1 - 1e-9):
        raise Refusal(
            f"the {request.maneuver.method} plan brings {names[closest.first]} and "
            f"{names[closest.second]} within {closest.distance:.4g} m at t = {closest.time:.0f} s, "
            f"inside min_separation ({request.min_separation:g} m); change the duration or the "
            "targets, lower the limit, or use a method that plans around it (optimal, coulomb)"
        )
