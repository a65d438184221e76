"""One robot's state from its poses, and whether it can be trusted."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.messages.poses import BadSample, PoseSample, TwistCheck, Vector
from formation_guidance.scenario.table import Robot, Table
from formation_guidance.testbed.mocap.continuity import (
    SETTLING,
    Sighting,
    Stray,
    stamps_of,
    steady_motion,
)
from formation_guidance.testbed.mocap.filter import ANGULAR, LINEAR, AxisFilter
from formation_guidance.testbed.mocap.frames import MocapFrames
from formation_guidance.testbed.mocap.surface import Surface

_BUNCHED = 0.002  # stamps closer than this were read in one poll
_CLOCK_DRIFT = 1e-3  # how fast the sender's clock may fall behind ours
_EARLY = 0.03  # a stamp this far ahead of what the least delay allows is not believed
_LEAST_LAG, _MOST_LAG = 0.1, 1.5  # more delay than this is taken for another clock
_OVERHANG = 0.5
_SHARED_ERROR = 0.03  # of a sample's variance, which averaging does not take away


class Fix(NamedTuple):
    """The mean of some raw poses. The last two fields are for the place, and then for the yaw."""

    stamp: float
    track: float  # it changes when the filter begins again
    pose: tuple[complex, float]
    variances: tuple[float, float]


class Discontinuity(BadSample):
    """A well-formed sample that does not continue the track."""


class MocapEstimator:
    """Times named `now` are on the caller's clock, which need not agree with the stamps.

    The least delay seen so far ties the two together, so a backlog shows as age. A twist is
    checked, and never used. Once the track is lost, only `restart` takes it up again.
    """

    def __init__(self, table: Table, robot: Robot) -> None:
        self._table, self._frames = table, MocapFrames(table.mocap, robot)
        self._timeout, self._period = table.safety.state_timeout, robot.pwm_period
        self._untaken: deque[Vector] = deque(maxlen=500)  # the stamps and poses for the next fix
        self.surface, self.twist = Surface(table), TwistCheck(table.mocap.noise)
        self._axes: list[AxisFilter] = []
        self._thrusts: deque[tuple[float, Vector | None]] = deque(maxlen=128)
        self._flips = [0.0]  # each way in which the marker pattern has been seen, the latest first
        self._stamp = self._good_stamp = self._born = self.used_at = -math.inf
        self._delay = self._lag = self._jitter = 0.0
        self._stamped = True
        self.last_seen: Sighting | None = None
        self.complaint = ""  # about the latest sample
        self.armed = False
        self.agile = False  # whether the disturbance is followed as fast as with no known thrust
        self.scatter = 0.0  # a running mean of the squared innovation along one axis

    @property
    def flip(self) -> float:
        return self._flips[0]

    @property
    def sigmas(self) -> tuple[float, float]:
        """Of position and of velocity, along one axis."""
        return self._axes[0].sigmas if self._axes else (math.nan, math.nan)

    @property
    def surprised(self) -> bool:
        return any(axis.surprised for axis in self._axes)

    def commanded(self, now: float, acceleration: Vector | None) -> None:
        """The thrust for one period, in the table's axes. None if the robot is not controlled."""
        self._thrusts.append((now, acceleration))
        if not self._tracking_problem(now):
            self.last_seen = Sighting(now + self._period, self.state(now + self._period)[:2])

    def expect(self, disturbance: Array, sigmas: Array) -> None:
        """Set the unexplained acceleration (3,), after a change to the model of the thrust."""
        for axis, bias, sigma in zip(self._axes, disturbance.tolist(), sigmas, strict=False):
            axis.expect(bias, float(sigma))

    def take_fix(self) -> Fix | None:
        """Of the poses since the last call, or of the latest few if there was a pause."""
        newest = self._stamp - max(2 * self._period, self._timeout)
        rows = [row for row in self._untaken if row[0] > newest]
        self._untaken.clear()
        if not rows:
            return None
        stamp, x, y, yaw = (math.fsum(column) / len(rows) for column in zip(*rows, strict=True))
        along, across, turn = (
            axis.sample_variance * (1 / len(rows) + _SHARED_ERROR) for axis in self._axes
        )
        return Fix(stamp, self._born, (complex(x, y), yaw), ((along + across) / 2, turn))

    def add(self, sample: PoseSample, now: float) -> None:
        """Raises BadSample."""
        pose, height = self._pose_of(sample, self.flip)
        stamp = (self._stamped and sample.stamp) or now  # some drivers leave it empty
        if not self._axes:
            self._begin(pose, stamp, now - stamp)
        elif now - self.used_at > 2 * self._timeout:
            raise Discontinuity(self.complaint or f"is more than {self._timeout:g} s old")
        else:
            self._check_stamp(stamp, now)
            self._predict(stamp)
            self._correct(sample, pose)
            self._delay = min(self._delay + _CLOCK_DRIFT * (stamp - self._good_stamp), now - stamp)
        self._accept(sample, height, now)

    def problem(self, now: float) -> str:
        """Why there is no state to act on, completing "its pose ...". Empty if there is one."""
        if self.surface.lifted(now):
            return "has left the surface, as when a robot is lifted"
        return self._tracking_problem(now)

    def state(self, now: float) -> Array:
        """(3, 3): the pose, its rates and the unexplained acceleration, carried on to `now`."""
        if not self._axes:
            return np.full((3, 3), math.nan)
        rows = [[axis.value, axis.rate, axis.bias] for axis in self._axes]
        until = min(now + self.shift, self._stamp + 2 * self._timeout + self._lag)
        for dt, thrust in self._pieces(until):
            for row, known in zip(rows, thrust or (0.0, 0.0, 0.0), strict=True):
                row[0] += row[1] * dt + (row[2] + known) * dt * dt / 2
                row[1] += (row[2] + known) * dt
        rows[2][0] = math.remainder(rows[2][0], math.tau)
        return np.array(rows).T

    def sighting(self, strays: Sequence[Stray], turn: float = 0.0) -> Sighting | None:
        """Where strays put this robot, if its pattern has flipped by `turn` and they agree."""
        try:
            poses = [self._pose_of(stray.sample, self.flip + turn)[0] for stray in strays]
        except BadSample:
            return None
        times, _, delay, lag = self._timing(strays)
        state = steady_motion(times, np.array(poses), self._table.mocap.noise)
        taken = times[-1] + delay - lag - self._table.mocap.latency
        return None if state is None else Sighting(taken, state)

    def restart(self, strays: Sequence[Stray], turn: float) -> None:
        """Begin a new track on strays for which there is a `sighting`."""
        if turn:
            flip = math.remainder(self.flip + turn, math.tau)
            flip = next((f for f in self._flips if _apart(f, flip) < ANGULAR.jump), flip)
            self._flips = [flip, *(f for f in self._flips if f != flip)][:8]
        times, self._stamped, delay, self._lag = self._timing(strays)
        for k, ((sample, _), stamp) in enumerate(zip(strays, times.tolist(), strict=True)):
            pose, height = self._frames.to_table(sample, self.flip, self.armed)
            if k:
                self._predict(stamp)
                self._update(pose)
            else:
                self._begin(pose, stamp, delay)
            self._accept(sample, height, strays[-1].arrival)

    def drop_track(self) -> None:
        self._good_stamp = self.used_at = -math.inf

    @property
    def shift(self) -> float:
        """From a time on the caller's clock to the stamp of a frame that is taken then."""
        return self._table.mocap.latency + self._lag - self._delay

    def _tracking_problem(self, now: float) -> str:
        if not self._axes:
            return self.complaint or "has not been heard"
        if now - self._good_stamp - self._delay > self._timeout:
            return self.complaint or f"is more than {self._timeout:g} s old"
        return "is still settling" if self._good_stamp < self._born + SETTLING else ""

    def _timing(self, strays: Sequence[Stray]) -> tuple[Array, bool, float, float]:
        """Their times, whether those are stamps, their least delay, and how much of it is new."""
        times, stamped = stamps_of(strays)
        delay = float(([stray.arrival for stray in strays] - times).min())
        lag = delay - (self._delay - self._lag)
        same_clock = self.armed and stamped and times[0] > self._good_stamp
        return times, stamped, delay, lag if same_clock and _LEAST_LAG < lag < _MOST_LAG else 0.0

    def _pose_of(self, sample: PoseSample, flip: float) -> tuple[Vector, float]:
        # A flat pattern can flip over. Before arming, that is more likely a wrong `axes`.
        pose, height = self._frames.to_table(sample, flip, either_way_up=self.armed)
        if not self._over_table(pose):
            in_metres = self._frames.on_table(tuple(x / 1000 for x in sample.position))
            hint = "check table.mocap.origin"
            if math.hypot(*pose[:2]) > 5 * max(self._table.size) and self._over_table(in_metres):
                hint = "it looks like millimetres, and must be in metres"
            raise BadSample(f"is off the table; {hint}")
        return pose, height

    def _over_table(self, point: Vector) -> bool:
        length, width = self._table.size
        return max(abs(point[0]) - length / 2, abs(point[1]) - width / 2) < _OVERHANG

    def _begin(self, pose: Vector, stamp: float, delay: float) -> None:
        mocap = self._table.mocap
        self._axes = [
            AxisFilter(pose[0], mocap.noise, LINEAR),
            AxisFilter(pose[1], mocap.noise, LINEAR),
            AxisFilter(pose[2], mocap.yaw_noise, ANGULAR),
        ]
        self._stamp, self._born, self._delay = stamp, stamp, delay
        self._untaken.clear()
        self.twist.restart()

    def _check_stamp(self, stamp: float, now: float) -> None:
        if stamp < self._stamp:
            raise Discontinuity("has a stamp that runs backwards")
        settled = self._stamp > self._born + SETTLING
        if self._delay - (now - stamp) > (_EARLY if settled else 1.0):
            self._delay -= _EARLY / 10  # if it is the delay that has shrunk, this soon catches up
            self._lag = max(0.0, self._lag - _EARLY / 10)
            raise Discontinuity("has a stamp from the future")

    def _predict(self, stamp: float) -> None:
        for dt, thrust in self._pieces(stamp):
            for k, axis in enumerate(self._axes):
                axis.predict(dt, None if thrust is None else thrust[k], self.agile)
        if (gap := stamp - self._stamp) > _BUNCHED:  # a frame was taken since the poll before
            self._jitter = gap / 2
        self._stamp = stamp

    def _innovations(self, pose: Vector) -> list[tuple[AxisFilter, float]]:
        x, y, yaw = self._axes
        turn = math.remainder(pose[2] - yaw.value, math.tau)
        return [(x, pose[0] - x.value), (y, pose[1] - y.value), (yaw, turn)]

    def _correct(self, sample: PoseSample, pose: Vector) -> None:
        """A pattern that has flipped once may flip to and fro, so each known way is tried."""
        for k, flip in enumerate(self._flips):
            pose = self._pose_of(sample, flip)[0] if k else pose
            if all(axis.plausible(x, self._jitter) for axis, x in self._innovations(pose)):
                self._flips.insert(0, self._flips.pop(k))
                self._update(pose)
                return
        raise Discontinuity("has jumped")

    def _update(self, pose: Vector) -> None:
        innovations = self._innovations(pose)
        self.scatter += 0.02 * (
            (innovations[0][1] ** 2 + innovations[1][1] ** 2) / 2 - self.scatter
        )
        self._untaken.append((self._stamp, *(axis.value + step for axis, step in innovations)))
        for axis, innovation in innovations:
            axis.update(innovation, self._jitter)

    def _accept(self, sample: PoseSample, height: float, now: float) -> None:
        self._good_stamp, self.complaint = self._stamp, ""
        if now - self._stamp - self._delay <= self._timeout:
            self.used_at = now
        self.surface.add(self._axes[0].value, self._axes[1].value, height, now, self.armed)
        if sample.twist is not None:
            self.twist.add(sample._replace(stamp=self._stamp))

    def _pieces(self, until: float) -> Iterator[tuple[float, Vector | None]]:
        """Spans of constant thrust from the filter's time on, both given as stamps."""
        shift, thrusts, time = self.shift, self._thrusts, self._stamp
        while len(thrusts) > 1 and thrusts[1][0] + shift <= time:
            thrusts.popleft()
        thrust = None
        for begins, following in thrusts:
            if begins + shift >= until:
                break
            if begins + shift > time:
                yield begins + shift - time, thrust
                time = begins + shift
            thrust = following
        if until > time:
            yield until - time, thrust


def _apart(one: float, other: float) -> float:
    return abs(math.remainder(one - other, math.tau))
