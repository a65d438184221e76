"""Turn commanded segments into what the hardware really does."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from formation_guidance.compiler.jit import kernel, lean_kernel
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.core.segments import (
    CHARGE,
    CRAFT,
    DURATION,
    DVX,
    FRAME,
    NO_SEGMENTS,
    START,
    WIDTH,
    Frame,
)
from formation_guidance.hardware.directions import along_directions
from formation_guidance.hardware.fleet import (
    MAX_CHARGE,
    MAX_FORCE,
    MIN_BURN,
    ON_OFF,
    PER_AXIS,
    Fleet,
)

# Ways in which the hardware departs from a command: the columns of `faults`.
SATURATED, TOO_SHORT, OVERLAPPING, MISDIRECTED = range(4)
FAULT_TEXTS = (
    "a command above its limit was scaled down",
    "a burn shorter than the thruster can fire was dropped",
    "a segment that overlaps an earlier one on the same actuator was dropped",
    "thrust outside its thruster's directions was dropped",
)

_FRAMES = len(Frame)
_ROUNDING = 1e-9
_TOUCHING = 1e-6  # seconds of overlap that are only rounding
_CHARGE_LANE = 3  # lanes 0 to 2 are the thrusters


def no_faults(fleet: Fleet) -> Array:
    """Counts of zero, for each craft and each fault that this fleet can have."""
    return np.zeros((len(fleet), len(FAULT_TEXTS) if fleet.directions.size else MISDIRECTED))


@kernel
def actuated(
    commanded: Array, masses: Array, hardware: Array, directions: Array, orbiting: bool,
    faults: Array,
) -> Array:  # fmt: skip
    """What the fleet's hardware makes of checked segments."""
    if directions.size:
        counts = faults[:, MISDIRECTED]
        commanded = along_directions(commanded, directions, hardware, orbiting, counts)
    return realise(commanded, masses, hardware, faults)


def fault_notes(names: Sequence[str], faults: Array, rehearsed: bool = False) -> tuple[str, ...]:
    """One line for each way in which each craft's hardware departed from its commands."""
    when = "in rehearsal, " if rehearsed else ""
    return tuple(f"{names[i]}: {when}{FAULT_TEXTS[kind]}" for i, kind in np.argwhere(faults))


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
def realise(commanded: Array, masses: Array, hardware: Array, faults: Array) -> Array:
    """Apply each craft's limits, and count the departures in `faults[craft]`.

    Thrust above the limit is scaled down, keeping its direction. An on/off thruster gives a
    segment's delta-v as one pulse at full force, centred in the segment.
    """
    out, used = np.empty((4 * len(commanded), WIDTH)), 0
    busy_until = np.full((len(masses), 4), -math.inf)
    for k in range(len(commanded)):
        i, start, duration = int(commanded[k, CRAFT]), commanded[k, START], commanded[k, DURATION]
        per_axis = hardware[i, PER_AXIS] != 0
        if not _claim_lanes(commanded, k, per_axis, busy_until):
            faults[i, OVERLAPPING] += 1
            continue
        if commanded[k, CHARGE] != 0 and duration > 0:
            limit = hardware[i, MAX_CHARGE]
            faults[i, SATURATED] += abs(commanded[k, CHARGE]) > limit * (1 + _ROUNDING)
            _copy(commanded, k, out, used, DVX)
            out[used, CHARGE] = min(max(commanded[k, CHARGE], -limit), limit)
            used += 1
        x, y, z = abs(commanded[k, DVX]), abs(commanded[k, DVX + 1]), abs(commanded[k, DVX + 2])
        load = max(x, y, z) if per_axis else math.sqrt(x * x + y * y + z * z)
        if load == 0:
            continue
        level, scale = hardware[i, MAX_FORCE] / masses[i], 1.0
        if level < math.inf and load > level * duration:
            scale = level * duration / load
            faults[i, SATURATED] += scale < 1 - _ROUNDING
        separate = per_axis and hardware[i, ON_OFF] != 0
        for axis in range(3 if separate else 1):
            size = scale * (abs(commanded[k, DVX + axis]) if separate else load)
            if size == 0:
                continue
            width = min(size / level, duration) if hardware[i, ON_OFF] else duration
            if width < hardware[i, MIN_BURN] * (1 - _ROUNDING):
                faults[i, TOO_SHORT] += 1
                continue
            if width > duration * (1 - _ROUNDING):
                width = duration
            _copy(commanded, k, out, used, DVX)
            out[used, START], out[used, DURATION] = start + (duration - width) / 2, width
            for c in range(3):
                if c == axis or not separate:
                    out[used, DVX + c] = scale * commanded[k, DVX + c]
            used += 1
    _sort_by_start(out, used)
    return out[:used]


@kernel
def clipped(segments: Array, start: float, end: float) -> Array:
    """The parts of the segments from `start` to `end`, with the impulses at both ends."""
    out, used = np.empty((len(segments), WIDTH)), 0
    for k in range(len(segments)):
        begin, duration = segments[k, START], segments[k, DURATION]
        left, right = max(begin, start), min(begin + duration, end)
        if left < right or (duration == 0 and left == right):
            _copy(segments, k, out, used, WIDTH)
            if left != begin or right != begin + duration:
                out[used, START], out[used, DURATION] = left, right - left
                for c in range(DVX, DVX + 3):
                    out[used, c] *= (right - left) / duration
            used += 1
    return out[:used]


@lean_kernel
def _claim_lanes(segments: Array, k: int, per_axis: bool, busy_until: Array) -> bool:
    """Book the actuators that row `k` needs. A steerable thruster is a single one."""
    i, start = int(segments[k, CRAFT]), segments[k, START]
    for booking in range(2):
        for c in range(4):
            if segments[k, DVX + c] != 0:
                lane = c if per_axis or c == _CHARGE_LANE else 0
                if booking:
                    busy_until[i, lane] = start + segments[k, DURATION]
                elif start < busy_until[i, lane] - _TOUCHING:
                    return False
    return True


@lean_kernel
def _copy(source: Array, k: int, target: Array, row: int, width: int) -> None:
    """Copy the first `width` columns, and clear the rest."""
    for c in range(WIDTH):
        target[row, c] = source[k, c] if c < width else 0.0


@lean_kernel
def _sort_by_start(rows: Array, count: int) -> None:
    """Insertion sort: stable, and linear on rows that are nearly in order."""
    for k in range(1, count):
        while k > 0 and rows[k - 1, START] > rows[k, START]:
            for c in range(WIDTH):
                rows[k - 1, c], rows[k, c] = rows[k, c], rows[k - 1, c]
            k -= 1
