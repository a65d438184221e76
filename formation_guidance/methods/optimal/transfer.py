"""Plan one craft's transfer: the grid, then a few burns, then the nonlinear correction."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.methods.optimal.burns import NO_BURNS, Burns
from formation_guidance.methods.optimal.detours import solve_with_detours
from formation_guidance.methods.optimal.grid import Grid
from formation_guidance.methods.optimal.keep_out import Course, KeepOut
from formation_guidance.methods.optimal.model import Model
from formation_guidance.methods.optimal.problem import TransferProblem
from formation_guidance.methods.optimal.pruning import drop_small_burns, enforce_min_burn
from formation_guidance.methods.optimal.refinement import CLOSING, refine_burns
from formation_guidance.methods.optimal.spacing import layouts

_RESERVE_PREMIUM = 0.05  # the share of the fuel that may go on keeping the reserve free
_RESUME_PREMIUM = 0.1  # and on adjusting the burns in flight, in place of a fresh search
_RESERVE_SHARES = (1.0, 0.5, 0.25, 0.1)
_LAYOUTS = 4
_PASSES = 10
_LENIENCY = 3.0  # times the allowed miss, where a few burns cannot also close the nonlinear terms
_NEARLY_LINEAR = 0.01  # the share of the need by which a flight may differ from the model


@dataclass(frozen=True, eq=False)
class Transfer:
    """Burns, and the problem whose model last predicted them."""

    problem: TransferProblem
    burns: Burns
    passes: int = 0

    @property
    def miss(self) -> float:
        return self.problem.miss(self.burns)

    @cached_property
    def course(self) -> Course:
        model = self.problem.model
        return Course(model.timeline, model.craft, model, self.burns)


def until(spans: Array, end: float, shortest: float) -> Array:
    """The spans cut off at `end`, without those that have no room for a burn."""
    spans = np.minimum(spans, end)
    return spans[spans[:, 1] - spans[:, 0] > shortest]


def arrives_unaided(problem: TransferProblem) -> bool:
    return problem.miss(NO_BURNS) <= problem.allowed_miss


class Planner:
    """Plans one craft, with as much of the request's reserve left free as the premium pays for."""

    def __init__(self, problem: TransferProblem, correction: bool) -> None:
        self._whole, self._correction = problem, correction
        self.spans = problem.spans

    @cached_property
    def _reserved(self) -> TransferProblem:
        return _with_reserve(self._whole)

    def plan(self, keep_out: KeepOut | None = None, cheap: float = math.inf) -> Transfer | None:
        """A transfer dearer than `cheap` is also tried without the reserve."""
        if self._correction and (found := _resumed(replace(self._whole, keep_out=keep_out))):
            return found
        found = _transfer(replace(self._reserved, keep_out=keep_out), self._correction)
        if not self._whole.model.timeline.rules.only_separation:
            cheap = math.inf  # that search takes too long to repeat for a little fuel
        if self._reserved is self._whole or (found is not None and found.burns.cost <= cheap):
            return found
        other = _transfer(replace(self._whole, keep_out=keep_out), self._correction)
        if found is None or other is None:
            return found or other
        return found if found.burns.cost <= other.burns.cost * (1 + _RESERVE_PREMIUM) else other


def _resumed(problem: TransferProblem) -> Transfer | None:
    """The burns in flight, adjusted, if that costs little. It spares the search for a way round."""
    timeline, thruster = problem.model.timeline, problem.thruster
    flying = timeline.burns_to_come(problem.model.craft)
    if not (timeline.rules.zones and len(flying) and len(problem.spans)):
        return None
    if thruster.lines is not None:
        flying = replace(flying, channel=np.abs(flying.delta_v @ thruster.lines.T).argmax(axis=1))
    budget = flying.cost * (1 + _RESUME_PREMIUM)
    burns = refine_burns(problem, flying, CLOSING, budget=budget)
    if burns is None or (burns := enforce_min_burn(problem, burns)) is None:
        return None
    return _correct_transfer(problem, burns) if burns.cost <= budget else None


def _with_reserve(problem: TransferProblem) -> TransferProblem:
    request = problem.model.timeline.request
    if request.reserve <= 0 or not len(problem.spans) or arrives_unaided(problem):
        return problem
    budget = Grid(problem).solve().cost * (1 + _RESERVE_PREMIUM)
    reserve = min(request.reserve, request.duration)
    for share in _RESERVE_SHARES:
        spans = until(problem.spans, request.end - share * reserve, problem.thruster.craft.min_burn)
        if len(spans):
            shorter = replace(problem, spans=spans)
            solution = Grid(shorter).solve()
            if solution.feasible and solution.cost <= budget:
                return shorter
    return problem


def _transfer(problem: TransferProblem, correction: bool) -> Transfer | None:
    """The cheapest burns found, or None."""
    if arrives_unaided(problem) and problem.cuts(NO_BURNS).clear:
        return Transfer(problem, NO_BURNS)
    if not len(problem.spans):
        return None
    for attempt in range(_LAYOUTS):
        grid = Grid(problem)
        solution, cuts = solve_with_detours(problem, grid)
        if not (solution.feasible and cuts.clear):
            return None
        if correction and attempt < _LAYOUTS - 1:
            rough = grid.cell_burns(solution)
            flown = replace(problem, model=problem.model.rebased(rough))
            if not _nearly_linear(problem, flown):
                problem = _relinearise(problem, rough)
                continue
        if problem.keep_out is not None:
            problem = replace(problem, keep_out=replace(problem.keep_out, known=cuts))
        refined = (refine_burns(problem, one) for one in layouts(problem, grid, solution, cuts))
        burns = min((one for one in refined if one is not None), key=_cost, default=None)
        burns = (
            None if burns is None else enforce_min_burn(problem, drop_small_burns(problem, burns))
        )
        if not correction:
            return None if burns is None else Transfer(problem, burns)
        if burns is not None and (found := _correct_transfer(problem, burns)) is not None:
            return found
        # The burns lack a freedom that the nonlinear terms call for, so lay them out again.
        problem = _relinearise(problem, grid.cell_burns(solution) if burns is None else burns)
    return None


def _cost(burns: Burns) -> float:
    return burns.cost


def _relinearise(problem: TransferProblem, burns: Burns) -> TransferProblem:
    return replace(problem, model=Model.along(problem.model.timeline, problem.model.craft, burns))


def _nearly_linear(problem: TransferProblem, flown: TransferProblem) -> bool:
    model_error = np.linalg.norm(problem.whitening @ (flown.need - problem.need))
    scale = max(float(np.linalg.norm(problem.whitening @ problem.need)), flown.model.flown.cost)
    return bool(model_error <= _NEARLY_LINEAR * scale)


def _correct_transfer(problem: TransferProblem, burns: Burns) -> Transfer | None:
    """Fly the burns on the nonlinear model, close the miss on the linear one, and repeat."""
    best, before = None, math.inf
    for passes in range(_PASSES):
        problem = replace(problem, model=problem.model.rebased(burns))
        miss = problem.miss(burns)
        if problem.cuts(burns).clear and miss <= _LENIENCY * problem.allowed_miss:
            if best is not None and miss > best.miss / 2:
                break
            best = Transfer(problem, burns, passes)
            if miss <= 2 * problem.precision:
                break
        if miss > before / 10:
            problem = _relinearise(problem, burns)
        closer = refine_burns(problem, burns, CLOSING, _LENIENCY)
        if closer is None:
            break
        burns, before = closer, miss
    return best
