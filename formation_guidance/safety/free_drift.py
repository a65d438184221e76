"""Free-drift trajectories: the paths of a craft that loses thrust, for every time of failure.

Between two burns, all failures lead to the same coasting arc. During a burn the arcs sweep out a
surface, which is taken as ruled between the arcs at sampled times.
"""

import math
from typing import NamedTuple

import numpy as np

from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.vectors import cubic

# Columns of `DriftArcs.intervals`. The arc at either end has its state at the grid's node k in the
# row BASE + k of `DriftArcs.states`. SLACK bounds how far the true arcs between lie from the ruled
# surface.
FIRST, LAST, FIRST_BASE, LAST_BASE, SLACK = range(5)
# Columns of a pass. A failure at any time from EARLIEST to LATEST leads to it. OWN and OTHER are
# the two craft's intervals, and OFFSET begins the first craft's state minus the second's.
DISTANCE, PASS_SLACK, TIME, EARLIEST, LATEST, OWN, OTHER, OFFSET = range(8)
PASS_WIDTH = OFFSET + 6

# Failures run from this many seconds before the start until as long after the end, so that an
# impulse at either has a side on which it has not fired and one on which it has.
INSTANT = 1e-6

_GOLDEN = (math.sqrt(5) - 1) / 2
_GOLDEN_STEPS = 26


class DriftArcs(NamedTuple):
    """Intervals of failure time that follow one another, and their arcs' inertial states."""

    intervals: Array
    states: Array

    @classmethod
    def single(cls, states: Array, first: float, last: float) -> "DriftArcs":
        """One path, whenever the failure comes: of a craft that coasts, or that does not fail."""
        return cls(np.array([[first, last, 0.0, 0.0, 0.0]]), np.ascontiguousarray(states))


class FreeDrift(NamedTuple):
    """What one craft does if it fails, and if it does not. The two are one if it never thrusts."""

    failed: DriftArcs
    nominal: DriftArcs


def failure_cases(own: FreeDrift, other: FreeDrift) -> list[tuple[bool, bool]]:
    """Whether each of two craft fails: both, and either alone where that is another case."""
    both_thrust = own.failed is not own.nominal and other.failed is not other.nominal
    return [(True, True), (True, False), (False, True)] if both_thrust else [(True, True)]


def passes_between(
    own: FreeDrift,
    other: FreeDrift,
    case: tuple[bool, bool],
    times: Array,
    horizon: float,
    reach: float,
) -> Array:
    """Every pass within `horizon` of a failure that may be closer than `reach`, one a row."""
    first, second = (a.failed if f else a.nominal for a, f in zip((own, other), case, strict=True))
    return _passes(*first, *second, times, horizon, reach)


@kernel
def _passes(
    own: Array,
    own_states: Array,
    other: Array,
    other_states: Array,
    times: Array,
    horizon: float,
    reach: float,
) -> Array:
    found, count = np.empty((16, PASS_WIDTH)), 0
    # The relative state at each node after a failure at `first`, and what one at `last` adds.
    surface, ranges = np.empty((len(times), 12)), np.empty(len(times))
    row, i, j = np.empty(PASS_WIDTH), 0, 0
    while i < len(own) and j < len(other):
        first, last = max(own[i, FIRST], other[j, FIRST]), min(own[i, LAST], other[j, LAST])
        low = min(max(np.searchsorted(times, first, "right") - 1, 0), len(times) - 2)
        high = max(min(np.searchsorted(times, last + horizon), len(times) - 1), low + 1)
        window = (first, last, horizon)
        slack = own[i, SLACK] + other[j, SLACK]
        if first < last:
            surface[low : high + 1] = 0.0
            _add_arcs(own[i], own_states, 1.0, first, last, low, high, surface)
            _add_arcs(other[j], other_states, -1.0, first, last, low, high, surface)
            begin, end = max(first, times[low]), min(last + horizon, times[high])
            for k in range(low, high + 1):
                time = min(max(times[k], begin), end)
                ranges[k] = _nearest(surface, times, min(k, high - 1), low, time, window, row)
            for k in range(low, high + 1):
                before, after = max(k - 1, low), min(k + 1, high)
                if (before < k and ranges[before] <= ranges[k]) or ranges[after] < ranges[k]:
                    continue
                left, right = max(times[before], begin), min(times[after], end)
                if ranges[k] - _speed(surface, k) * (right - left) > reach + slack:
                    continue
                time = _least_time(surface, times, min(k, high - 1), low, left, right, window, row)
                if (
                    _nearest(surface, times, min(k, high - 1), low, time, window, row)
                    > reach + slack
                ):
                    continue
                if count == len(found):
                    found = np.concatenate((found, found))
                row[PASS_SLACK], row[OWN], row[OTHER] = slack, i, j
                for c in range(PASS_WIDTH):
                    found[count, c] = row[c]
                count += 1
        if own[i, LAST] <= other[j, LAST]:
            i += 1
        else:
            j += 1
    return found[:count]


