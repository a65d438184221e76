"""The cheapest way round the zones, by sequential convex programming from a few starts."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from formation_guidance.methods.optimal.burns import Burns
from formation_guidance.methods.optimal.cuts import NO_CUTS, Cuts
from formation_guidance.methods.optimal.grid import Grid, GridSolution
from formation_guidance.methods.optimal.problem import TransferProblem
from formation_guidance.mission.constraints.rules import Sphere

_SIDES = (0.0, math.pi / 2, math.pi, -math.pi / 2)
# Shares of the time. A quicker transfer drifts faster, and so passes further above or below.
_WINDOWS = ((0.0, 0.6), (0.4, 1.0), (0.2, 0.8), (0.0, 0.4), (0.6, 1.0), (0.3, 0.7), (0.4, 0.6))
_CHEAP_DETOUR = 0.02  # of the fuel: no other start is tried
_DEAREST_IN_A_CROWD = 2.0  # times a start's cost, beyond which the next start is tried
_ALONG_TRACK_PRICE = 3.0  # for a start with little drift, on which radial thrust does most
_ROUNDS = 25
_PATIENCE = 6  # rounds for which planes keep facing one path
_MOST_BLOCKED = 5  # rounds in a row whose planes cannot all be met
_LOOK_AHEAD = 4  # rounds
_HOPELESS = 1.1  # times the rival's cost


class Detour(NamedTuple):
    solution: GridSolution
    cuts: Cuts

    @property
    def works(self) -> bool:
        return self.solution.feasible and self.cuts.clear


class _Start(NamedTuple):
    """The first planes, and the path that they face, if there is one."""

    cuts: Cuts
    anchor: Burns | None = None
    seed: GridSolution | None = None


def solve_with_detours(problem: TransferProblem, grid: Grid) -> Detour:
    """The grid's optimum, or else the cheapest detour that was found."""
    direct = grid.solve()
    cuts = problem.cuts(grid.cell_burns(direct)) if direct.feasible else NO_CUTS
    if cuts.clear:
        return Detour(direct, cuts)
    timeline = problem.model.timeline
    hurried = timeline.request.previous is not None or timeline.crowded
    detours: list[Detour] = []
    for start in _starts(problem, grid, cuts):
        rival = min((one.solution.cost for one in detours if one.works), default=math.inf)
        if timeline.horizon and start.anchor is None and rival < math.inf:
            break  # a side is a poor start for passive safety, and only a last resort
        detours.append(found := _descend(problem, grid, direct, start, rival))
        if found.cuts.clear and (
            hurried or found.solution.cost <= direct.cost * (1 + _CHEAP_DETOUR)
        ):
            break
    return min(detours, key=lambda one: (not one.works, one.solution.cost))


def _least_swerve(problem: TransferProblem) -> float:
    """About the delta-v that it takes to go round a few zones, however cheap the transfer is."""
    timeline = problem.model.timeline
    radius = max(zone.radius for zone in timeline.rules.zones if isinstance(zone, Sphere))
    return 10 * radius / float(timeline.radian(timeline.times).mean())


def _starts(problem: TransferProblem, grid: Grid, cuts: Cuts) -> Iterator[_Start]:
    """The plan in flight, quicker transfers if thrust may be lost, and each side of the passes."""
    timeline = problem.model.timeline
    if len(flying := timeline.burns_to_come(problem.model.craft)):
        yield _Start(problem.cuts(flying), flying)
    if timeline.horizon and cuts.sided.any():
        demands, prices = problem.demands(), np.array([1.0, _ALONG_TRACK_PRICE, 1.0])
        seeds = [grid.priced(demands, prices)]
        for window in _WINDOWS:
            first, last = np.interp(window, (0, 1), (grid.start.min(), grid.end.max()))
            if (allowed := (first <= grid.start) & (grid.end <= last)).any():
                quicker = grid.meet(demands, allowed=allowed)
                seeds += [quicker] if quicker.feasible else []
        starts = [
            _Start(problem.cuts(burns := grid.cell_burns(seed)), burns, seed) for seed in seeds
        ]
        yield from sorted(
            starts, key=lambda start: (start.cuts.depths / start.cuts.sizes).clip(min=0).sum()
        )
    for side in _SIDES if cuts.sided.any() else _SIDES[:1]:
        yield _Start(cuts.turned(side))


def _descend(
    problem: TransferProblem, grid: Grid, solution: GridSolution, start: _Start, rival: float
) -> Detour:
    """Solve with the planes, lay them again on the new path, and repeat until it settles.

    The arcs after a failure pass in so many places that a path which intrudes is a poor guide.
    So for them, new planes face the last good path, until one is clear again. It gives up once
    the cost falls too slowly to beat the `rival` detour. In a crowd the steps are damped, since
    a leap to a path of equal cost would only meet other craft.
    """
    (cuts, anchor, seed), best, before, blocked = start, None, math.inf, 0
    cheapest = solution.cost
    patience = _PATIENCE if problem.model.timeline.horizon else 1
    rounds, enough, dearest = _ROUNDS, 3e-3, math.inf
    if crowded := problem.model.timeline.crowded:
        solution = seed or solution
        rounds, enough = _ROUNDS // 6, 0.1
        dearest = (
            math.inf
            if anchor is None
            else _DEAREST_IN_A_CROWD * max(anchor.cost, _least_swerve(problem))
        )
    for round_ in range(rounds):
        for tries_left in reversed(range(patience)):
            solution = grid.solve(cuts, like=solution, damped=crowded)
            burns = grid.cell_burns(solution)
            cuts = problem.cuts(burns, cuts)
            if solution.cost > dearest and not cuts.clear:
                return best or Detour(solution, cuts)
            if cuts.clear or solution.blocked or anchor is None or not tries_left:
                break
            cuts = cuts.facing(problem.model.positions_after(anchor, cuts.until, cuts.times))
        anchor, settled = burns, abs(before - solution.cost) < enough * solution.cost
        found = Detour(solution, cuts)
        if found.works and (best is None or solution.cost < best.solution.cost):
            best = found
        blocked = blocked + 1 if solution.blocked else 0
        if found.works and crowded and solution.cost < (1 + enough) * cheapest:
            break
        if (settled and best is not None) or blocked >= _MOST_BLOCKED:
            break
        if patience > 1 and solution.cost > _HOPELESS * rival:
            break
        if round_ > 1 and solution.cost - _LOOK_AHEAD * max(before - solution.cost, 0.0) > rival:
            break
        before = solution.cost
    return best or Detour(solution, cuts)
