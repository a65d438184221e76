"""One body's whole track, with what cannot be believed left out and noted."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from formation_guidance.bags.bodies import (
    ORIENTATION,
    POSE,
    POSITION,
    RECORDED,
    STAMP,
    TWIST,
    Address,
    Body,
    Note,
    bodies_on,
)
from formation_guidance.bags.reader import Bag, shown
from formation_guidance.bags.time_base import on_one_time_base
from formation_guidance.bags.transforms import Tree
from formation_guidance.core.arrays import Array, Indices
from formation_guidance.core.errors import InputError
from formation_guidance.messages import topics
from formation_guidance.messages.poses import JUMP, PoseSample, TwistCheck, world_velocity

_FEW = 5  # messages: the window of a local median, and the longest run that is only a repeat
_MOST_ACCELERATION = 0.5  # m/s2 that may go unseen between two poses
_STILL = 1e-6  # metres


class PoseTrack(NamedTuple):
    """`times` increase. There are no `velocities` unless the topic has a twist that can be used."""

    times: Array
    positions: Array
    velocities: Array | None
    frame: str
    clock_offset: float  # of the times, from those of recording
    orientations: Array | None = None  # x, y, z, w


@np.errstate(all="ignore")  # a damaged file may hold any number
def read_track(bag: Bag, source: str) -> PoseTrack | None:
    """`source` is one that `sources` gave. None if no message can be used. Raises InputError."""

    def note(text: str) -> None:
        bag.note(f"{shown(source)}: {text}")

    address, has_twist = Address.parse(source), False
    if bag.topics[address.topic].type == topics.TF.type_name:
        rows, frame = Tree(bag, address.topic).poses(address, note)
    else:
        body = bodies_on(bag, address.topic).get(address.body, Body())
        frame, *others = body.frames or [""]
        if others:
            raise InputError(f"{shown(source)} changes its frame to {shown(others[0])!r}")
        rows, has_twist = on_one_time_base(body.usable_rows(note), note), body.has_twist
    if not len(rows):
        return None
    rows = _without_frozen(rows, _FEW, note)
    rows = _without_frozen(_without_jumps(rows, note), math.inf, note)
    velocities = _velocities(rows, note) if has_twist else None
    offset = float(np.median(rows[:, STAMP] - rows[:, RECORDED]))
    return PoseTrack(
        rows[:, STAMP], rows[:, POSITION], velocities, frame, offset, rows[:, ORIENTATION]
    )


def _runs(rows: Array) -> tuple[Indices, Indices]:
    """Where each run of identical poses starts, and its length."""
    starts = np.flatnonzero(np.append(True, np.diff(rows[:, POSE], axis=0).any(axis=1)))
    return starts, np.diff(starts, append=len(rows))


def _without_frozen(rows: Array, longest: float, note: Note) -> Array:
    """Leaves out the repeats in runs of up to `longest` poses, unless the body was at rest.

    A simulated body at rest repeats its pose too, but it does not leap when the repeats end, nor
    stop dead when they begin.
    """
    starts, lengths = _runs(rows)
    if len(starts) < 2:
        return rows
    steps = np.linalg.norm(np.diff(rows[starts, POSITION], axis=0), axis=1)
    following = np.append(steps[1:] / lengths[1:-1], 0.0)
    # A last digit that flickers, such as one tick of an encoder, is far less than a usual step.
    moves = steps > steps.mean() / 4
    leaps = moves & (steps > 1.5 * following + _STILL)
    stops_dead = len(steps) > 1 and steps[-1] > 0.4 * np.median(steps[-4:-1]) + _STILL
    frozen = np.append(leaps, stops_dead and moves[-1]) & (lengths > 1) & (lengths <= longest)
    if not frozen.any():
        return rows
    kept = np.repeat(~frozen, lengths)
    kept[starts] = True
    first = rows[starts[frozen.argmax()], STAMP] - rows[0, STAMP]
    note(f"skipped {(~kept).sum()} messages in which the pose is frozen, first {first:.4g} s in")
    return rows[kept]


def _without_jumps(rows: Array, note: Note) -> Array:
    """Leaves out the poses after a jump, up to the jump that undoes it."""
    if len(rows) <= _FEW:
        return rows
    times, steps = rows[:, STAMP], np.diff(rows[:, POSITION], axis=0)
    sizes, gaps = np.linalg.norm(steps, axis=1), np.diff(times)
    since = np.repeat(*_runs(rows))[:-1]  # a frozen pose has had its whole run in which to move
    median = median_filter(sizes, _FEW, mode="mirror")
    before, after = np.maximum(since - 3, 0), np.minimum(np.arange(len(sizes)) + 3, len(sizes) - 1)
    usual = np.maximum(median[before], median[after])
    frames = 1 + (times[1:] - times[since]) / np.median(gaps)
    jumps = np.flatnonzero(sizes > JUMP + 3 * usual * frames + _MOST_ACCELERATION * gaps**2 / 2)
    if not len(jumps):
        return rows
    lengths = np.diff([0, *(jumps + 1), len(rows)])
    levels = np.cumsum(np.vstack((np.zeros(3), steps[jumps])), axis=0)
    # The body is the one that the topic first shows for long, and not at a driver's default pose.
    real = [rows[a:b, POSITION].any() for a, b in pairwise([0, *(jumps + 1), len(rows)])]
    body = int((real * np.minimum(lengths, _FEW)).argmax())
    kept = np.linalg.norm(levels - levels[body], axis=1) < sizes[jumps].min() / 2
    last = body
    for k in range(body + 1, len(kept)):  # from the last part kept, so that motion does not add up
        kept[k] = np.linalg.norm(levels[k] - levels[last]) < min(sizes[jumps[[last, k - 1]]]) / 2
        last = k if kept[k] else last
    first = jumps[0]
    note(
        f"skipped {lengths[~kept].sum()} messages in which the pose has jumped, first by "
        f"{sizes[first]:.3g} m, {times[first + 1] - times[0]:.4g} s in"
        + ("" if kept[-1] else "; it never jumps back, so the topic ends early")
    )
    return rows[np.repeat(kept, lengths)]


def _velocities(rows: Array, note: Note) -> Array | None:
    # Third differences take out smooth motion, and multiply white noise by the root of 20.
    rough = np.linalg.norm(np.diff(rows[:, POSITION], 3, axis=0), axis=1)
    check = TwistCheck(float(np.median(rough)) / math.sqrt(20) if len(rough) else 0.0)
    gaps = np.diff(rows[:, STAMP], prepend=rows[0, STAMP])
    long_gap, velocities = max(0.5, _FEW * np.median(gaps)), np.empty((len(rows), 3))
    for k, (row, gap) in enumerate(zip(rows, gaps, strict=True)):
        values = tuple(row.tolist())
        sample = PoseSample(values[STAMP], values[POSITION], values[ORIENTATION], values[TWIST])
        if gap > long_gap:
            check.restart()
        check.add(sample)
        if check.fault:
            break
        velocities[k] = world_velocity(sample)
    check.restart()
    if check.fault:
        note(f"the twist {check.fault}, so it is dropped and the velocity comes from the poses")
    return None if check.fault else velocities
