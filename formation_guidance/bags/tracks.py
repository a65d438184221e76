"""Where each craft was, from our topics or from anyone's Odometry and PoseStamped."""

import math
from array import array
from collections.abc import Iterator, Mapping, Sequence
from heapq import merge
from typing import NamedTuple

import numpy as np

from formation_guidance.bags.pose_track import PoseTrack, read_track
from formation_guidance.bags.reader import Bag, shown
from formation_guidance.bags.time_base import advancing
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import InputError
from formation_guidance.core.section import suggestion
from formation_guidance.messages import topics
from formation_guidance.messages.header import time_of

ODOMETRY, POSE = topics.ODOMETRY.type_name, "geometry_msgs/msg/PoseStamped"
OURS = (topics.TRUTH.type_name, topics.STATE.type_name)


class RecordedState(NamedTuple):
    """In the frame of the topic, which is inertial for truth and state. A pose has no velocity."""

    time: float
    craft: str
    position: Array
    velocity: Array | None


def parse_mapping(assignments: Sequence[str]) -> dict[str, str]:
    """From the values of `--map name=/topic`."""
    mapping: dict[str, str] = {}
    for assignment in assignments:
        name, _, topic = (part.strip() for part in assignment.partition("="))
        if not (name and topic):
            raise InputError(f"--map {assignment}: write it as name=/topic")
        topic = "/" + topic.lstrip("/")
        if name in mapping or topic in mapping.values():
            raise InputError(f"--map {assignment}: each craft and each topic may be mapped once")
        mapping[name] = topic
    return mapping


def sources(bag: Bag, mapping: Mapping[str, str] | None = None) -> dict[str, str]:
    """Each craft's topic: as mapped, or else the truth, the states, or every pose, in that order.

    Raises InputError, listing what the bag holds.
    """
    usable = {
        name: held.type
        for name, held in bag.topics.items()
        if held.type in (*OURS, ODOMETRY, POSE) and held.readable and held.count
    }
    for craft, topic in (mapping or {}).items():
        if topic not in usable:
            fault = "it has no Odometry or PoseStamped messages"
            if topic not in bag.topics:
                fault = "there is no such topic"
                fault += f"; {suggestion(topic, [shown(n) for n in usable])}" if usable else ""
            raise InputError(f"--map {craft}={topic}: {fault}\n{bag.path} holds:\n{bag.listing()}")
    if mapping:
        return dict(mapping)
    for kind in (topics.TRUTH, topics.STATE):
        found = {
            name.split("/")[-2] or kind.name: name
            for name, type_name in usable.items()
            if type_name == kind.type_name and _in_run(bag, name)
        }
        if found:
            return found
    if not usable:
        raise InputError(
            f"{bag.path} has no usable topic: none has Odometry or PoseStamped messages, or our "
            f"own states. It holds:\n{bag.listing()}"
        )
    return {shown(name[1:]): name for name in usable}


def tracks(bag: Bag, mapping: Mapping[str, str] | None = None) -> Iterator[RecordedState]:
    """Every fix of the topics that `sources` gives, in order of time."""
    return (fix for fix, _ in framed_tracks(bag, sources(bag, mapping)))


def framed_tracks(bag: Bag, chosen: Mapping[str, str]) -> Iterator[tuple[RecordedState, str]]:
    """Each fix with the name of its frame."""
    ours = {topic: craft for craft, topic in chosen.items() if bag.topics[topic].type in OURS}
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
    if bag.topics[topic].type not in OURS:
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


def _in_run(bag: Bag, name: str) -> bool:
    """Where the bag names a run, other runs' craft are left out."""
    named = any(bag.name_of(topic) in bag.topics for topic in (topics.SCENARIO, topics.STATUS))
    return not named or name.rsplit("/", 2)[0] == bag.namespace
