"""Simulated motion capture, with the faults of a real driver."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from formation_guidance.core.clock import on_clock
from formation_guidance.messages.poses import PoseSample, Vector, world_velocity
from formation_guidance.scenario.table import Robot, Table
from formation_guidance.testbed.mocap.frames import MocapFrames

POLL_PERIOD = 0.01
_BUNCH_GAP = 5e-5
_TWIST_NOISE = 0.005, 0.005, 0.02  # m/s and rad/s
_LIFT_SPEED = 0.5  # m/s


class CameraFaults(NamedTuple):
    """What events have done to the view of one robot."""

    blind: bool = False
    restarting: bool = False
    frozen: bool = False
    delay: float = 0.0
    flip: float = 0.0
    shift: tuple[float, float] = (0.0, 0.0)
    height: float = 0.0  # that the robot is being raised to


class TopicOrder:
    """`sources[k]` is the robot whose poses come on robot k's topic."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names, self.sources = names, list(range(len(names)))

    def swap(self, one: str, other: str) -> None:
        i, j = self._names.index(one), self._names.index(other)
        self.sources[i], self.sources[j] = self.sources[j], self.sources[i]


class MocapSensor:
    """Like vrpn_mocap, the driver polls at 100 Hz and stamps each frame as it reads it.

    So at 120 frames a second, one stamp in six follows the one before at once.
    """

    def __init__(self, table: Table, robot: Robot, seed: tuple[int, int], name: str = "") -> None:
        self.name, self.faults = name, CameraFaults()
        self._mocap, self._real = table.mocap, table.simulated
        self._frames = MocapFrames(table.mocap, robot)
        self._random, self._vertical = (np.random.default_rng(s) for s in (seed, (*seed, 1)))
        noise = table.mocap.noise
        self._sigmas = np.array((noise, noise, table.mocap.yaw_noise, *_TWIST_NOISE))
        self._under_way: deque[tuple[float, PoseSample]] = deque()
        self._last: PoseSample | None = None
        self._stamp = self._height = self._exposed = 0.0
        self._clock_offset = self._real.clock_offset

    def expose(self, time: float, state: Vector) -> None:
        """Take a frame of the true pose and rates."""
        mocap, faults = self._mocap, self.faults
        seen = (state + self._sigmas * self._random.standard_normal(6)).tolist()
        self._raise_or_lower(time)
        if faults.restarting:  # the new process counts from its own start
            self._clock_offset = -time
        hidden = any(start <= time < end for start, end in mocap.outages)
        if self._random.random() < mocap.dropout or hidden or faults.blind:
            return
        poll = on_clock(math.ceil((time + mocap.latency) / POLL_PERIOD - 1e-9) * POLL_PERIOD)
        self._stamp = on_clock(max(poll, self._stamp + _BUNCH_GAP))
        if not faults.frozen or self._last is None:
            self._last = self._sample(seen)
        stamp = on_clock(self._stamp + self._clock_offset)
        self._under_way.append((poll + faults.delay, self._last._replace(stamp=stamp)))

    def read(self, time: float) -> list[PoseSample]:
        """What has arrived since the last call."""
        samples = []
        while self._under_way and self._under_way[0][0] <= time:
            samples.append(self._under_way.popleft()[1])
        return samples

    def _raise_or_lower(self, time: float) -> None:
        most, self._exposed = _LIFT_SPEED * (time - self._exposed), time
        self._height += max(-most, min(most, self.faults.height - self._height))

    def _sample(self, seen: list[float]) -> PoseSample:
        x, y, yaw = seen[:3]
        x, y, flip = x + self.faults.shift[0], y + self.faults.shift[1], self.faults.flip
        height = self._height + self._mocap.noise * self._vertical.standard_normal()
        sample = self._frames.from_table(0.0, (x, y, yaw), tuple(seen[3:]), height, flip)
        if sample.twist is None or self._real.twist == "body":
            return sample
        if self._real.twist == "zero":
            return sample._replace(twist=(0.0,) * 6)
        return sample._replace(twist=(*world_velocity(sample).tolist(), *sample.twist[3:]))
