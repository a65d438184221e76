"""What a thruster with few directions can change, and what it must leave as it is."""

from dataclasses import replace

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.methods.optimal.burns import RatedThruster
from formation_guidance.methods.optimal.problem import TransferProblem

# Of a free thruster's effect. J2 couples the plane to the cross-track motion by less than this.
_FEEBLE = 0.01


def controllable_part(problem: TransferProblem) -> TransferProblem:
    """The problem with its miss projected on the controllable subspace.

    Thrust along the track, for one, cannot turn the plane. Closing the projection leaves the
    least miss in metres.
    """
    thruster, goal = problem.thruster, problem.goal
    if not thruster.craft.directions:
        return problem
    free = replace(problem, thruster=RatedThruster(replace(thruster.craft, directions=()), np.inf))
    axes, strengths, _ = np.linalg.svd(free.whitening @ problem.goal_gains, full_matrices=False)
    strong = strengths > _FEEBLE * min(strengths[0], 1.0)
    if strong.all():
        return problem
    basis = np.linalg.qr(np.linalg.solve(free.whitening, axes[:, strong]))[0]

    def miss(states: Array) -> Array:
        return np.asarray(goal.miss(states) @ basis)

    return replace(problem, goal=replace(goal, miss=miss, whole=goal))


def out_of_reach(problem: TransferProblem) -> float:
    """The metres of miss that no thrust in these directions can remove."""
    if (whole := problem.goal.whole) is None:
        return 0.0
    final = problem.model.final
    squared = (whole.miss(final) ** 2).sum() - (problem.goal.miss(final) ** 2).sum()
    return float(np.sqrt(max(squared, 0.0)))
