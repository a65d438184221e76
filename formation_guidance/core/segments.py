"""Timed commands, as a (K, 8) array with one row per segment, sorted by start.

A row holds either a delta-v, spread evenly over its duration (0 is an impulse), or a charge.
"""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from formation_guidance.core.arrays import Array, Indices, Mask

CRAFT, START, DURATION, FRAME, DVX, DVY, DVZ, CHARGE = range(8)
DELTA_V = slice(DVX, DVZ + 1)
WIDTH = 8

NO_SEGMENTS: Array = np.empty((0, WIDTH))

# A command covers this many steps and then expires, so one lost message costs nothing.
COMMAND_STEPS = 3


class Frame(IntEnum):
    """The axes that a delta-v is held in."""

    RTN = 0  # the craft's own radial, transverse and normal axes
    HILL = 1  # the chief's
    INERTIAL = 2


def burns(
    craft: int, start: ArrayLike, duration: ArrayLike, delta_v: ArrayLike, frame: Frame
) -> Array:
    """One burn, or K of them from (K,) times and (K, 3) delta-vs."""
    delta_v = np.asarray(delta_v, dtype=float).reshape(-1, 3)
    rows = np.zeros((len(delta_v), WIDTH))
    rows[:, CRAFT], rows[:, START], rows[:, DURATION] = craft, start, duration
    rows[:, FRAME], rows[:, DELTA_V] = frame, delta_v
    return rows


def charge(craft: int, start: float, duration: float, coulombs: float) -> Array:
    return np.array([[craft, start, duration, Frame.INERTIAL, 0, 0, 0, coulombs]], dtype=float)


def schedule(parts: Iterable[Array]) -> Array:
    """Join segments in order of start, without the rows that do nothing."""
    rows = np.concatenate([NO_SEGMENTS, *parts])
    rows = rows.compress(_acting(rows), axis=0)
    return rows.take(np.lexsort((rows[:, CRAFT], rows[:, START])), axis=0)


def _acting(rows: Array) -> Mask:
    # By columns, since numpy is slow to reduce along short rows.
    return np.asarray(np.ascontiguousarray(rows[:, DVX:].T).any(axis=0))


def ends(segments: Array) -> Array:
    return segments[:, START] + segments[:, DURATION]


def burns_of(segments: Array, craft: int) -> Array:
    """The segments in which one craft thrusts."""
    return segments[(segments[:, CRAFT] == craft) & segments[:, DELTA_V].any(axis=1)]


def burn_spans(segments: Array, shortest_break: float = 1e-3) -> Array:
    """(K, 2): the start and end of each run of segments that has no break in it."""
    if not len(segments):
        return np.empty((0, 2))
    rows = segments[np.argsort(segments[:, START], kind="stable")]
    latest = np.maximum.accumulate(ends(rows))
    breaks = rows[1:, START] - latest[:-1] > shortest_break
    return np.column_stack((rows[np.append(True, breaks), START], latest[np.append(breaks, True)]))


def last_burns(*parts: Array) -> Array:
    """Of all these segments, each craft's one that thrusts last."""
    rows = np.concatenate(parts)
    rows = rows[rows[:, DELTA_V].any(axis=1)]
    rows = rows[np.argsort(-ends(rows), kind="stable")]
    return schedule([rows[np.unique(rows[:, CRAFT], return_index=True)[1]]])


def flattened(segments: Array) -> Array:
    """Sum a craft's overlapping segments of one frame into segments that do not overlap."""
    timed = schedule([segments.compress(segments[:, DURATION] > 0, axis=0)])
    channels = (timed[:, CRAFT] * len(Frame) + timed[:, FRAME]).astype(int)
    order = channels.argsort(kind="stable")
    timed, channels = timed.take(order, axis=0), channels[order]
    overlaps = (timed[1:, START] < ends(timed)[:-1] - 1e-9) & (channels[1:] == channels[:-1])
    parts = np.split(timed, np.flatnonzero(np.diff(channels)) + 1)
    for k in np.unique(channels).searchsorted(np.unique(channels[1:][overlaps])):
        parts[k] = _flattened_channel(parts[k])
    return schedule([segments[segments[:, DURATION] == 0], *parts])


def _flattened_channel(rows: Array) -> Array:
    stops = ends(rows)
    edges = np.unique(np.concatenate((rows[:, START], stops)))
    flat = np.repeat(rows[:1], len(edges) - 1, axis=0)
    flat[:, START], flat[:, DURATION], flat[:, DVX:] = edges[:-1], np.diff(edges), 0.0
    for row, stop in zip(rows, stops, strict=True):
        covered = flat[np.searchsorted(edges, row[START]) : np.searchsorted(edges, stop)]
        covered[:, DELTA_V] += covered[:, DURATION, None] * row[DELTA_V] / row[DURATION]
        covered[:, CHARGE] += row[CHARGE]
    return np.asarray(flat[flat[:, DURATION] > 1e-9])


class TickSegments(NamedTuple):
    """The segments of many ticks, end to end. Tick k's are `rows[bounds[k] : bounds[k + 1]]`."""

    rows: Array
    bounds: Indices

    @classmethod
    def joined(cls, parts: Sequence[Array]) -> "TickSegments":
        return cls(np.concatenate([NO_SEGMENTS, *parts]), np.cumsum([0, *map(len, parts)]))

    @property
    def steps(self) -> int:
        return len(self.bounds) - 1

    @property
    def ticks(self) -> Indices:
        """Each row's tick."""
        return np.repeat(np.arange(len(self.bounds) - 1), np.diff(self.bounds))

    def at(self, tick: int, count: int = 1) -> Array:
        return self.rows[self.bounds[tick] : self.bounds[tick + count]]
