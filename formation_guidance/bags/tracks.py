"""Where each craft was, from our topics or from anyone's poses."""

import math
from array import array
from collections.abc import Iterator, Mapping
from heapq import merge
from typing import NamedTuple

import numpy as np

from formation_guidance.bags.pose_track import PoseTrack, read_track
from formation_guidance.bags.reader import Bag, shown
from formation_guidance.bags.sources import is_ours, sources
from formation_guidance.bags.time_base import advancing
from formation_guidance.core.arrays import Array
from formation_guidance.messages.header import time_of


class RecordedState(NamedTuple):
    """In the frame of the topic, which is inertial for truth and state. A pose has no velocity."""

    time: float
    craft: str
    position: Array
    velocity: Array | None


def tracks(bag: Bag, mapping: Mapping[str, str] | None = None) -> Iterator[RecordedState]:
    """Every fix of the topics that `sources` gives, in order of time."""
    return (fix for fix, _ in framed_tracks(bag, sources(bag, mapping)))


def framed_tracks(bag: Bag, chosen: Mapping[str, str]) -> Iterator[tuple[RecordedState, str]]:
    """Each fix with the name of its frame."""
    ours = {topic: craft for craft, topic in chosen.items() if is_ours(bag, topic)}
    streams = [_checked_fixes(bag, *pair) for pair in chosen.items() if pair[1] not in ours]
    first_frame = None
    for fix, frame in merge(_our_fixes(bag, ours), *streams, key=lambda found: found[0].time):
        first_frame = frame if first_frame is None else first_frame
        if frame != first_frame:
            bag.note(
                f"{shown(chosen[fix.craft])} is in the frame {shown(frame)!r} and others are in "
                f"{shown(first_frame)!r}; frames are not converted"
            )
        yield fix, frame


def whole_track(bag: Bag, topic: str) -> PoseTrack | None:
    """One topic of any usable type. None if no message can be used."""
    if not is_ours(bag, topic):
        return read_track(bag, topic)
    rows, frame = array("d"), ""
    for fix, frame in _our_fixes(bag, {topic: ""}):  # noqa: B007
        assert fix.velocity is not None
        rows.extend((fix.time, *fix.position, *fix.velocity))
    if not rows:
        return None
    table = np.array(rows).reshape(-1, 7)
    table = table[advancing(table[:, 0])]
    return PoseTrack(table[:, 0], table[:, 1:4], table[:, 4:], frame, math.nan)


def _checked_fixes(bag: Bag, craft: str, topic: str) -> Iterator[tuple[RecordedState, str]]:
    if (track := read_track(bag, topic)) is not None:
        for k, time in enumerate(track.times.tolist()):
            velocity = None if track.velocities is None else track.velocities[k]
            yield RecordedState(time, craft, track.positions[k], velocity), track.frame


def _our_fixes(bag: Bag, craft_of: Mapping[str, str]) -> Iterator[tuple[RecordedState, str]]:
    for topic, _, message in bag.messages(craft_of) if craft_of else ():
        state = np.array((message.position, message.velocity), dtype=float)
        if np.isfinite(state).all():
            yield RecordedState(time_of(message), craft_of[topic], *state), message.header.frame_id
        else:
            bag.note(f"{shown(topic)}: skipped messages with values that are not finite")
