"""The closest approach of any two craft, between integration steps as well as on them."""

import math
from typing import NamedTuple

import numpy as np

from formation_guidance.compiler.jit import kernel, lean_kernel
from formation_guidance.core.arrays import Array


class Approach(NamedTuple):
    """A distance, its time, and the pair's indices. A lone craft has an infinite distance."""

    distance: float
    time: float
    first: int
    second: int

    @classmethod
    def from_record(cls, record: Array) -> "Approach":
        return cls(float(record[0]), float(record[1]), int(record[2]), int(record[3]))


def start_record(time: float, states: Array) -> Array:
    """The array that `track` keeps up to date, in the order of `Approach`."""
    record = np.array([math.inf, time, 0.0, 0.0])
    track(states, states, time, 0.0, record)
    return record


@kernel
def track(before: Array, after: Array, time: float, h: float, record: Array) -> None:
    """Lower `record` if a pair came closer during the step from `time` to `time + h`."""
    _track(before, after, time, h, record, np.empty((3, len(after))))


@lean_kernel
def _track(before: Array, after: Array, time: float, h: float, record: Array, room: Array) -> None:
    count = len(after)
    fastest = 0.0  # relative to the chief; a pair closes at twice this at most
    for i in range(1, count):
        early, late = 0.0, 0.0
        for c in range(3, 6):
            early += (before[i, c] - before[0, c]) ** 2
            late += (after[i, c] - after[0, c]) ** 2
        fastest = max(fastest, early, late)
    reach = 3 * h * math.sqrt(fastest)
    x, y, z = room[0], room[1], room[2]
    for i in range(count):
        x[i], y[i], z[i] = after[i, 0], after[i, 1], after[i, 2]
    for i in range(1, count):
        near, first, last = (record[0] + reach) ** 2, i, -1
        for j in range(i):  # with no branch, this runs on several pairs at once
            hit = (x[j] - x[i]) ** 2 + (y[j] - y[i]) ** 2 + (z[j] - z[i]) ** 2 < near
            first, last = min(first, j if hit else i), max(last, j if hit else -1)
        for j in range(first, last + 1):
            squared = (x[j] - x[i]) ** 2 + (y[j] - y[i]) ** 2 + (z[j] - z[i]) ** 2
            if squared < near:
                distance, fraction = _least_in_step(before, after, j, i, h, squared)
                if distance < record[0]:
                    record[0], record[1], record[2], record[3] = distance, time + fraction * h, j, i


@lean_kernel
def _least_in_step(
    before: Array, after: Array, i: int, j: int, h: float, squared: float
) -> tuple[float, float]:
    """Bisect for the turning point of the range on the cubic through both ends."""
    opening_before, opening_after = 0.0, 0.0
    for c in range(3):
        opening_before += (before[j, c] - before[i, c]) * (before[j, c + 3] - before[i, c + 3])
        opening_after += (after[j, c] - after[i, c]) * (after[j, c + 3] - after[i, c + 3])
    if opening_before >= 0 or opening_after <= 0:
        return math.sqrt(squared), 1.0
    low, high, s = 0.0, 1.0, 1.0
    for _ in range(40):
        s, squared, opening = 0.5 * (low + high), 0.0, 0.0
        for c in range(3):
            p0, p1 = before[j, c] - before[i, c], after[j, c] - after[i, c]
            v0 = h * (before[j, c + 3] - before[i, c + 3])
            v1 = h * (after[j, c + 3] - after[i, c + 3])
            b, a = 3 * (p1 - p0) - 2 * v0 - v1, v0 + v1 - 2 * (p1 - p0)
            p = p0 + s * (v0 + s * (b + s * a))
            squared += p * p
            opening += p * (v0 + s * (2 * b + 3 * s * a))
        if opening < 0:
            low = s
        else:
            high = s
    return math.sqrt(squared), s
