"""The poses of each body on a topic, as they were sent. `/topic:body` names one of them."""

import math
from array import array
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from formation_guidance.bags.reader import Bag, shown
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import InputError
from formation_guidance.messages.poses import BadSample, PoseSample, check_pose, samples_of

MAX_MESSAGES, MAX_POSES = 2_000_000, 5_000_000  # of one topic

# The columns of a body's rows. The orientation is x, y, z, w, and the twist is its linear part.
STAMP, RECORDED, POSITION, ORIENTATION, TWIST = 0, 1, slice(2, 5), slice(5, 9), slice(9, 12)
POSE, WIDTH = slice(2, 9), 12

Note = Callable[[str], None]


def _plain(name: str) -> str:
    """A name as an address can hold it. tf2 drops ROS 1's leading slash too."""
    return name.lstrip("/ ").rstrip(" ").replace("@", "_")


class Address(NamedTuple):
    """`/topic`, `/topic:body`, or for a tree of transforms `/topic:frame@reference`."""

    topic: str
    body: str = ""
    reference: str = ""

    @classmethod
    def parse(cls, text: str) -> "Address":
        topic, _, rest = text.partition(":")
        body, _, reference = rest.partition("@")
        return cls(topic.strip(), _plain(body), _plain(reference))

    def __str__(self) -> str:
        reference = f"@{self.reference}" if self.reference else ""
        return f"{self.topic}:{self.body}{reference}" if self.body or reference else self.topic


class Body:
    """Gathers one body's samples. What is wrong with them is noted only if the body is used."""

    def __init__(self) -> None:
        self.has_twist = False
        self._rows = {True: array("d"), False: array("d")}  # by whether they have an orientation
        self._frames: dict[bool, dict[str, None]] = {True: {}, False: {}}
        self._faults: set[str] = set()
        self._not_finite = False

    @property
    def frames(self) -> list[str]:
        """Those that its usable poses are in, in order of appearance."""
        return list(self._frames[bool(self._rows[True])])

    def add(self, sample: PoseSample, recorded: float) -> None:
        self.has_twist, oriented = sample.twist is not None, True
        if not all(map(math.isfinite, sample.position)):
            self._not_finite = True
            return
        try:
            check_pose(sample)
        except BadSample as fault:
            self._faults.add(str(fault))
            sample, oriented = sample._replace(orientation=(0.0, 0.0, 0.0, 1.0)), False
        twist = (sample.twist or (0.0, 0.0, 0.0))[:3]
        self._rows[oriented].extend(
            (sample.stamp, recorded, *sample.position, *sample.orientation, *twist)
        )
        self._frames[oriented][_plain(sample.frame)] = None

    def usable_rows(self, note: Note) -> Array:
        """Those that pass `check_pose`, or all the positions if none does."""
        good, unoriented = self._rows[True], self._rows[False]
        if self._not_finite:
            note("skipped messages with values that are not finite")
        if good:
            for text in sorted(self._faults):
                note(f"skipped messages in which the pose {text}, as when markers are hidden")
        elif unoriented and self.has_twist:
            note("no message has an orientation, so the body's axes are taken as the frame's")
        return np.array(good or unoriented).reshape(-1, WIDTH)


_READ: WeakKeyDictionary[Bag, dict[str, dict[str, Body]]] = WeakKeyDictionary()


def bodies_on(bag: Bag, topic: str) -> dict[str, Body]:
    """By name; the one body of a PoseStamped or the like is "". Raises InputError."""
    known = _READ.setdefault(bag, {})
    if topic not in known:
        known[topic] = _read(bag, topic)
    return known[topic]


def _read(bag: Bag, topic: str) -> dict[str, Body]:
    if bag.topics[topic].count > MAX_MESSAGES:
        raise InputError(f"{shown(topic)} has more than the limit of {MAX_MESSAGES:,} messages")
    bodies: defaultdict[str, Body] = defaultdict(Body)
    poses = 0
    for _, recorded, message in bag.messages([topic]):
        for name, sample in samples_of(message):
            bodies[_plain(name)].add(sample, recorded)
            poses += 1
        if poses > MAX_POSES:
            raise InputError(f"{shown(topic)} has more than the limit of {MAX_POSES:,} poses")
    return dict(bodies)
