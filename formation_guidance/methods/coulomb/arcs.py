"""Fly many schedules quickly, as chains of short conic arcs.

Each arc takes the shielding at its middle. In deep space and without shielding the chain is exact.
In orbit, half the gravity gradient's kick comes before each arc and half after (Strang splitting).
"""

import math
from typing import NamedTuple

import numpy as np

from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.motion import squared_gap
from formation_guidance.methods.coulomb.conic import lagrange_coefficients
from formation_guidance.methods.coulomb.problem import PAIRS, Indices, Phases, TriangleProblem

_ARC_SWEEP = 0.2  # radians, roughly
_FAR = 100.0  # squared distances are followed up to this many squared floors


class _Schedules(NamedTuple):
    """Each is (B, K): which pair is charged in a phase, its conic's mu, and for how long."""

    pairs: Indices
    mus: Array
    durations: Array


class _Field(NamedTuple):
    masses: Array
    debye_length: float
    gradients: Array  # of gravity, every `gradient_step` seconds
    gradient_step: float


def fly_arcs(
    problem: TriangleProblem, batch: Phases, floors: Array, max_arcs: int
) -> tuple[Array, Array]:
    """Final states (B, N, 6), and least distances over their `floors` (B, K, 4).

    The four are the three pairs, then any uncharged craft. A schedule with a phase of more than
    `max_arcs` arcs, which is a collision or many revolutions, ends in NaN.
    """
    final = np.repeat(problem.states[None], len(batch.pairs), axis=0)
    nearest = np.full((*batch.pairs.shape, 4), _FAR)
    schedules = _Schedules(
        np.ascontiguousarray(batch.pairs),
        np.ascontiguousarray(batch.products * problem.mu_per_product[batch.pairs]),
        np.ascontiguousarray(batch.durations),
    )
    field = _Field(problem.masses, problem.debye_length, problem.gradients, problem.gradient_step)
    _fly_batch(
        final, schedules, field, max_arcs, floors**-2.0, nearest, np.empty((2, *floors.shape))
    )
    return final, np.sqrt(np.maximum(nearest, 0.0))


@kernel
def shielding(distance: float, debye_length: float) -> float:
    """Debye shielding, (1 + r / L) exp(-r / L): the share of the force that the plasma leaves."""
    return (1 + distance / debye_length) * math.exp(-distance / debye_length)


@kernel
def _fly_batch(
    fleets: Array, schedules: _Schedules, field: _Field, max_arcs: int, weights: Array,
    nearest: Array, last: Array,
) -> None:  # fmt: skip
    pairs, mus, durations = schedules
    masses, debye_length, gradients, gradient_step = field
    for b in range(len(fleets)):
        states, now = fleets[b], 0.0
        for k in range(pairs.shape[1]):
            i, j = PAIRS[pairs[b, k]]
            share, left, least = masses[j] / (masses[i] + masses[j]), durations[b, k], nearest[b, k]
            _track(states, 0.0, weights, last, least)
            for _ in range(max_arcs):
                if not left > 0:
                    break
                time = min(left, gradient_step, _arc_time(states, i, j, mus[b, k], debye_length))
                _kick(states, gradients, now / gradient_step, time / 2)
                _fly_arc(states, i, j, share, mus[b, k], debye_length, time)
                now += time
                _kick(states, gradients, now / gradient_step, time / 2)
                _track(states, time, weights, last, least)
                left -= time
            if left != 0:
                states.fill(math.nan)
                break


@kernel
def _arc_time(states: Array, i: int, j: int, mu: float, debye_length: float) -> float:
    radius = math.sqrt(squared_gap(states, i, j, 0))
    pull = mu * shielding(radius, debye_length) / radius
    return _ARC_SWEEP * radius / math.sqrt(squared_gap(states, i, j, 3) + abs(pull))


@kernel
def _kick(states: Array, gradients: Array, place: float, time: float) -> None:
    """Add `time` seconds of differential gravity, from this place in the table of gradients."""
    if not (len(gradients) and place >= 0):
        return
    k = int(min(place, len(gradients) - 2))
    for row in range(3):
        for c in range(3):
            before, after = gradients[k, row, c], gradients[k + 1, row, c]
            for craft in range(len(states)):
                kick = time * (before + (place - k) * (after - before)) * states[craft, c]
                states[craft, 3 + row] += kick


@kernel
def _fly_arc(
    states: Array, i: int, j: int, share: float, mu: float, debye_length: float, time: float
) -> None:
    """Move every craft on by one arc of pair i, j."""
    squared, speed_squared = squared_gap(states, i, j, 0), squared_gap(states, i, j, 3)
    radius, r_dot_v = math.sqrt(squared), _r_dot_v(states, i, j)
    pull = mu * shielding(radius, debye_length) / radius
    middle = math.sqrt(squared + time * (r_dot_v + time * (speed_squared - pull) / 4))
    f, g, f_rate, g_rate = lagrange_coefficients(
        radius, r_dot_v, speed_squared, mu * shielding(middle, debye_length), time
    )
    for c in range(3):
        r, v = states[j, c] - states[i, c], states[j, c + 3] - states[i, c + 3]
        shift, kick = (f - 1) * r + (g - time) * v, f_rate * r + (g_rate - 1) * v
        for craft in range(len(states)):
            states[craft, c] += time * states[craft, c + 3]
        states[i, c] -= share * shift
        states[j, c] += (1 - share) * shift
        states[i, c + 3] -= share * kick
        states[j, c + 3] += (1 - share) * kick


@kernel
def _track(states: Array, time: float, weights: Array, last: Array, least: Array) -> None:
    """Lower `least` by the arc just flown. `last` holds the squared gaps and each r.v before it.

    The squared gap is taken as a cubic in time, which is exact for straight lines.
    """
    for i in range(3):
        for j in range(i + 1, len(states)):
            squared, r_dot_v = squared_gap(states, i, j, 0), _r_dot_v(states, i, j)
            lowest, early, late = squared, 2 * time * last[1, i, j], 2 * time * r_dot_v
            if early < 0 < late:
                rise = squared - last[0, i, j]
                b, a = 3 * rise - 2 * early - late, early + late - 2 * rise
                s = -early / (b + math.sqrt(b * b - 3 * a * early))
                lowest = last[0, i, j] + s * (early + s * (b + s * a))
            column = i + j - 1 if j < 3 else 3
            least[column] = min(least[column], lowest * weights[i, j])
            last[0, i, j], last[1, i, j] = squared, r_dot_v


@kernel
def _r_dot_v(states: Array, i: int, j: int) -> float:
    total = 0.0
    for c in range(3):
        total += (states[j, c] - states[i, c]) * (states[j, c + 3] - states[i, c + 3])
    return total