@kernel
def _add_arcs(
    interval: Array,
    states: Array,
    sign: float,
    first: float,
    last: float,
    low: int,
    high: int,
    surface: Array,
) -> None:
    length = interval[LAST] - interval[FIRST]
    start, width = (first - interval[FIRST]) / length, (last - first) / length
    early, late = int(interval[FIRST_BASE]), int(interval[LAST_BASE])
    for k in range(low, high + 1):
        for c in range(6):
            change = states[late + k, c] - states[early + k, c]
            surface[k, c] += sign * (states[early + k, c] + start * change)
            surface[k, 6 + c] += sign * width * change


@kernel
def _speed(surface: Array, k: int) -> float:
    fastest = 0.0
    for c in range(3, 6):
        fastest += (abs(surface[k, c]) + abs(surface[k, 6 + c])) ** 2
    return math.sqrt(fastest)


@kernel
def _least_time(
    surface: Array,
    times: Array,
    k: int,
    low: int,
    left: float,
    right: float,
    window: tuple[float, float, float],
    row: Array,
) -> float:
    """Golden-section search for the time of least range."""
    best = right - _GOLDEN * (right - left)
    least = _nearest(surface, times, k, low, best, window, row)
    for _ in range(_GOLDEN_STEPS):
        trial = left + right - best
        distance = _nearest(surface, times, k, low, trial, window, row)
        if distance < least:
            best, trial, least = trial, best, distance
        left, right = (trial, right) if trial < best else (left, trial)
    return best


@kernel
def _nearest(
    surface: Array,
    times: Array,
    k: int,
    low: int,
    time: float,
    window: tuple[float, float, float],
    row: Array,
) -> float:
    """The least range at a time in cell `k` or the one before, over the failures that it follows.

    It fills in `row` as a pass. Arcs are cubic Hermite interpolants in time.
    """
    first, last, horizon = window
    if time < times[k] and k > low:
        k -= 1
    h = times[k + 1] - times[k]
    s = (time - times[k]) / h
    x, y, z = (
        _on_arc(surface, k, 0, s, h),
        _on_arc(surface, k, 1, s, h),
        _on_arc(surface, k, 2, s, h),
    )
    u, v, w = (
        _on_arc(surface, k, 6, s, h),
        _on_arc(surface, k, 7, s, h),
        _on_arc(surface, k, 8, s, h),
    )
    earliest, latest = min(max(first, time - horizon), last), max(min(last, time), first)
    share, squared = 0.0, u * u + v * v + w * w
    if squared > 0:
        failure = first - (last - first) * (x * u + y * v + z * w) / squared
        earliest = latest = min(max(failure, earliest), latest)
        share = (earliest - first) / (last - first)
    x, y, z = x + share * u, y + share * v, z + share * w
    row[TIME], row[EARLIEST], row[LATEST] = time, earliest, latest
    row[OFFSET], row[OFFSET + 1], row[OFFSET + 2] = x, y, z
    for c in range(3, 6):
        row[OFFSET + c] = surface[k, c] + share * surface[k, 6 + c]
    row[DISTANCE] = math.sqrt(x * x + y * y + z * z)
    return float(row[DISTANCE])


@kernel
def _on_arc(surface: Array, k: int, c: int, s: float, h: float) -> float:
    p0, p1 = surface[k, c], surface[k + 1, c]
    return float(cubic(p0, h * surface[k, c + 3], p1, h * surface[k + 1, c + 3], s)[0])
