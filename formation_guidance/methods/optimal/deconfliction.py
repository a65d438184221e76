"""Prioritised deconfliction: steer each craft in turn round the others, until all are clear."""

from dataclasses import dataclass

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.core.segments import schedule
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.methods.base import OutOfReach
from formation_guidance.methods.optimal import dispersion
from formation_guidance.methods.optimal.cuts import MARGIN
from formation_guidance.methods.optimal.keep_out import Allowance, Course, KeepOut
from formation_guidance.methods.optimal.model import Model
from formation_guidance.methods.optimal.timeline import Timeline
from formation_guidance.methods.optimal.transfer import Planner, Transfer
from formation_guidance.mission.constraints import Constraint, MinSeparation

_SWEEPS = 3
_SHARES = (MARGIN, 4 * MARGIN, 16 * MARGIN)
_CROWD_SHARE = 0.3  # it covers the linear model's error, so that few craft are planned twice
_SIGMAS = (dispersion.SIGMAS, dispersion.SIGMAS / 2, 0.0)


@dataclass(frozen=True, eq=False)
class Deconflicted:
    """The transfers, and the standard deviations of error that they leave room for."""

    transfers: dict[int, Transfer]
    sigmas: float


def segments_of(timeline: Timeline, transfers: dict[int, Transfer]) -> Array:
    return schedule(timeline.segments(i, one.burns) for i, one in transfers.items())


def deconflict(
    timeline: Timeline, planners: dict[int, Planner], direct: dict[int, Transfer]
) -> Deconflicted:
    """Give detours to the transfers until the nonlinear flight of them all keeps the constraints.

    The margin for errors is given up, in steps, only where no path has room for it.
    """
    request, transfers = timeline.request, dict(direct)
    idle, clearances = _idle_courses(timeline), _end_clearances(timeline, direct)
    if timeline.horizon and len(direct) > 2 and request.previous is None:
        share = _CROWD_SHARE if timeline.crowded else MARGIN
        margins = Allowance(share, dispersion.SIGMAS * dispersion.is_uncertain(request), clearances)
        _in_order(planners, transfers, idle, margins)
        if not margins.sigmas and _breach(timeline, transfers)[1] is None:
            return Deconflicted(transfers, 0.0)
    for sigmas in _SIGMAS if dispersion.is_uncertain(request) else (0.0,):
        for share in _SHARES:
            margins = Allowance(share, sigmas, clearances)
            for _ in range(_SWEEPS):
                moved, stuck = _sweep(timeline, planners, direct, transfers, idle, margins)
                if not (moved and stuck):
                    break
            if stuck and sigmas:
                break
            flight, breach = _breach(timeline, transfers)
            if breach is None:
                return Deconflicted(transfers, sigmas)
            if stuck:  # a wider margin helps only where the linear paths were clear
                break
    assert breach is not None
    constraint, how = breach
    kept = constraint.key
    if isinstance(constraint, MinSeparation):
        pair = " and ".join(request.fleet.names[i] for i in flight.closest[2:])
        kept = f"{pair} {constraint.min_separation:g} m apart"
    reason = f"no path was found that keeps {kept}: the best brings {how}"
    if timeline.crowded:  # the search for a remedy would repeat this one many times
        raise Refusal(f"{reason}; move fewer craft in each maneuver, or allow more time")
    raise OutOfReach(reason, stuck)


def _breach(
    timeline: Timeline, transfers: dict[int, Transfer]
) -> tuple[Propagator, tuple[Constraint, str] | None]:
    """The nonlinear flight of them all, and the constraint that it breaks."""
    request = timeline.request
    flight = request.traced_flight().fly(request.end, segments_of(timeline, transfers))
    return flight, request.breach(flight.take_trajectory())


def _in_order(
    planners: dict[int, Planner],
    transfers: dict[int, Transfer],
    idle: dict[int, Course],
    margins: Allowance,
) -> None:
    """Prioritised planning: each craft keeps clear of those before it.

    The direct paths' arcs after a failure fill so much space that avoiding them all is futile.
    Craft that are yet to be planned are avoided where they start and end, if that can be done, so
    that they are not trapped there.
    """
    courses, places = dict(idle), {i: one.course.ends_only() for i, one in transfers.items()}
    for craft in sorted(transfers, key=lambda i: -transfers[i].burns.cost):
        now = transfers[craft]
        waiting = {i: course for i, course in places.items() if i != craft}
        for avoided in (waiting | courses, courses):
            keep_out = KeepOut(dict(sorted(avoided.items())), margins, planners[craft].spans)
            clear = keep_out.cuts(now.problem.model, now.burns).clear
            if found := now if clear else planners[craft].plan(keep_out):
                transfers[craft] = found
                break
        courses[craft] = transfers[craft].course


def _sweep(
    timeline: Timeline,
    planners: dict[int, Planner],
    direct: dict[int, Transfer],
    transfers: dict[int, Transfer],
    idle: dict[int, Course],
    margins: Allowance,
) -> tuple[bool, list[int]]:
    """Re-plan each craft that is not clear. Says if any moved, and which could not."""
    courses = idle | {i: one.course for i, one in transfers.items()}
    moved, stuck = False, []
    for craft, now in transfers.items():
        others = {i: courses[i] for i in sorted(courses) if i != craft}
        keep_out = KeepOut(others, margins, planners[craft].spans)
        if keep_out.cuts(now.problem.model, now.burns).clear:
            continue
        if found := planners[craft].plan(keep_out, direct[craft].burns.cost):
            transfers[craft], courses[craft], moved = found, found.course, True
        else:
            stuck.append(craft)
    return moved, stuck


def _idle_courses(timeline: Timeline) -> dict[int, Course]:
    """Of the craft that have no target. The chief may have burns of its own."""
    request = timeline.request
    courses = {
        i: Course(timeline, i) for i in range(len(request.fleet)) if i not in request.targets
    }
    burns = timeline.burns_in(request.flight().realised(request.chief_burns), 0)
    if len(burns) and timeline.horizon:
        courses[0] = Course(timeline, 0, Model.along(timeline, 0, burns), burns)
    return courses


def _end_clearances(timeline: Timeline, direct: dict[int, Transfer]) -> Array:
    """(Z, 2): how far the start and the end are clear of each zone.

    An end that is not clear has been left open by its target, so a detour may yet move it.
    """
    request, finals = timeline.request, timeline.coast[-1].copy()
    for craft, transfer in direct.items():
        finals[craft] = transfer.problem.model.rebased(transfer.burns).final
    ends = (request.instant(request.time, request.states), request.instant(request.end, finals))
    clearances = np.array([[zone.clearance(one) for one in ends] for zone in timeline.rules.zones])
    if not all(target.fixes_state for target in request.targets.values()):
        clearances[clearances[:, 1] < 0, 1] = 1e30
    return clearances
