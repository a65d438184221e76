"""Thrust and charge commands."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import (
    CHARGE,
    CRAFT,
    DELTA_V,
    DURATION,
    FRAME,
    NO_SEGMENTS,
    START,
    Frame,
)
from formation_guidance.messages.header import BadMessage
from formation_guidance.messages.topics import INERTIAL_FRAME, THRUST_FRAMES

MAX_SEGMENTS = 100_000

Rows = list[list[float]]


def by_craft(segments: Array) -> tuple[dict[int, Rows], dict[int, Rows]]:
    """Each craft's thrust rows, and its charge rows."""
    thrust: dict[int, Rows] = defaultdict(list)
    charge: dict[int, Rows] = defaultdict(list)
    for row in segments.tolist():
        (charge if row[CHARGE] else thrust)[int(row[CRAFT])].append(row)
    return thrust, charge


def thrust_message(types: Any, stamp: Any, rows: Rows, expires: float = 0.0) -> Any:
    frame = THRUST_FRAMES[int(rows[0][FRAME]) if rows else 0]
    return types.ThrustCommand(
        header=types.Header(stamp=stamp, frame_id=frame),
        expires=expires,
        segments=[
            types.ThrustSegment(start=start, duration=duration, delta_v=np.array((x, y, z)))
            for _, start, duration, _, x, y, z, _ in rows
        ],
    )


def refill_thrust(message: Any, rows: Rows, expires: float) -> bool:
    """Reuse a message with as many segments, which is far quicker than building one."""
    if not rows or len(rows) != len(message.segments):
        return False
    message.header.frame_id, message.expires = THRUST_FRAMES[int(rows[0][FRAME])], expires
    for segment, row in zip(message.segments, rows, strict=True):
        segment.start, segment.duration, segment.delta_v[:] = (
            row[START],
            row[DURATION],
            row[DELTA_V],
        )
    return True


def charge_message(types: Any, stamp: Any, rows: Rows, expires: float = 0.0) -> Any:
    return types.ChargeCommand(
        header=types.Header(stamp=stamp, frame_id=INERTIAL_FRAME),
        expires=expires,
        segments=[
            types.ChargeSegment(start=start, duration=duration, charge=charge)
            for _, start, duration, *_, charge in rows
        ],
    )


def thrust_rows(message: Any, craft: int) -> Rows:
    frame = message.header.frame_id
    if frame not in THRUST_FRAMES:
        raise BadMessage(f"its frame is {frame[:40]!r}, not one of {', '.join(THRUST_FRAMES)}")
    code = THRUST_FRAMES.index(frame)
    rows = [[craft, s.start, s.duration, code, *s.delta_v.tolist(), 0.0] for s in message.segments]
    return _checked(rows, message)


def charge_rows(message: Any, craft: int) -> Rows:
    rows = [
        [craft, s.start, s.duration, Frame.INERTIAL, 0, 0, 0, s.charge] for s in message.segments
    ]
    return _checked(rows, message)


def as_segments(rows: Rows) -> Array:
    if not rows:
        return NO_SEGMENTS
    return np.array(sorted(rows, key=lambda row: (row[START], row[CRAFT])), dtype=float)


def _checked(rows: Rows, message: Any) -> Rows:
    if len(rows) > MAX_SEGMENTS:
        raise BadMessage(f"it has more than {MAX_SEGMENTS} segments")
    if math.isnan(message.expires) or not all(math.isfinite(sum(row)) for row in rows):
        raise BadMessage("it holds a value that is not finite")
    if any(duration < 0 for _, _, duration, *_ in rows):
        raise BadMessage("it has a segment of negative duration")
    return rows
