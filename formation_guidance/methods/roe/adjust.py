"""Nudge burns in time and size until they meet the need exactly and fit the thruster.

This one step closes the coupling between the planes, turns impulses into finite burns, and follows
the nonlinear correction, all without changing which burns a plan has.
"""

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.methods.cone import Programme
from formation_guidance.methods.roe.model import DV, LENGTH, MID
from formation_guidance.methods.roe.problem import NEGLIGIBLE, BurnProblem

_CLEARANCE = 1e-3  # seconds kept from each limit, so that rounding never crosses it
_LARGEST_TURN = 0.4  # radians that a burn may move in one step
_PENALTY = 1e7


def adjust_burns(burns: Array, problem: BurnProblem) -> Array | None:
    """Gauss-Newton steps of least change. None if they do not reach a solution."""
    burns = problem.separated(burns)
    exact = 1e-7 + 1e-11 * np.abs(problem.need).max()
    for _ in range(12):
        unmet = problem.unmet(burns)
        if not len(burns) or (np.abs(unmet).max() < exact and problem.fits(burns)):
            break
        burns = problem.timed(burns + _step(burns, unmet, problem))
    met = np.abs(problem.unmet(burns)).max() < 2 * NEGLIGIBLE
    return burns if met and problem.fits(burns) else None


def _step(burns: Array, unmet: Array, problem: BurnProblem) -> Array:
    model = problem.model
    sizes = np.linalg.norm(burns[:, DV], axis=1)
    # Unknowns are in units of `scale` m/s: a turn of the burn's phase counts as its size times it.
    scale = max(np.abs(unmet).max() * model.n, 1e-6 * sizes.max())
    units = np.zeros_like(burns)
    units[:, MID] = scale / (sizes * model.latitude_rate)
    units[:, DV] = scale * (burns[:, DV] != 0)
    owner, column = np.nonzero(units)
    unknown = np.arange(len(owner))

    probe = 1e-6 * sizes[owner] / scale
    perturbed = burns[owner]
    perturbed[unknown, column] += probe * units[owner, column]
    perturbed = problem.timed(perturbed)
    effect = (model.effects(perturbed) - model.effects(burns)[owner]).T / probe
    mid, length = np.zeros((2, len(burns), len(owner)))
    mid[owner, unknown] = (column == MID) * units[owner, MID]
    length[owner, unknown] = (perturbed[:, LENGTH] - burns[owner, LENGTH]) / probe

    limits, bounds = _limits(burns, mid, length, problem)
    to_unknowns = model.n / scale
    change = _least_change(
        to_unknowns * effect[problem.rows], to_unknowns * unmet[problem.rows], limits, bounds
    )
    step = np.zeros_like(burns)
    step[owner, column] = change * units[owner, column]
    return step


def _limits(burns: Array, mid: Array, length: Array, problem: BurnProblem) -> tuple[Array, Array]:
    """Rows of `limits @ change <= room`, given how each burn's mid time and length respond."""
    start, stop = burns[:, MID] - burns[:, LENGTH] / 2, burns[:, MID] + burns[:, LENGTH] / 2
    d_start, d_stop = mid - length / 2, mid + length / 2
    turn = np.full(len(burns), _LARGEST_TURN / problem.model.latitude_rate)
    parts = [(-d_start, start), (d_stop, problem.last - stop), (mid, turn), (-mid, turn)]
    if problem.craft.on_off and problem.craft.min_burn:
        parts.append((-length, burns[:, LENGTH] - problem.craft.min_burn))
    if burns[:, LENGTH].any() and (pairs := problem.neighbours(burns)):
        before, after = np.array(pairs).T
        parts.append((d_stop[before] - d_start[after], start[after] - stop[before]))
    limits, bounds = (np.concatenate(side) for side in zip(*parts, strict=True))
    size = np.maximum(np.abs(limits).max(axis=1), 1e-300)
    return limits / size[:, None], np.minimum((bounds - _CLEARANCE) / size, 1e6)


def _least_change(effect: Array, unmet: Array, limits: Array, bounds: Array) -> Array:
    """Minimise |change|^2 plus a heavy penalty on what stays unmet, within the limits."""
    programme = Programme()
    change = programme.variables(effect.shape[1:], curvature=1.0)
    slack = programme.variables((len(effect), 1), curvature=_PENALTY)
    programme.equal([(change, effect), (slack, 1.0)], unmet)
    programme.at_most([(change, limits)], bounds)
    found = programme.solve_or_skip()
    return np.zeros(len(change)) if found is None else found[0][change]
