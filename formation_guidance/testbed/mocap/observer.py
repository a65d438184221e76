"""The one way in for a table's poses: from each topic to the robot that it shows."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.messages.poses import JUMP, BadSample, PoseSample, Vector
from formation_guidance.testbed.lab import Lab
from formation_guidance.testbed.mocap.continuity import (
    SETTLING,
    Mismatch,
    Sighting,
    Stray,
    mismatch,
    stamps_of,
)
from formation_guidance.testbed.mocap.estimator import Discontinuity, MocapEstimator

_UNSEEN_TURN = 1.0  # seconds without a pose, in which a hand could turn a robot
_UNSEEN_MOVE = 3.0  # the same, to put one somewhere else
_LONGEST_COAST = 15.0  # seconds after which a heading that fits may be chance
_STEADY_FOR = 3.0  # seconds before arming
_MOST_REJECTED = 0.1  # the share of recent samples, before arming
_MOST_SCATTER = 5.0  # times the stated noise
_MOST_NOTES = 20


@dataclass
class _Topic:
    robot: int | None  # the one that it shows
    strays: deque[Stray] = field(default_factory=lambda: deque(maxlen=500))
    last_pose: tuple[Vector, Vector] | None = None
    rejecting: bool = False
    rejected: float = 0.0  # a running share
    recoveries: deque[float] = field(default_factory=lambda: deque(maxlen=4))


class _Match(NamedTuple):
    robot: int
    sighting: Sighting
    error: Mismatch
    unseen: float  # seconds


class Observer:
    """Keeps an estimator for each robot, and decides what a discontinuous pose means.

    A pose that comes back elsewhere is explained as a flipped pattern or as another robot's. If it
    cannot be, its robot is `unproven`: only its answer to thrust can show what the pose is worth.
    """

    def __init__(self, lab: Lab) -> None:
        self._lab, self._noise = lab, lab.table.mocap.noise
        self.estimators = [MocapEstimator(lab.table, robot) for robot in lab.robots]
        self._topics = [_Topic(index) for index in range(len(lab.names))]
        self._shifts = [0j] * len(lab.names)  # jumps before arming
        self._lost_at = [-math.inf] * len(lab.names)
        self._armed = False
        self.unproven: set[int] = set()
        self.unidentified: set[int] = set()  # whose pose may even be another robot's
        self.discontinuities: list[str] = []  # since arming

    def arm(self) -> None:
        self._armed = True
        for estimator in self.estimators:
            estimator.armed = True

    def add(self, index: int, sample: PoseSample, now: float) -> None:
        """Take a message from the topic of this robot."""
        topic = self._topics[index]
        pose, before = (sample.position, sample.orientation), topic.last_pose
        topic.last_pose = pose
        try:
            if topic.robot is None:
                raise Discontinuity
            self._add(topic.robot, sample, now, frozen=pose == before)
        except BadSample as fault:
            if pose == before:
                return
            topic.rejecting = True
            if isinstance(fault, Discontinuity):
                self._add_stray(index, Stray(sample, now))
        else:
            if topic.rejecting:
                topic.recoveries.append(now)
            topic.rejecting = False
            topic.strays.clear()
        topic.rejected += 0.02 * (topic.rejecting - topic.rejected)

    def reassign(self, robot: int) -> None:
        """An unidentified robot has not answered its thrust, so try another's poses for it."""
        others = sorted(self.unidentified - {robot}, key=lambda k: (k < robot, k))
        if robot in self.unidentified and others:
            one, other = self.estimators[robot], self.estimators[others[0]]
            one.last_seen, other.last_seen = other.last_seen, one.last_seen
            one.drop_track()
            other.drop_track()

    def states(self, now: float) -> Array:
        """(N, 3, 3), with NaN for a robot that has no state to act on."""
        unknown = np.full((3, 3), math.nan)
        return np.array([unknown if e.problem(now) else e.state(now) for e in self.estimators])

    def blindness(self, index: int, now: float) -> str:
        problem = self.estimators[index].problem(now) or "gives no finite state"
        return f"the pose of {self._lab.names[index]} {problem}"

    def interleaved(self, index: int, now: float) -> bool:
        """Whether good and bad samples alternate on a topic, as when two drivers send."""
        recoveries = self._topics[index].recoveries
        return len(recoveries) == recoveries.maxlen and now - recoveries[0] < 5.0

    def obstacle(self, index: int, now: float) -> str:
        """What is wrong with a robot's poses, though they give a state. It blocks arming."""
        names, estimator, topic = self._lab.names, self.estimators[index], self._topics[index]
        again = "cure that, and start again"
        if topic.robot not in (index, None):
            fault = f"has become that of {names[topic.robot]}, as when names swap; {again}"
        elif estimator.flip:
            fault = f"{_flipped(estimator.flip)}; make the pattern less regular, and start again"
        elif abs(shift := self._shifts[index]) > JUMP + 5 * self._noise:
            fault = f"has jumped by {abs(shift):.2g} m while it stood still; {again}"
        elif now < self._lost_at[index] + _STEADY_FOR:
            fault = f"was lost within the last {_STEADY_FOR:g} s"
        elif topic.rejected > _MOST_REJECTED:
            fault = f"is unusable in over {_MOST_REJECTED:.0%} of its messages"
        elif estimator.scatter > (_MOST_SCATTER * self._noise) ** 2:
            fault = f"scatters over {_MOST_SCATTER:g} times as much as table.mocap.noise says"
        else:
            return ""
        return f"the pose of {names[index]} {fault}"

    @property
    def notes(self) -> list[str]:
        twists = [
            f"the twist of {name} {estimator.twist.fault}, and is dropped; thrust rests on poses"
            for name, estimator in zip(self._lab.names, self.estimators, strict=True)
            if estimator.twist.fault
        ]
        return [*twists, *self.discontinuities]

    def _add(self, robot: int, sample: PoseSample, now: float, frozen: bool) -> None:
        estimator = self.estimators[robot]
        if estimator.used_at > -math.inf and (
            now - estimator.used_at > self._lab.table.safety.state_timeout + self._lab.period
        ):
            self._lost_at[robot] = now
        try:
            if frozen and estimator.complaint:  # the first complaint says more
                raise BadSample(estimator.complaint)
            if frozen:  # real measurements always differ in their noise
                raise BadSample("is frozen")
            estimator.add(sample, now)
        except BadSample as fault:
            estimator.complaint = str(fault)
            raise

    def _add_stray(self, index: int, stray: Stray) -> None:
        strays = self._topics[index].strays
        if strays and stray.arrival - strays[-1].arrival > 2 * SETTLING:
            strays.clear()
        strays.append(stray)
        if len(strays) < 4 or stray.arrival - strays[0].arrival < 0.6 * SETTLING:
            return
        if np.ptp(stamps_of(strays)[0]) > SETTLING and not self._explain(index, list(strays)):
            for _ in range(len(strays) // 3):  # wait for a steadier stretch
                strays.popleft()

    def _explain(self, index: int, strays: list[Stray]) -> bool:
        """Give a run of strays to a robot, if one can have them."""
        topic, began = self._topics[index], strays[0].arrival
        lost = [k for k, e in enumerate(self.estimators) if e.used_at < began + SETTLING / 3]
        matches = [match for k in lost if (match := self._match(k, strays)) is not None]
        matches.sort(key=lambda match: match.error.distance)
        # Before arming, people carry robots about.
        fitting = [
            match
            for match in matches
            if not match.error.shift and (self._armed or match.unseen < _UNSEEN_MOVE)
        ]
        likely = [m for m in matches if self._armed or topic.robot in (m.robot, None)]
        if not (fitting or likely):
            return False
        match = (fitting or likely)[0]
        if not fitting and self._shows_another(match, lost):
            return False
        turn = self._in_flight(index, match) if self._armed else self._before_arming(match)
        self.estimators[match.robot].restart(strays, turn)
        for other in self._topics:
            other.robot = None if other.robot == match.robot else other.robot
        topic.robot, topic.rejecting = match.robot, False
        topic.strays.clear()
        return True

    def _match(self, robot: int, strays: list[Stray]) -> _Match | None:
        estimator = self.estimators[robot]
        if (seen := estimator.sighting(strays)) is None:
            return None
        if (before := estimator.last_seen) is None:
            return _Match(robot, seen, Mismatch(0j, 0.0, math.inf, False), math.inf)
        error = mismatch(before, seen, self._noise)
        if error.turn:  # the marker stays where it is, so the centre of mass seems to move
            if (seen := estimator.sighting(strays, error.turn)) is None:
                return None
            error = mismatch(before, seen, self._noise)._replace(turn=error.turn)
        return _Match(robot, seen, error, strays[0].arrival - estimator.used_at)

    def _shows_another(self, match: _Match, lost: list[int]) -> bool:
        """Whether it lies within a robot that is seen on another topic."""
        time, state = match.sighting
        return any(
            k not in lost and math.dist(estimator.state(time)[0, :2], state[0, :2]) < robot.radius
            for k, (estimator, robot) in enumerate(
                zip(self.estimators, self._lab.robots, strict=True)
            )
        )

    def _in_flight(self, index: int, match: _Match) -> float:
        """Note what has happened. Gives the angle by which the pattern is taken to have flipped."""
        robot, sighting, (shift, turn, *_), unseen = match
        names, surface, found = self._lab.names, self.estimators[robot].surface, []
        if swapped := robot not in (index, self._topics[index].robot):
            found.append(f"has become that of {names[robot]}, as when names swap")
        if shift:
            found.append(f"has jumped by {abs(shift):.2g} m, which nothing explains")
        if shift and (swapped or unseen > _UNSEEN_TURN):  # then the old heading says nothing
            turn = 0.0
        if turn:
            found.append(_flipped(turn))
        if turn and unseen < _UNSEEN_TURN and not surface.lifted(sighting.time):
            surface.forget_level()
        if shift:
            self.unidentified.add(robot)
        if shift or unseen > (_UNSEEN_TURN if turn else _LONGEST_COAST):
            self.unproven.add(robot)
        for text in (f"the pose of {names[index]} {fault}" for fault in found):
            if text not in self.discontinuities and len(self.discontinuities) < _MOST_NOTES:
                self.discontinuities.append(text)
        return turn

    def _before_arming(self, match: _Match) -> float:
        """Only a jump that no hand could have made counts. The rest is like a first pose."""
        robot, _, error, unseen = match
        if error.still and unseen < _UNSEEN_TURN:
            self._shifts[robot] += error.shift
        return error.turn if error.still and not error.shift and unseen < _UNSEEN_MOVE else 0.0


def _flipped(angle: float) -> str:
    return f"has turned by {abs(math.degrees(angle)):.0f} deg at once, as when markers flip"
