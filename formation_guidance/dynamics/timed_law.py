"""A plan of timed segments, as a law that gives at each tick those that are due."""

import math

import numpy as np

from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import DURATION, START, WIDTH, ends
from formation_guidance.core.stretch import CompiledLaw


def timed_law(segments: Array, horizon: float) -> CompiledLaw:
    """The whole segments that have not ended, and that start within `horizon` seconds."""
    tables = np.ascontiguousarray(segments), np.maximum.accumulate(ends(segments)), float(horizon)
    return CompiledLaw(_due_segments, tables, math.inf)


@kernel
def _due_segments(
    time: float, hold: float, states: Array, masses: Array, segments: Array, latest_ends: Array,
    horizon: float,
) -> Array:  # fmt: skip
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
