"""Ask a method for a plan, rehearse it, and refuse it if it is unsafe."""

import math
from dataclasses import dataclass, replace

from formation_guidance.core.errors import Refusal
from formation_guidance.core.summary import Figures
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.dynamics.world import orbit_period
from formation_guidance.exchange.decisions import Announcement
from formation_guidance.guidance.chief import with_chief
from formation_guidance.guidance.linear_range import check_range
from formation_guidance.guidance.passive import passive_approach, passive_warning
from formation_guidance.guidance.rehearsal import Rehearsal, rehearse, state_notes
from formation_guidance.guidance.short_period import residual_notes
from formation_guidance.guidance.slewing import cycle_of, with_slews
from formation_guidance.guidance.vetting import vetted
from formation_guidance.hardware.commands import BadSegments
from formation_guidance.hardware.faults import MISDIRECTED, fault_notes
from formation_guidance.methods.base import Plan, Request
from formation_guidance.methods.registry import method_for
from formation_guidance.methods.remedies import plan_or_advise
from formation_guidance.mission.constraints import Margin
from formation_guidance.mission.misses import Miss

_FEEDBACK_TRANSFER = 30  # orbits times deputies


@dataclass(frozen=True, eq=False)
class JudgedPlan:
    """A plan that may be flown. `request.maneuver` holds the targets as they were assigned."""

    request: Request
    plan: Plan
    rehearsal: Rehearsal
    misses: list[Miss]
    figures: Figures
    notes: tuple[str, ...]
    safe: bool  # whether it keeps every constraint; only free flight need not
    margins: dict[str, Margin]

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
    """The method's plan, rehearsed and judged.

    Raises Refusal if the method has no plan, or its plan breaks a constraint.
    """
    try:
        return _judged(request)
    except Exception as error:
        if (refusal := method_failure(request.maneuver.method, error)) is error:
            raise
        raise refusal from error


def method_failure(method: str, error: Exception) -> Refusal:
    """Whatever fails in a method, the loop must still stop the thrust and say why."""
    if isinstance(error, BadSegments):
        return Refusal(f"the {method} method gave {error}")
    if isinstance(error, Refusal):
        return error
    return Refusal(f"the {method} method failed: {type(error).__name__}: {error}")


def _judged(request: Request) -> JudgedPlan:
    method = method_for(request.maneuver)
    if method.linear and request.world.gravity is not None:
        check_range(request, method.curvilinear)
    plan = vetted(plan_or_advise(with_slews(method, request), request), request)
    plan = with_chief(plan, request)
    if plan.controller is not None and (cycle := cycle_of(method, request)):
        request = replace(request, step=cycle)  # so the law is asked once a cycle
    if plan.targets is not None:
        request = replace(request, maneuver=request.maneuver.with_targets(plan.targets))
    notes = plan.notes + state_notes(plan, request)
    rehearsal = rehearse(plan, request)
    flight, safe = rehearsal.flight, True
    _check_directions(request, flight)
    margins = request.margins(flight.take_trajectory())
    if breach := request.breach_in(margins):
        constraint, how = breach
        text = f"the {request.maneuver.method} plan brings {how}"
        if not method.free_flight:
            raise Refusal(f"{text}; {constraint.remedy}")
        notes, safe = (*notes, text), False
    notes += residual_notes(request)
    misses, figures = request.misses_of(flight, method), _figures(plan, request, rehearsal, margins)
    if not method.free_flight:
        notes += passive_warning(request, figures)
    notes += fault_notes(request.fleet.names, flight.faults, rehearsed=True)
    return JudgedPlan(request, plan, rehearsal, misses, figures, notes, safe, margins)


def _check_directions(request: Request, flight: Propagator) -> None:
    for name, counts in zip(request.fleet.names, flight.faults, strict=True):
        if counts[MISDIRECTED:].any():
            raise Refusal(
                f"the {request.maneuver.method} plan pushes {name} in a way that is not among its "
                "thruster.directions; use a method that plans for them (optimal, keep), or add "
                "directions"
            )


def _figures(
    plan: Plan, request: Request, rehearsal: Rehearsal, margins: dict[str, Margin]
) -> Figures:
    flight = rehearsal.flight
    if flight.time < plan.end:  # the rest is not planned yet
        return Figures()
    figures = Figures(float(flight.delta_v.sum()), closest_approach=flight.closest.distance)
    if request.previous is not None:  # only a maneuver's first figures are reported
        return figures
    return replace(
        figures,
        lower_bound=_lower_bound(plan, request, flight),
        passive_approach=passive_approach(plan, request, rehearsal, margins),
    )


def _lower_bound(plan: Plan, request: Request, flight: Propagator) -> float:
    if not (request.targets and flight.delta_v.any()) or flight.delta_v[0]:
        return math.nan
    if plan.controller is not None:  # beyond this it holds a formation, rather than moves one
        orbits = request.duration / orbit_period(request.states[0], request.world)
        if orbits * len(request.targets) > _FEEDBACK_TRANSFER:
            return math.nan
    from formation_guidance.methods.optimal.bound import lower_bound  # slow to import

    return lower_bound(request, plan.end, flight.states)
