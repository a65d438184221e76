"""A plan of timed segments, as a law that gives at each tick those that are due."""

import math
from typing import NamedTuple

import numpy as np

from formation_guidance.compiler.jit import kernel
from formation_guidance.compiler.stages import CompiledLaw
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import DURATION, START, WIDTH, ends


class _Timetable(NamedTuple):
    segments: Array
    latest_ends: Array  # of each segment and all before it
    horizon: float


def timed_law(segments: Array, horizon: float) -> CompiledLaw:
    """The whole segments that have not ended, and that start within `horizon` seconds."""
    latest_ends = np.maximum.accumulate(ends(segments))
    tables = _Timetable(np.ascontiguousarray(segments), latest_ends, float(horizon))
    return CompiledLaw(_due_segments, tables, math.inf)


@kernel
def _due_segments(
    time: float, hold: float, states: Array, masses: Array, timetable: _Timetable
) -> Array:
    segments, latest_ends, horizon = timetable
    first, last = 0, len(segments)
    while first < last:  # bisect for the first that may not have ended
        middle = (first + last) // 2
        first, last = (first, middle) if latest_ends[middle] > time else (middle + 1, last)
    while last < len(segments) and segments[last, START] < time + horizon:
        last += 1
    out, used = np.empty((last - first, WIDTH)), 0
    for k in range(first, last):
        if segments[k, START] + segments[k, DURATION] > time:
            for c in range(WIDTH):
                out[used, c] = segments[k, c]
            used += 1
    return out[:used]
