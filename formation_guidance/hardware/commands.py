"""Check segments before a kernel sees them, and cut them to a step."""

import math
from typing import Any

import numpy as np

from formation_guidance.compiler.jit import kernel, lean_kernel
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.core.segments import (
    CRAFT,
    DURATION,
    DVX,
    FRAME,
    NO_SEGMENTS,
    START,
    WIDTH,
    Frame,
)

_FRAMES = len(Frame)


class BadSegments(Refusal):
    """Segments that no kernel may be given. The text completes "gave ..."."""


def checked_segments(given: Any, count: int) -> Array:
    """A command for `count` craft as kernels need it: they check no index. Raises BadSegments."""
    try:
        rows = np.ascontiguousarray(given, dtype=float)
    except (TypeError, ValueError):
        rows = np.zeros(1)
    if rows.shape[1:] != (WIDTH,):
        if rows.size:
            raise BadSegments(
                f"segments that are not a (K, {WIDTH}) array; build them with `burns`"
            )
        return NO_SEGMENTS
    if (k := first_unfit(rows, count)) >= 0:
        row = rows[k]
        if not np.isfinite(row).all():
            raise BadSegments("segments that are not finite")
        if row[CRAFT] not in range(count):
            raise BadSegments(
                f"segments that name no craft: craft {row[CRAFT]:g}, in a fleet of {count}"
            )
        raise BadSegments("a segment with a negative duration or an unknown frame")
    return rows


@lean_kernel
def first_unfit(rows: Array, count: int) -> int:
    """The first row that no kernel may be given, or -1."""
    for k in range(len(rows)):
        craft, frame = rows[k, CRAFT], rows[k, FRAME]
        fit = 0 <= craft < count and craft % 1 == 0 and 0 <= frame < _FRAMES and frame % 1 == 0
        for c in range(WIDTH):
            fit = fit and math.isfinite(rows[k, c])
        if not fit or rows[k, DURATION] < 0:
            return k
    return -1


@kernel
def clipped(segments: Array, start: float, end: float) -> Array:
    """The parts of the segments from `start` to `end`, with the impulses at both ends."""
    out, used = np.empty((len(segments), WIDTH)), 0
    for k in range(len(segments)):
        begin, duration = segments[k, START], segments[k, DURATION]
        left, right = max(begin, start), min(begin + duration, end)
        if left < right or (duration == 0 and left == right):
            copy_row(segments, k, out, used, WIDTH)
            if left != begin or right != begin + duration:
                out[used, START], out[used, DURATION] = left, right - left
                for c in range(DVX, DVX + 3):
                    out[used, c] *= (right - left) / duration
            used += 1
    return out[:used]


@lean_kernel
def copy_row(source: Array, k: int, target: Array, row: int, width: int) -> None:
    """Copy the first `width` columns, and clear the rest."""
    for c in range(WIDTH):
        target[row, c] = source[k, c] if c < width else 0.0
