"""Plan every craft, then re-plan those that pass too close to another."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.cores import side_by_side
from formation_guidance.core.errors import Refusal
from formation_guidance.methods.base import OutOfReach, Request
from formation_guidance.methods.optimal.deconfliction import deconflict, segments_of
from formation_guidance.methods.optimal.dispersion import SIGMAS, is_uncertain
from formation_guidance.methods.optimal.grid import Grid
from formation_guidance.methods.optimal.model import Model
from formation_guidance.methods.optimal.options import OptimalOptions
from formation_guidance.methods.optimal.problem import TransferProblem
from formation_guidance.methods.optimal.steering import out_of_reach
from formation_guidance.methods.optimal.terminal_conditions import (
    assignment,
    final_state,
    problem_for,
)
from formation_guidance.methods.optimal.timeline import Timeline, flight_of
from formation_guidance.methods.optimal.transfer import Planner, Transfer, arrives_unaided
from formation_guidance.mission.targets import Target

_END_CLEARANCE = 1e-3  # of the tolerance: the least miss would take a target at the limit inside it


@dataclass(frozen=True, eq=False)
class Formation:
    """The targets as they were assigned, and each craft's transfer with and without the others."""

    timeline: Timeline
    targets: dict[int, Target]
    direct: dict[int, Transfer]
    transfers: dict[int, Transfer]
    notes: tuple[str, ...] = ()

    @property
    def segments(self) -> Array:
        return segments_of(self.timeline, self.transfers)


def problems(
    request: Request, options: OptimalOptions
) -> tuple[Timeline, dict[int, Target], dict[int, TransferProblem]]:
    """Each craft's target and problem. A re-plan keeps the assignment that it is given."""
    timeline, targets = Timeline.of(request), request.targets
    models = {craft: Model.along(timeline, craft) for craft in targets}
    if options.interchangeable and request.previous is None:
        slots = list(targets.values())
        chosen = assignment(list(models.values()), slots)
        targets = {craft: slots[slot] for craft, slot in zip(targets, chosen, strict=True)}
    finals = [
        final_state(targets[i], timeline) if i in targets else state
        for i, state in enumerate(timeline.coast[-1])
    ]
    if request.min_separation:
        _check_ends(request, finals)
        _check_idle(request)
    _check_zones(request, finals)
    taken, found = [state[:3] for state in finals if state is not None], {}
    for craft, target in targets.items():
        found[craft] = problem_for(models[craft], target, taken)
        if (place := found[craft].goal.place) is not None:
            taken.append(place)
    return timeline, targets, found


def plan_formation(request: Request, options: OptimalOptions) -> Formation:
    timeline, targets, whole = problems(request, options)
    planners = {i: Planner(problem, options.correction) for i, problem in whole.items()}
    tried = side_by_side({craft: planner.plan for craft, planner in planners.items()})
    direct = {craft: found for craft, found in tried.items() if found is not None}
    if failed := [craft for craft in targets if craft not in direct]:
        names = ", ".join(request.fleet.names[craft] for craft in failed)
        raise OutOfReach(
            f"no burns were found that take {names} to the target in {request.duration:.6g} s",
            failed,
        )
    _check_directions(request, direct)
    if not timeline.rules.zones:
        return Formation(timeline, targets, direct, direct)
    deconflicted, notes = deconflict(timeline, planners, direct), []
    if is_uncertain(request) and deconflicted.sigmas < SIGMAS:
        notes.append(
            f"a plan has room for only {deconflicted.sigmas:g} standard deviations of navigation "
            f"and thrust error, not {SIGMAS:g}, so errors may break a constraint"
        )
    return Formation(timeline, targets, direct, deconflicted.transfers, tuple(notes))


def reachable_on_grid(request: Request, options: OptimalOptions) -> bool:
    """Whether the linear model reaches every target, ignoring zones and the spacing of burns."""
    try:
        return all(
            arrives_unaided(problem) or (len(problem.spans) and Grid(problem).solve().feasible)
            for problem in problems(request, options)[2].values()
        )
    except Refusal:
        return False


def _check_ends(request: Request, finals: list[Array | None]) -> None:
    """Refuse craft that are too close now, or would be at their targets."""
    steered, clearance = request.targets, _END_CLEARANCE * min(request.tolerance, 1)
    for i, j in combinations(range(len(finals)), 2):
        if not request.allows(gap := math.dist(request.states[i, :3], request.states[j, :3])):
            raise Refusal(f"{_pair(request, i, j)} are already {_apart(request, gap)}")
        first, second = finals[i], finals[j]
        if first is None or second is None or not (i in steered or j in steered):
            continue
        if not request.allows((gap := math.dist(first[:3], second[:3])) - clearance):
            raise Refusal(
                f"{_pair(request, i, j)} would end {gap:.4g} m apart, which is not clear of "
                f"min_separation ({request.min_separation:g} m); "
                "move the target or lower the limit"
            )


def _check_zones(request: Request, finals: list[Array | None]) -> None:
    """Refuse a start, or an end that the targets fix, that itself breaks a constraint."""
    ends = {"the start itself brings": (request.time, request.states)}
    if not any(state is None for state in finals):
        ends["the targets themselves bring"] = request.end, np.array(finals)
    for words, (time, states) in ends.items():
        if breach := request.breach(request.instant(time, states)):
            raise Refusal(f"{words} {breach[1]}; move the craft, or relax the constraint")


def _check_directions(request: Request, transfers: dict[int, Transfer]) -> None:
    """Refuse a target that a thruster's directions cannot reach. A re-plan does what it can."""
    for craft, transfer in transfers.items() if request.previous is None else ():
        if (left := out_of_reach(transfer.problem)) > request.tolerance:
            raise Refusal(
                f"the thruster.directions of {request.fleet.names[craft]} cannot remove {left:.3g} "
                f"m of its miss, and the tolerance is {request.tolerance:g} m; add a direction, "
                "or change the target or the tolerance"
            )


def _check_idle(request: Request) -> None:
    """Refuse if two craft that nobody steers come too close."""
    idle = [i for i in range(len(request.fleet)) if i not in request.targets]
    gap, time, i, j = flight_of(request, idle).fly(request.end).closest
    if not request.allows(gap):
        raise Refusal(
            f"{_pair(request, idle[i], idle[j])} have no targets, and at t = {time:.0f} s drift "
            f"to {_apart(request, gap)}; give {request.fleet.names[idle[j]]} a target"
        )


def _apart(request: Request, gap: float) -> str:
    return f"{gap:.4g} m apart, inside min_separation ({request.min_separation:g} m)"


def _pair(request: Request, first: int, second: int) -> str:
    return f"{request.fleet.names[first]} and {request.fleet.names[second]}"
