"""The paper's burn schemes. Each gives every solution it finds, as (candidates, B, 5).

Several of its closed forms are misprinted (Eqs. 38, 43, 45, 46, 49, 75), so each scheme is solved
from the model's control matrix.
Whether a candidate meets the need and fits the thruster is for the caller to check.
"""

import math
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from formation_guidance.astro.relative_elements import DEX, DIX
from formation_guidance.core.arrays import Array, Indices
from formation_guidance.methods.roe.model import DV, LENGTH, MID, N, R, RoeModel, T

# The axes that each burn of a slot scheme uses, the number of burns, and the elements it can meet.
SLOT_SCHEMES = {
    "R-R": ((R,), 2, slice(1, 4)),
    "RT-RT": ((R, T), 2, slice(0, 4)),
    "T-T-T": ((T,), 3, slice(0, 4)),
}

_MOST_SLOTS = 18
_SCAN_POINTS = 401


def slot_times(
    model: RoeModel, need: Array, scheme: str, last: float, indices: Sequence[int] | None = None
) -> Array:
    """(candidates, B) burn times, half a turn of U apart, that push the e-vector along its need.

    With the paper's `indices`, the first counts half turns from the need's direction and the
    others from the first burn. Without them, every set of slots up to `last` is given.
    """
    direction = math.atan2(need[3], need[2]) + (math.pi / 2 if scheme == "R-R" else 0)
    first = float(model.time_of_phase((direction + math.pi / 2) % math.pi - math.pi / 2))
    gap = math.pi / model.phase_rate
    if indices is not None:
        return first + gap * (indices[0] + np.array([[0, *indices[1:]]]))
    slots = _first_middle_last(np.arange(first % gap, last, gap))
    count = SLOT_SCHEMES[scheme][1]
    return np.array(list(combinations(slots, count))).reshape(-1, count)


def at_slots(model: RoeModel, need: Array, scheme: str, times: Array, durations: Array) -> Array:
    """Least-squares burns of a slot scheme at given times and durations."""
    axes, _, rows = SLOT_SCHEMES[scheme]
    return _solve_burns(model, need, times, durations, axes, rows)


def on_off_triples(model: RoeModel, need: Array, times: Array, level: float) -> Array:
    """T-T-T at one thrust level: every root, with either sign of each burn.

    da and dl do not depend on the durations, so they make the first two burns linear in the
    third. What remains is the e-vector's change along the slots' common direction.
    """
    gain = model.gain(times, 0.0)[..., 1]
    inverse = np.linalg.inv(np.swapaxes(gain[:, :2, :2], 1, 2))
    ones = np.ones((len(times), 1))
    fixed = np.hstack((inverse @ need[:2], 0 * ones))
    slope = np.hstack((-(inverse @ gain[:, 2, :2, None])[..., 0], ones))
    along = gain[:, 0, DEX:DIX] * model.n / 2
    reach, wanted = (gain[..., DEX:DIX] @ along[..., None])[..., 0], along @ need[DEX:DIX]
    w = model.phase_rate / (2 * level)

    def error(row: Indices, third: Array) -> Array:
        dv = fixed[row] + slope[row] * third[..., None]
        return (reach[row] * np.sin(w * dv) / w).sum(-1) - wanted[row]

    limit = level * min(model.horizon, 2 * model.period)
    grid = limit * np.linspace(-1, 1, _SCAN_POINTS)
    row, third = _roots(error, len(times), grid)
    burns = np.zeros((len(row), 3, 5))
    burns[..., MID], burns[..., T] = times[row], fixed[row] + slope[row] * third[:, None]
    burns[..., LENGTH] = np.abs(burns[..., T]) / level
    return burns


def tangential_pairs(
    model: RoeModel, need: Array, durations: Array, last: float, guess: Array | None = None
) -> Array:
    """T-T: da and dl give the sizes, and Newton's method on both times closes the e-vector.

    `guess` holds the two phases U to start from. Without it, a grid of starts is tried.
    """
    if guess is None:
        starts = _first_middle_last(np.linspace(0, last, 3 + int(4 * last / model.period)), 27)
        times = np.array(list(combinations(starts, 2)))
    else:
        times = model.time_of_phase(guess)[None]

    def burns_at(times: Array) -> Array:
        return _solve_burns(model, need, times, durations, (T,), slice(0, 2))

    def error(times: Array) -> Array:
        return model.effects(burns_at(times)).sum(-2)[:, DEX:DIX] - need[DEX:DIX]

    delta, longest = 1e-7 * model.period, model.period / 10
    moving = np.arange(len(times))
    for _ in range(25):
        now = error(times[moving])
        jacobian = np.stack([error(times[moving] + delta * e) - now for e in np.eye(2)], -1) / delta
        step = _least_squares(jacobian, -now)
        size = np.abs(step).max(-1, keepdims=True)
        times[moving] += step * longest / np.maximum(size, longest)
        moving = moving[size[:, 0] > 1e-7]
        if not len(moving):
            break
    _, distinct = np.unique(times.round(2), axis=0, return_index=True)
    return burns_at(times[distinct])


def normal_burns(model: RoeModel, need: Array, duration: float, last: float) -> Array:
    """One cross-track burn, wherever its effect is parallel to the need: once per half orbit."""

    def across(_: Indices, time: Array) -> Array:
        gain = model.gain(time, duration)
        return gain[..., 4, 2] * need[5] - gain[..., 5, 2] * need[4]

    margin = 1e-9 * model.period  # a root exactly at an end still counts
    grid = np.linspace(-margin, last + margin, 3 + int(12 * last / model.period))
    times = np.clip(_roots(across, 1, grid)[1], 0, last)[:, None]
    return _solve_burns(model, need, times, np.array([duration]), (N,), slice(4, 6))


def _solve_burns(
    model: RoeModel, need: Array, times: Array, durations: Array, axes: Sequence[int], rows: slice
) -> Array:
    burns = np.zeros((*times.shape, 5))
    burns[..., MID], burns[..., LENGTH] = times, durations
    gain = model.gain(times, durations)[..., rows, :][..., [axis - DV.start for axis in axes]]
    count, height = times.shape[1], gain.shape[2]
    matrix = np.swapaxes(gain, 1, 2).reshape(len(times), height, count * len(axes))
    burns[..., list(axes)] = _least_squares(matrix, need[rows]).reshape(*times.shape, len(axes))
    return burns


def _least_squares(matrices: Array, wanted: Array) -> Array:
    return (np.linalg.pinv(matrices, rcond=1e-11) @ wanted[..., None])[..., 0]


def _roots(error: Callable[..., Array], count: int, grid: Array) -> tuple[Indices, Array]:
    """Bracket and bisect all roots of `count` functions at once. Gives (function, root) pairs."""
    positive = error(np.arange(count)[:, None], grid[None]) > 0
    row, cell = np.nonzero(positive[:, 1:] != positive[:, :-1])
    low, high, starts_positive = grid[cell], grid[cell + 1], positive[row, cell]
    for _ in range(55):
        middle = (low + high) / 2
        unchanged = (error(row, middle) > 0) == starts_positive
        low, high = np.where(unchanged, middle, low), np.where(unchanged, high, middle)
    return row, (low + high) / 2


def _first_middle_last(times: Array, most: int = _MOST_SLOTS) -> Array:
    """On a long horizon keep the first, middle and last few: drift is cheapest between the ends."""
    if len(times) <= most:
        return times
    few, middle = most // 3, (len(times) - most // 3) // 2
    return np.concatenate((times[:few], times[middle : middle + few], times[-few:]))
