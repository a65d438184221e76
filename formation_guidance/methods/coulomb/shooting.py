"""Single shooting by Levenberg-Marquardt steps, on many schedules at once."""

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.methods.coulomb.problem import Indices, Model, Phases, TriangleProblem

DIFFERENCE = 1e-7
_LONGEST_STEP = 0.7
_STUCK = 1e3  # damping at which a schedule is given up


def shoot(
    problem: TriangleProblem, model: Model, start: Phases, unit: Array, goal: float, passes: int,
    difference: float = DIFFERENCE,
) -> tuple[Phases, Array]:  # fmt: skip
    """The schedules (B, K), and the size of what is left of their errors and lost clearances.

    The unknowns are asinh(product / unit), each phase's share of the time, and the logarithm of
    the total time. That spans many scales, and makes every limit a plain bound.
    """
    count, k = start.pairs.shape

    def decoded(x: Array, rows: Indices) -> Phases:
        shares = x[:, k:-1] / x[:, k:-1].sum(axis=1, keepdims=True)
        return Phases(start.pairs[rows], unit[rows] * np.sinh(x[:, :k]), shares * np.exp(x[:, -1:]))

    def residuals(x: Array, rows: Indices) -> Array:
        errors, clearances = model(decoded(x, rows))
        return np.hstack((errors, np.minimum(clearances, 0.0)))

    cap, ones = np.arcsinh(problem.limits[start.pairs] / unit), np.ones((count, 1))
    lower = np.hstack((-cap, np.zeros((count, k)), ones * np.log(problem.shortest)))
    upper = np.hstack((cap, np.full((count, k), np.inf), ones * np.log(problem.longest)))
    total = start.durations.sum(axis=1, keepdims=True)
    x = np.hstack((np.arcsinh(start.products / unit), start.durations / total, np.log(total)))
    x, everyone, n = np.clip(x, lower, upper), np.arange(count), 2 * k + 1
    with np.errstate(all="ignore"):  # a wild schedule gives NaN, and is dropped for it
        left = residuals(x, everyone)
        sizes = np.nan_to_num(np.linalg.norm(left, axis=1), nan=np.inf, posinf=np.inf)
        damping, jacobian = np.full(count, 0.1), np.zeros((count, n, left.shape[1]))
        moved = everyone[np.isfinite(sizes)]
        for _ in range(passes):
            rows = np.flatnonzero((sizes > goal) & np.isfinite(sizes) & (damping < _STUCK))
            if not len(rows):
                break
            if len(moved := np.intersect1d(moved, rows)):
                perturbed = (x[moved, None] + difference * np.eye(n)).reshape(-1, n)
                change = residuals(perturbed, np.repeat(moved, n)).reshape(len(moved), n, -1)
                jacobian[moved] = np.nan_to_num((change - left[moved, None]) / difference)
            slack = lower[rows] - x[rows], upper[rows] - x[rows]
            trial = x[rows] + _step(jacobian[rows], left[rows], damping[rows] * sizes[rows], *slack)
            trial = np.clip(trial, lower[rows], upper[rows])
            new = residuals(trial, rows)
            better = np.linalg.norm(new, axis=1) < sizes[rows]
            moved = rows[better]
            x[moved], left[moved] = trial[better], new[better]
            sizes[moved] = np.linalg.norm(new[better], axis=1)
            damping[rows] *= np.where(better, 0.3, 8.0)
    return decoded(x, everyone), sizes


def _step(jacobian: Array, left: Array, damping: Array, down: Array, up: Array) -> Array:
    """A Levenberg-Marquardt step that leaves alone the unknowns pressed against a bound."""
    descent = -(jacobian @ left[..., None])[..., 0]
    held = ((down >= 0) & (descent <= 0)) | ((up <= 0) & (descent >= 0))
    for _ in range(2):
        free = jacobian * ~held[..., None]
        normal = free @ free.transpose(0, 2, 1)
        ridge = damping + 1e-13 * np.trace(normal, axis1=1, axis2=2)
        normal += ridge[:, None, None] * np.eye(jacobian.shape[1])
        step = np.linalg.solve(normal, (descent * ~held)[..., None])[..., 0]
        held |= ((down >= 0) & (step < 0)) | ((up <= 0) & (step > 0))
    return step / np.maximum(1.0, np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP)
