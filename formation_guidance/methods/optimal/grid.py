"""Least fuel over a grid of cells that may each hold a burn, as a second-order cone programme.

    minimise sum |u_k|   subject to   sum B_k u_k = need,   |u_k| <= a_max dt_k

u_k is a cell's delta-v in m/s. Cells are added by column generation, on Lawden's primer vector.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linprog

from formation_guidance.core.arrays import Array, Mask
from formation_guidance.core.errors import Refusal
from formation_guidance.methods.cone import Programme
from formation_guidance.methods.optimal.burns import Burns, Indices
from formation_guidance.methods.optimal.cuts import NO_CUTS, Cuts
from formation_guidance.methods.optimal.problem import Demands, TransferProblem

_FIRST_CELLS = 60
_MOST_ROUNDS = 30
_NEGLIGIBLE = 1e-7  # of the total delta-v
_DAMPING = 0.2  # moving all the thrust elsewhere counts as about this share of the fuel
_DAMPED_GAP = 0.2  # a damped step need not be exact
_TURNING_LOSS = 1e-3  # what holding one direction through a burn may waste


@dataclass(frozen=True, eq=False)
class GridSolution:
    """Delta-v over cells, as their (K, W) components. `duals` are the Lagrange multipliers."""

    amounts: Array
    duals: Array
    miss_penalty: float
    intrusion_penalty: float

    @property
    def sizes(self) -> Array:
        return np.asarray(np.linalg.norm(self.amounts, axis=1))

    @property
    def used(self) -> Indices:
        return np.flatnonzero(self.sizes > _NEGLIGIBLE * self.sizes.sum())

    @property
    def cost(self) -> float:
        """The fuel, plus the penalty on any demand that is not met."""
        return float(self.sizes.sum()) + self.miss_penalty + self.intrusion_penalty

    @property
    def feasible(self) -> bool:
        """Whether it meets the goal."""
        return self.miss_penalty <= 1e-3 * self.cost

    @property
    def blocked(self) -> bool:
        """Whether any demand is left unmet."""
        return self.miss_penalty + self.intrusion_penalty > 1e-3 * self.cost


@dataclass(frozen=True, eq=False)
class Cells:
    """The most delta-v that each cell holds, and whether it must be positive.

    Cells with the same `slot` are the directions of one thruster at one time, and share their cap.
    """

    caps: Array
    one_way: Mask
    slot: Indices | None = None

    def __getitem__(self, which: Mask) -> "Cells":
        slot = None if self.slot is None else self.slot[which]
        return Cells(self.caps[which], self.one_way[which], slot)


def primer(columns: Array, duals: Array, one_way: Mask | None = None) -> Array:
    """The primer vector's length |B_k' duals| in each cell. Thrust pays only where it reaches 1."""
    vectors = np.tensordot(duals, columns, 1)
    if one_way is not None:
        vectors[one_way] = vectors[one_way].clip(min=0)
    return np.asarray(np.linalg.norm(vectors, axis=1))


def least_fuel(
    columns: Array,
    cells: Cells,
    demands: Demands,
    gap: float = 1e-3,
    hint: Indices | None = None,
    near: Array | None = None,
) -> GridSolution:
    """Solve on a few cells, add those whose primer exceeds 1 + `gap`, and repeat.

    With `near`, a proximal term keeps the amounts close to those.
    """
    caps, count = cells.caps, len(cells.caps)
    chosen = np.zeros(count, dtype=bool)
    chosen[np.linspace(0, count - 1, _FIRST_CELLS).astype(int)] = True
    if hint is not None:
        chosen[hint] = True
    for _ in range(_MOST_ROUNDS):
        amounts = np.zeros(columns.shape[1:])
        centre = None if near is None else near[chosen]
        amounts[chosen], duals = _solve_cells(columns[:, chosen], cells[chosen], demands, centre)
        primer_norm = primer(columns, duals, cells.one_way)
        wanted = ~chosen & (primer_norm > 1 + gap)
        if not wanted.any():
            break
        beside = np.pad(primer_norm, 1)
        peaks = wanted & (primer_norm >= beside[:-2]) & (primer_norm >= beside[2:])
        # An impulse needs only the peak. A limited thruster also fills the cells around it.
        for group in (peaks, wanted & np.isfinite(caps) if peaks.any() else wanted):
            new = np.flatnonzero(group)
            chosen[new[np.argsort(-primer_norm[new], kind="stable")[: chosen.sum()]]] = True
    return GridSolution(amounts, duals, *demands.penalties(np.tensordot(columns, amounts, 2)))


def _solve_cells(
    columns: Array, cells: Cells, demands: Demands, near: Array | None
) -> tuple[Array, Array]:
    (rows, count, width), caps = columns.shape, cells.caps
    values, equalities = demands.values, demands.equalities
    scale = max(np.linalg.norm(values[:equalities]), values.max(), 1e-15)
    programme = Programme()
    centre = np.zeros((count, width)) if near is None else near / scale
    stiffness = _DAMPING * np.linalg.norm(centre, axis=1).sum() / max((centre**2).sum(), 1e-300)
    amounts = programme.variables((count, width), -stiffness * centre, stiffness)
    sizes = programme.variables((count, 1), 1.0)
    programme.norms_within(amounts, sizes)
    binding = caps < 1e4 * scale  # a larger one would only spoil the scaling
    programme.at_most([(sizes[binding], 1.0)], caps[binding] / scale)
    if cells.one_way.any():
        programme.at_most([(amounts[cells.one_way], -1.0)], np.zeros(cells.one_way.sum()))
    if cells.slot is not None and binding.any():
        slots, first = np.unique(cells.slot[binding], return_index=True)
        sharing = 1.0 * (slots[:, None] == cells.slot[binding])
        programme.at_most([(sizes[binding].ravel(), sharing)], caps[binding][first] / scale)
    places = demands.impose(
        programme, [(amounts.ravel(), columns.reshape(rows, -1))], values / scale
    )
    if (found := programme.solve()) is None:
        raise Refusal("no burns can meet these demands; change the duration or the targets")
    return scale * found[0][amounts], found[1][places]


class Grid:
    """Cells between the model's nodes, on every channel. An ideal thruster's have no length."""

    def __init__(self, problem: TransferProblem) -> None:
        self._problem, thruster = problem, problem.thruster
        nodes = problem.model.timeline.times
        edges = [np.r_[a, nodes[(a < nodes) & (nodes < b)], b] for a, b in problem.spans]
        start = np.concatenate([e if thruster.ideal else e[:-1] for e in edges])
        end = np.concatenate([e if thruster.ideal else e[1:] for e in edges])
        span = np.searchsorted(problem.spans[:, 0], start, "right")
        self.start, self.end, self._span = (
            np.tile(x, thruster.channels) for x in (start, end, span)
        )
        self.channel = np.repeat(np.arange(thruster.channels), len(start))
        self._caps = np.full(len(self.channel), np.inf)
        if not thruster.ideal:
            self._caps = thruster.level * (self.end - self.start)
        slot = np.tile(np.arange(len(start)), thruster.channels) if thruster.takes_turns else None
        self._cells = Cells(self._caps, thruster.one_way[self.channel], slot)

    def columns(self, demands: Demands) -> Array:
        return self._problem.columns(demands, self.start, self.end, self.channel)

    def solve(
        self, cuts: Cuts = NO_CUTS, like: GridSolution | None = None, damped: bool = False
    ) -> GridSolution:
        """The least fuel within the cuts. A `damped` solve stays near the solution it is `like`."""
        demands = self._problem.demands(cuts)
        if not damped or like is None:
            return self.meet(demands, like)
        return least_fuel(
            self.columns(demands), self._cells, demands, _DAMPED_GAP, like.used, like.amounts
        )

    def meet(
        self, demands: Demands, like: GridSolution | None = None, allowed: Mask | None = None
    ) -> GridSolution:
        """The least fuel, in the `allowed` cells if they are given."""
        hint, columns = None if like is None else like.used, self.columns(demands)
        if allowed is None:
            return least_fuel(columns, self._cells, demands, hint=hint)
        hint = None if hint is None else (allowed.cumsum() - 1)[hint[allowed[hint]]]
        found = least_fuel(columns[:, allowed], self._cells[allowed], demands, hint=hint)
        amounts = np.zeros(columns.shape[1:])
        amounts[allowed] = found.amounts
        return replace(found, amounts=amounts)

    def priced(self, demands: Demands, prices: Array) -> GridSolution:
        """The least fuel if thrust on each of the craft's axes had these prices, of 1 or more."""
        worth = 1 / np.linalg.norm(
            self._problem.thruster.axes(self.channel) * prices[:, None], axis=1
        )
        found = least_fuel(self.columns(demands) * worth, self._cells, demands)
        return replace(found, amounts=found.amounts * worth)

    def cell_burns(self, solution: GridSolution) -> Burns:
        """One burn for each cell that is used."""
        return self._burns(solution.used, solution.amounts[solution.used])

    def joined_burns(self, solution: GridSolution, cuts: Cuts = NO_CUTS) -> Burns:
        """The same effect from as few cells as can give it, with neighbours joined into one."""
        cells, amounts = self._vertex(solution, self._problem.demands(cuts))
        parts = self._burns(cells, amounts)
        sizes, full = parts.sizes, parts.sizes > 0.98 * self._caps[cells]
        shortest = self._problem.thruster.shortest_pulse(parts.cost)
        touching = (np.diff(cells) == 1) & (np.diff(self._span[cells]) == 0)
        touching &= np.diff(parts.channel) == 0
        firsts = [0] if len(cells) else []
        for k in range(1, len(cells)):
            first = firsts[-1]
            total = sizes[first : k + 1].sum()
            loss = 1 - np.linalg.norm(parts.delta_v[first : k + 1].sum(axis=0)) / total
            straight = loss < (0.1 if total - sizes[k] < shortest else _TURNING_LOSS)
            if not (touching[k - 1] and straight and full[first + 1 : k].all()):
                firsts.append(k)
        centre = np.add.reduceat(parts.centre * sizes, firsts) / np.add.reduceat(sizes, firsts)
        delta_v = np.add.reduceat(parts.delta_v, firsts)
        joined = Burns.of(centre, np.zeros(len(firsts)), delta_v, parts.channel[firsts])
        return self._problem.thruster.timed(joined)

    def _burns(self, cells: Indices, amounts: Array) -> Burns:
        start, end, channel = self.start[cells], self.end[cells], self.channel[cells]
        delta_v = np.einsum("kiw,kw->ki", self._problem.thruster.axes(channel), amounts)
        return Burns.of((start + end) / 2, end - start, delta_v, channel)

    def _vertex(self, solution: GridSolution, demands: Demands) -> tuple[Indices, Array]:
        """An interior-point solver shares thrust among cells that tie. A simplex picks a few."""
        cells, scale = solution.used, solution.sizes.sum()
        if len(cells) < 2:
            return cells, solution.amounts[cells]
        sizes = solution.sizes[cells] / scale
        directions = solution.amounts[cells] / solution.sizes[cells, None]
        effects = np.einsum("rkw,kw->rk", self.columns(demands)[:, cells], directions)
        goal, clear = effects[: demands.equalities], effects[demands.equalities :]
        floors = np.minimum(clear @ sizes, demands.values[demands.equalities :] / scale)
        limits = np.column_stack((0 * sizes, np.maximum(self._caps[cells] / scale, sizes)))
        if (slot := self._cells.slot) is not None and not self._problem.thruster.ideal:
            sharing = slot[cells, None] == slot[cells]
            clear = np.vstack((clear, -1.0 * sharing))
            floors = np.concatenate((floors, -np.maximum(limits[:, 1], sharing @ sizes)))
        found = linprog(
            np.ones(len(cells)), -clear, -floors, goal, goal @ sizes, limits, "highs-ds"
        )
        if found.success:
            sizes = found.x
        kept = sizes > _NEGLIGIBLE
        return cells[kept], scale * (sizes[:, None] * directions)[kept]
