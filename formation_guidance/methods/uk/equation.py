"""The Udwadia-Kalaba equation, as Cho and Udwadia (2010) apply it, in m/s^2:

    u = u0 + M^(-1/2) pinv(A M^(-1/2)) (b - A (f + u0))

A p'' = b are the constraints (their Eq. 6), f is the uncontrolled acceleration and M the masses.
Rows that share no craft do not affect one another, so each group is solved on its own.
"""

import math

import numpy as np

from formation_guidance.compiler.jit import kernel, lean_kernel
from formation_guidance.core.arrays import Array, Indices
from formation_guidance.dynamics.hill_motion import CONTROL, FREE
from formation_guidance.dynamics.vectors import dot, plus, read, write
from formation_guidance.methods.uk.rows import DRIFT, GRADIENT, SOFTNESS

# Relative to each row's own size. The pseudo-inverse is the limit as this goes to zero.
_RIDGE = 1e-11


@lean_kernel
def add_constraint_control(
    groups: Indices, rows: Indices, owners: Indices, terms: Array, demands: Array,
    inverse_mass: Array, motion: Array,
) -> None:  # fmt: skip
    """Add the least control that gives each row's phi'' its demand, in the least-squares sense.

    `groups` holds each group's first row, `rows` each row's first term, and `owners` each term's
    craft. `demands` is indexed like `terms`. `inverse_mass` is 0 for a craft that must not be
    pushed.
    """
    largest = 0
    for g in range(len(groups) - 1):
        if not _pins_one_craft(g, groups, rows, owners, terms):
            largest = max(largest, groups[g + 1] - groups[g])
            continue
        # A is the identity, as for a point or a path, so there is nothing to solve.
        t = rows[groups[g]]
        for c in range(3 if inverse_mass[owners[t]] else 0):
            wanted = demands[t + c] - terms[t + c, DRIFT]
            motion[owners[t], CONTROL + c] = wanted - motion[owners[t], FREE + c]
    if largest:
        _solve_others(largest, groups, rows, owners, terms, demands, inverse_mass, motion)


@kernel
def _solve_others(
    largest: int, groups: Indices, rows: Indices, owners: Indices, terms: Array, demands: Array,
    inverse_mass: Array, motion: Array,
) -> None:  # fmt: skip
    """The groups that do not simply pin a craft. None has more than `largest` rows."""
    factor, multiplier = np.empty((largest, largest)), np.empty(largest)
    for g in range(len(groups) - 1):
        if _pins_one_craft(g, groups, rows, owners, terms):
            continue
        first, count = groups[g], groups[g + 1] - groups[g]
        # A M^-1 A^T = L D L^T row by row, with 1 / D on the diagonal, and forward substitution.
        for m in range(count):
            row = first + m
            residual = demands[rows[row]] - terms[rows[row], DRIFT]
            for t in range(rows[row], rows[row + 1]):
                given = plus(read(motion, owners[t], FREE), 1.0, read(motion, owners[t], CONTROL))
                residual -= dot(read(terms, t, GRADIENT), given)
            for n in range(m + 1):
                total = 0.0
                for t in range(rows[row], rows[row + 1]):
                    for s in range(rows[first + n], rows[first + n + 1]):
                        if owners[s] == owners[t]:
                            overlap = dot(read(terms, t, GRADIENT), read(terms, s, GRADIENT))
                            total += overlap * inverse_mass[owners[t]]
                factor[m, n] = total
            pivot = factor[m, m] * (1 + _RIDGE + terms[rows[row], SOFTNESS])
            for n in range(m):
                for k in range(n):
                    factor[m, n] -= factor[m, k] * factor[n, k]
            for n in range(m):
                lower = factor[m, n] * factor[n, n]
                pivot -= lower * factor[m, n]
                factor[m, n] = lower
                residual -= lower * multiplier[n]
            factor[m, m], multiplier[m] = 1 / pivot if pivot > 0 else 0.0, residual
        for m in range(count - 1, -1, -1):
            multiplier[m] *= factor[m, m]
            for n in range(m + 1, count):
                multiplier[m] -= factor[n, m] * multiplier[n]
            for t in range(rows[first + m], rows[first + m + 1]):
                i, gradient = owners[t], read(terms, t, GRADIENT)
                control = plus(read(motion, i, CONTROL), multiplier[m] * inverse_mass[i], gradient)
                write(motion, i, CONTROL, control)


@lean_kernel
def _pins_one_craft(g: int, groups: Indices, rows: Indices, owners: Indices, terms: Array) -> bool:
    first, t = groups[g], rows[groups[g]]
    if groups[g + 1] != first + 3 or rows[first + 3] != t + 3:
        return False
    return (
        (owners[t] == owners[t + 1])
        & (owners[t] == owners[t + 2])
        & (read(terms, t, GRADIENT) == (1.0, 0.0, 0.0))
        & (read(terms, t + 1, GRADIENT) == (0.0, 1.0, 0.0))
        & (read(terms, t + 2, GRADIENT) == (0.0, 0.0, 1.0))
    )


@kernel
def held_gains(alpha: float, beta: float, hold: float) -> tuple[float, float]:
    """Baumgarte gains for a zero-order hold: the poles of phi'' + alpha phi' + beta phi = 0."""
    if hold == 0:
        return alpha, beta
    decay, squared = -alpha * hold / 2, (alpha * alpha / 4 - beta) * hold * hold
    angle = math.sqrt(abs(squared))
    if squared >= 0:
        slow, fast = -math.expm1(decay + angle), -math.expm1(decay - angle)
        total, product = slow + fast, slow * fast
    else:
        real = 2 * math.exp(decay) * math.sin(angle / 2) ** 2 - math.expm1(decay)
        total, product = 2 * real, real * real + (math.exp(decay) * math.sin(angle)) ** 2
    return (total - product / 2) / hold, product / (hold * hold)
