"""The closest approach of any two craft, between integration steps as well as on them."""

import math
from typing import NamedTuple

import numpy as np

from formation_guidance.compiler.jit import kernel, lean_kernel
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.vectors import cubic

DISTANCE, TIME, FIRST, SECOND = range(4)  # the entries of a record


class Approach(NamedTuple):
    """A distance, its time, and the pair's indices. A lone craft has an infinite distance."""

    distance: float
    time: float
    first: int
    second: int

    @classmethod
    def from_record(cls, record: Array) -> "Approach":
        return cls(
            float(record[DISTANCE]), float(record[TIME]), int(record[FIRST]), int(record[SECOND])
        )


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
def _track(before: Array, after: Array, time: float, h: float, record: Array, work: Array) -> None:
    count = len(after)
    fastest = 0.0  # relative to the chief; a pair closes at twice this at most
    for i in range(1, count):
        early, late = 0.0, 0.0
        for c in range(3, 6):
            early += (before[i, c] - before[0, c]) ** 2
            late += (after[i, c] - after[0, c]) ** 2
        fastest = max(fastest, early, late)
    reach = 3 * h * math.sqrt(fastest)
    x, y, z = work[0], work[1], work[2]
    for i in range(count):
        x[i], y[i], z[i] = after[i, 0], after[i, 1], after[i, 2]
    for i in range(1, count):
        near, first, last = (record[DISTANCE] + reach) ** 2, i, -1
        for j in range(i):  # with no branch, this runs on several pairs at once
            hit = (x[j] - x[i]) ** 2 + (y[j] - y[i]) ** 2 + (z[j] - z[i]) ** 2 < near
            first, last = min(first, j if hit else i), max(last, j if hit else -1)
        for j in range(first, last + 1):
            squared = (x[j] - x[i]) ** 2 + (y[j] - y[i]) ** 2 + (z[j] - z[i]) ** 2
            if squared < near:
                distance, fraction = _least_in_step(before, after, j, i, h, squared)
                if distance < record[DISTANCE]:
                    record[DISTANCE], record[TIME] = distance, time + fraction * h
                    record[FIRST], record[SECOND] = j, i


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
            p, slope = cubic(p0, v0, p1, v1, s)
            squared += p * p
            opening += p * slope
        if opening < 0:
            low = s
        else:
            high = s
    return math.sqrt(squared), s
