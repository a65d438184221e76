"""Burns with a rest between them. It is a choice among cells, so a diving heuristic makes it."""

from collections.abc import Iterator

import numpy as np

from formation_guidance.core.arrays import Array, Indices, Mask
from formation_guidance.methods.optimal.burns import Burns
from formation_guidance.methods.optimal.cuts import Cuts
from formation_guidance.methods.optimal.grid import Grid, GridSolution
from formation_guidance.methods.optimal.problem import Demands, TransferProblem

_ALIGNED = 0.9  # the cosine within which the cells of one burn point the same way


def rest_between(problem: TransferProblem, first: Burns, second: Burns) -> Array:
    """The seconds that must pass between each burn of `first` and its burn of `second`."""
    return np.full(len(first), problem.model.timeline.rules.rest)


def firings(problem: TransferProblem, burns: Burns) -> Indices:
    """A rising number for each burn. Fixed thrusters that fire together, with a rest, share one."""
    if problem.thruster.craft.per_axis and problem.model.timeline.rules.rest:
        return np.unique(burns.centre, return_inverse=True)[1]
    return np.argsort(np.argsort(burns.centre, kind="stable"))


def neighbours(problem: TransferProblem, burns: Burns) -> tuple[Indices, Indices]:
    """Pairs of burns, of which the first must end before the second starts."""
    if problem.thruster.takes_turns or problem.model.timeline.rules.rest:
        order = firings(problem, burns)
        first, second = np.nonzero(order[:, None] + 1 == order)
        return first, second
    first = np.flatnonzero(np.diff(burns.channel) == 0)
    return first, first + 1


def layouts(
    problem: TransferProblem, grid: Grid, solution: GridSolution, cuts: Cuts
) -> Iterator[Burns]:
    """Burns to refine, from the grid's solution. If they are too close, there are several tries."""
    burns = grid.joined_burns(solution, cuts)
    if not problem.model.timeline.rules.rest:
        yield burns
        return
    first, second = neighbours(problem, burns)
    rests = rest_between(problem, burns[first], burns[second])
    if (burns.start[second] - burns.end[first] >= rests).all():
        yield burns
        return
    demands = problem.demands(cuts)
    for allowed in (np.ones(len(grid.start), dtype=bool), *_lattices(problem, grid, burns)):
        if (found := _dive(problem, grid, demands, allowed)) is not None:
            yield found


def _dive(problem: TransferProblem, grid: Grid, demands: Demands, allowed: Mask) -> Burns | None:
    """Fix the largest burn, close the cells within a rest of it, solve again, and repeat."""
    rest, thruster = problem.model.timeline.rules.rest, problem.thruster
    firing = np.full(len(allowed), -1)
    solution = grid.meet(demands, allowed=allowed)
    while solution.feasible and len(loose := solution.used[firing[solution.used] < 0]):
        cells = _burn_around(grid, solution, loose[solution.sizes[loose].argmax()], loose)
        start, end = grid.start[cells].min(), grid.end[cells].max()
        own = (start <= grid.start) & (grid.end <= end)
        own &= thruster.craft.per_axis | (grid.channel == grid.channel[cells[0]])
        firing[own & allowed] = firing.max() + 1
        allowed = allowed & (
            (firing >= 0) | (grid.end <= start - rest) | (grid.start >= end + rest)
        )
        if not allowed[solution.used].all():
            solution = grid.meet(demands, solution, allowed)
    if not solution.feasible:
        return None
    parts, firing = grid.cell_burns(solution), firing[solution.used]
    centres = np.bincount(firing, parts.centre * parts.sizes)[firing]
    centres /= np.bincount(firing, parts.sizes)[firing]
    _, firsts, burn = np.unique(
        firing * thruster.channels + parts.channel, return_index=True, return_inverse=True
    )
    delta_v = np.zeros((len(firsts), 3))
    np.add.at(delta_v, burn, parts.delta_v)
    return thruster.timed(
        Burns.of(centres[firsts], 0 * centres[firsts], delta_v, parts.channel[firsts])
    )


def _burn_around(grid: Grid, solution: GridSolution, seed: int, loose: Indices) -> Indices:
    """The cells that touch the seed's on its channel, and push nearly the same way."""
    amounts, cells = solution.amounts[loose], [seed]
    cosines = amounts @ solution.amounts[seed] / (solution.sizes[loose] * solution.sizes[seed])
    alike = set(loose[(cosines > _ALIGNED) & (grid.channel[loose] == grid.channel[seed])].tolist())
    while cells[0] - 1 in alike and grid.end[cells[0] - 1] == grid.start[cells[0]]:
        cells.insert(0, cells[0] - 1)
    while cells[-1] + 1 in alike and grid.start[cells[-1] + 1] == grid.end[cells[-1]]:
        cells.append(cells[-1] + 1)
    return np.array(cells)


def _lattices(problem: TransferProblem, grid: Grid, burns: Burns) -> Iterator[Mask]:
    """The cells in as many even slots as fit, from the first allowed time to the last.

    A dive can box itself in where there is room for only a few burns.
    """
    rest, first, last = problem.model.timeline.rules.rest, grid.start.min(), grid.end.max()
    cell, longest = (grid.end - grid.start).max(), burns.duration.max()
    for width in dict.fromkeys((longest + cell, 2 * (longest + cell))):
        count = int((last - first - width) // (rest + width)) + 1
        if 1 < count < len(grid.start):
            starts = np.linspace(first, last - width, count)
            outside = np.maximum(starts[:, None] - grid.start, grid.end - width - starts[:, None])
            yield np.asarray(
                (outside <= outside.min(axis=1, keepdims=True).clip(min=0)).any(axis=0)
            )
