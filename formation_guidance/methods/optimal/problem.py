"""One craft's transfer as linear demands on its burns, scaled so that every number is near one."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from formation_guidance.core.arrays import Array, Mask
from formation_guidance.methods.cone import Programme, Term
from formation_guidance.methods.optimal.burns import Burns, Indices, RatedThruster
from formation_guidance.methods.optimal.cuts import AFTER_FAILURE, NO_CUTS, Cuts
from formation_guidance.methods.optimal.goals import Goal
from formation_guidance.methods.optimal.keep_out import KeepOut
from formation_guidance.methods.optimal.model import Model

# Exact penalty weights: what a unit of unmet demand costs against one of fuel.
# Demands are never strict, so every programme has a solution, and its duals point to feasibility.
MISS_WEIGHT = 1000.0
INTRUSION_WEIGHT = 30.0

_FINEST = 1e-6  # metres: about the rounding of a flight in orbit


@dataclass(frozen=True, eq=False)
class Demands:
    """Linear constraints on a craft's burns.

    `rows @ c(until)` must equal the first `equalities` values, and reach the rest. In m/s.
    """

    rows: Array
    until: Array
    values: Array
    equalities: int
    intrusion_weights: Array
    tied: Mask  # whether `until` is a failure, which moves with the burns as they are refined

    def impose(
        self, programme: Programme, terms: list[tuple[Indices, Array]], values: Array
    ) -> Indices:
        """Add the demands, as terms that add up to `values`. Returns the places of their duals."""
        count, cuts = self.equalities, len(values) - self.equalities
        miss = programme.variables((count, 1))
        programme.norms_within(miss.T, programme.variables((1, 1), MISS_WEIGHT))
        intrusion = programme.variables((cuts, 1), self.intrusion_weights[:, None])
        programme.at_most([(intrusion, -1.0)], np.zeros(cuts))
        goal: list[Term] = [(x, -jacobian[:count]) for x, jacobian in terms]
        clear: list[Term] = [(x, -jacobian[count:]) for x, jacobian in terms]
        return np.concatenate(
            (
                programme.equal([*goal, (miss, -1.0)], -values[:count]),
                programme.at_most([*clear, (intrusion, -1.0)], -values[count:]),
            )
        )

    def penalties(self, achieved: Array) -> tuple[float, float]:
        """What the programmes charge for missing the goal, and for intruding."""
        short = self.values - achieved
        miss, intrusions = short[: self.equalities], short[self.equalities :].clip(min=0)
        return MISS_WEIGHT * float(np.linalg.norm(miss)), float(self.intrusion_weights @ intrusions)


@dataclass(frozen=True, eq=False)
class TransferProblem:
    """One craft's transfer. `spans` is (S, 2): the intervals in which the craft may thrust."""

    model: Model
    goal: Goal
    thruster: RatedThruster
    spans: Array
    keep_out: KeepOut | None = None

    @cached_property
    def jacobian(self) -> Array:
        return self.goal.jacobian(self.model.anchor)

    @cached_property
    def flown_miss(self) -> Array:
        return self.goal.miss(self.model.final)

    @cached_property
    def need(self) -> Array:
        """The change that the burns must make in the goal's miss, in metres."""
        return self.jacobian @ self.model.changes(self.model.flown).sum(axis=0) - self.flown_miss

    @property
    def node_gains(self) -> Array:
        return self.model.node_gains

    @property
    def goal_gains(self) -> Array:
        """A square root of the controllability Gramian, in metres per m/s."""
        return self._stacked_gains / np.sqrt(len(self.node_gains))

    @cached_property
    def _stacked_gains(self) -> Array:
        gains, lines = self.jacobian @ self.node_gains, self.thruster.lines
        if lines is not None and self.thruster.craft.directions:
            gains = gains @ lines.T
        return gains.swapaxes(0, 1).reshape(len(self.jacobian), -1)

    @cached_property
    def whitening(self) -> Array:
        """The inverse root of the controllability Gramian. It turns metres of miss into m/s."""
        axes, strengths, _ = np.linalg.svd(self._stacked_gains, full_matrices=False)
        strengths = np.maximum(strengths, 1e-12 * strengths[0]) / np.sqrt(len(self.node_gains))
        return np.asarray((axes / strengths) @ axes.T)

    @cached_property
    def reach(self) -> Array:
        """The most metres by which a unit of delta-v on each axis moves the goal or the path."""
        reach = np.linalg.norm(self.jacobian @ self.node_gains, axis=1).max(axis=0)
        times = self.model.timeline.times
        return np.asarray(
            reach if self.keep_out is None else np.maximum(reach, times[1] - times[0])
        )

    @cached_property
    def precision(self) -> float:
        """The miss, in metres, that counts as none."""
        asked = min(self.model.timeline.request.tolerance, 1.0)
        return max(1e-4 * asked, 1e-10 * float(np.linalg.norm(self.need)), _FINEST)

    @property
    def allowed_miss(self) -> float:
        """The miss that is not worth another burn. It is larger where burns cannot be small."""
        craft = self.thruster.craft
        return self.precision * (100 if craft.on_off and craft.min_burn else 10)

    def shortfall(self, burns: Burns) -> Array:
        """What the linear model says is left of the need."""
        return np.asarray(self.need - self.jacobian @ self.model.changes(burns).sum(axis=0))

    def miss(self, burns: Burns) -> float:
        return float(np.linalg.norm(self.shortfall(burns)))

    def cuts(self, burns: Burns, earlier: Cuts = NO_CUTS) -> Cuts:
        return NO_CUTS if self.keep_out is None else self.keep_out.cuts(self.model, burns, earlier)

    def demands(self, cuts: Cuts = NO_CUTS) -> Demands:
        rows, values = self.whitening @ self.jacobian, self.whitening @ self.need
        goal = Demands(
            rows,
            np.full(len(rows), np.inf),
            values,
            len(rows),
            np.empty(0),
            np.zeros(len(rows), dtype=bool),
        )
        if not len(cuts.times):
            return goal
        model, times = self.model, self.model.timeline.times
        rows = np.einsum("ci,cij->cj", cuts.normals, model.placement_at(cuts.times))
        values = cuts.radii - (
            (model.coasting_position(cuts.times) - cuts.centres) * cuts.normals
        ).sum(1)
        # The most metres that a unit of delta-v can move the craft along each normal, and how many
        # are left once its effect on the goal is undone. A pass near the end is dear to move.
        effects = (rows @ self.node_gains) * (times[:, None] < cuts.until)[..., None]
        on_goal = goal.rows @ self.node_gains
        shared = np.tensordot(effects, on_goal, ((0, 2), (0, 2))) / len(times)
        lever, free_lever = (
            np.maximum(np.linalg.norm(x, axis=2).max(axis=0), times[1] - times[0])
            for x in (effects, effects - shared @ on_goal)
        )
        return replace(
            goal,
            rows=np.vstack((goal.rows, rows / lever[:, None])),
            until=np.concatenate((goal.until, cuts.until)),
            values=np.concatenate((goal.values, values / lever)),
            intrusion_weights=INTRUSION_WEIGHT * lever / free_lever,
            tied=np.concatenate((goal.tied, cuts.kinds == AFTER_FAILURE)),
        )

    def columns(self, demands: Demands, start: Array, end: Array, channel: Indices) -> Array:
        """(R, K, W): what each of the W components of K burns does for each demand."""
        influence = self.model.influence(demands.rows, demands.until, start, end)
        return np.einsum("rki,kiw->rkw", influence, self.thruster.axes(channel))
