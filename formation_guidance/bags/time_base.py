"""One time for each message of a topic, from all of its stamps and times of recording."""

from bisect import bisect_left
from itertools import pairwise

import numpy as np

from formation_guidance.bags.bodies import POSE, POSITION, RECORDED, STAMP, Note
from formation_guidance.bags.bunching import bunched_count, evenly_taken, roughness
from formation_guidance.core.arrays import Array, Indices

_LEAP = 10  # usual gaps between messages; a clock that steps by less has not been reset
_NEAR = 20  # messages on each side of a step, which give the two clocks' offsets
_TIE = 1e-9  # seconds that part equal stamps, for as long as they may be of one bunch
_ROUGHER = 1.02  # even times must make the path this much rougher to be refused; noise makes less


def on_one_time_base(rows: Array, note: Note) -> Array:
    """A body's rows, with stamps that increase and say when each pose was taken."""
    if not (count := len(rows)):
        return rows
    rows[:, STAMP] = times = message_times(rows[:, STAMP], rows[:, RECORDED], note)
    ordered = rows[advancing(times - times[0] + _TIE * np.arange(count))]
    if bunched := bunched_count(ordered[:, STAMP], ordered[:, POSE]):
        rows = ordered
        rows[:, STAMP] = _unbunched(rows[:, STAMP], rows[:, POSITION], bunched, note)
    if len(kept := advancing(rows[:, STAMP])) < count:
        note(f"skipped {count - len(kept)} messages whose stamps do not advance")
    return rows[kept]


def _unbunched(times: Array, positions: Array, bunched: int, note: Note) -> Array:
    """The poses themselves say whether even times suit them."""
    even, found = evenly_taken(times), f"{bunched} of {len(times)} stamps are bunched"
    if roughness(even, positions) > _ROUGHER * roughness(times, positions):
        note(
            f"{found}, but even times fit the poses worse, so the stamps are believed; if they are "
            "times of arrival, the velocities are off"
        )
        return times
    note(
        f"{found}, as when poses are stamped on arrival; they were spread evenly, which moved "
        f"them back by up to {(times - even).max():.2g} s"
    )
    return even


def message_times(stamps: Array, recorded: Array, note: Note) -> Array:
    """The stamps, with empty ones and steps of their clock repaired from the times of recording.

    The stamps' clock may start anywhere and run at any rate, as simulation time does.
    """
    if len(stamps) < 2:
        return stamps if stamps.any() else recorded
    changes = np.flatnonzero(np.diff(stamps))
    if len(changes) <= len(stamps) // 20 and np.ptp(recorded):
        note("the stamps are empty or stand still, so the times of recording are used")
        return recorded
    lag = max(1, min(_NEAR, len(stamps) // 5))
    usual, usual_recorded = (np.median(x[lag:] - x[:-lag]) / lag for x in (stamps, recorded))
    if usual_recorded <= 0:
        return stamps
    if usual <= 0:
        note("most stamps do not advance, so the times of recording are used")
        return recorded
    elapsed = (recorded - recorded[0]) * (usual / usual_recorded)
    leap, steps = _LEAP * usual, np.diff(stamps)
    # A pause of the simulation leaves a gap in the recording alone, and is no step.
    stepped = (steps < -leap) | (steps > 3 * np.maximum(np.diff(elapsed), 0) + leap)
    if not stepped.any():
        return stamps
    stepped |= stamps[1:] == 0  # each empty stamp has an offset of its own
    edges = [0, *(np.flatnonzero(stepped) + 1).tolist(), len(stamps)]
    if len(edges) > max(50, len(stamps) // 10):
        note("the stamps leap to and fro, so the times of recording are used")
        return recorded
    offsets = np.split(stamps - elapsed, edges[1:-1])
    rises = [np.median(b[:_NEAR]) - np.median(a[-_NEAR:]) for a, b in pairwise(offsets)]
    shifts, lengths = np.cumsum([0.0, *rises]), np.diff(edges)
    shifts -= shifts[lengths.argmax()]
    shifts[np.abs(shifts) < leap / 2] = 0.0
    if shifts.any():
        note(
            f"the stamps of {lengths[shifts != 0].sum()} messages are empty or on another clock, "
            "and were set from the times of recording"
        )
    return stamps - np.repeat(shifts, lengths)


def advancing(times: Array) -> Indices:
    """The indices of the longest strictly increasing subsequence, so a stray costs only itself."""
    if (np.diff(times) > 0).all():
        return np.arange(len(times))
    tails: list[float] = []  # the least last time of a subsequence of each length
    ends: list[int] = []
    before = [-1] * len(times)
    for index, time in enumerate(times.tolist()):
        length = bisect_left(tails, time)
        if length == len(tails) or time < tails[length]:
            tails[length : length + 1], ends[length : length + 1] = [time], [index]
            before[index] = ends[length - 1] if length else -1
    kept = [ends[-1]]
    while before[kept[-1]] >= 0:
        kept.append(before[kept[-1]])
    return np.array(kept[::-1])
