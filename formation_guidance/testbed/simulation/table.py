"""The simulated table: duties in, motion-capture samples out."""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.events import TABLE_EVENTS, EventSchedule
from formation_guidance.core.parts import Mount, build_part
from formation_guidance.messages.poses import PoseSample
from formation_guidance.testbed.lab import Lab
from formation_guidance.testbed.simulation.cameras import MocapSensor, TopicOrder
from formation_guidance.testbed.simulation.robot import FloatingRobot

_RESTITUTION = 0.5


class SimulatedTable:
    """Each robot is held at its `start`, or else at its row of `marks`, until a valve opens.

    Events count from that instant, `released_at`. `contacts` holds the time of every bounce.
    """

    def __init__(self, lab: Lab, marks: Array, seed: int) -> None:
        self._lab, table = lab, lab.table
        fleet = list(zip(lab.names, lab.robots, marks, strict=True))
        self.robots = [FloatingRobot(table, r, r.start or mark, name) for name, r, mark in fleet]
        self._sensors = [MocapSensor(table, r, (seed, i), n) for i, (n, r, _) in enumerate(fleet)]
        self._frame_rate, self._frames = table.mocap.frame_rate, 0
        self._order = TopicOrder(lab.names)
        # Robots and cameras change from frame to frame, and topics from reading to reading.
        self._by_frame = EventSchedule((), (*self.robots, *self._sensors))
        self._by_reading = EventSchedule((), (self._order,))
        self._mount = Mount(lab.names, tuple(range(len(fleet))), seed, stream=0)
        for entry in table.simulated.events:
            self.add_event(entry)
        self.released_at = math.inf
        self.contacts: list[float] = []

    def add_event(self, entry: Mapping[str, Any]) -> None:
        """As a scenario lists it."""
        event = build_part(TABLE_EVENTS, entry, self._mount)
        self._by_frame.add(event)
        self._by_reading.add(event)

    @property
    def restarting(self) -> bool:
        """Whether the cameras' driver is down."""
        return self._sensors[0].faults.restarting

    @property
    def states(self) -> Array:
        """(N, 2, 3): the true poses and rates."""
        return np.array([robot.nominal_state for robot in self.robots]).reshape(-1, 2, 3)

    def command(self, index: int, duties: list[float]) -> None:
        if any(duties):
            self.released_at = min(self.released_at, self.robots[index].time)
        self.robots[index].command(duties)

    def advance(self, end: float) -> list[list[PoseSample]]:
        """Each topic's samples that have arrived by `end`."""
        while (time := self._frames / self._frame_rate) <= end:
            self._move(time)
            states = [robot.nominal_state for robot in self.robots]
            self._by_frame.update(time - self.released_at)
            for sensor, state in zip(self._sensors, states, strict=True):
                sensor.expose(time, state)
            self._frames += 1
        self._move(end)
        self._by_reading.update(end - self.released_at)
        topics = [sensor.read(end) for sensor in self._sensors]
        return [topics[source] for source in self._order.sources]

    def _move(self, time: float) -> None:
        if self.released_at == math.inf:
            for robot in self.robots:
                robot.time = time
            return
        for robot in self.robots:
            robot.advance(time)
        self._bounce(time)

    def _bounce(self, time: float) -> None:
        """Smooth discs, against a rim round the table and against each other."""
        discs = list(zip(self.robots, (robot.radius for robot in self._lab.robots), strict=True))
        for robot, radius in discs:
            for axis, side in enumerate(self._lab.table.size):
                place, speed = robot.state[axis], robot.state[3 + axis]
                if abs(place) + radius > side / 2 and place * speed > 0:
                    self.contacts.append(time)
                    robot.kick(-(1 + _RESTITUTION) * speed * 1j**axis)
        for (one, one_radius), (other, other_radius) in combinations(discs, 2):
            apart = complex(*other.state[:2]) - complex(*one.state[:2])
            if 0 < abs(apart) < one_radius + other_radius:
                normal = apart / abs(apart)
                closing = ((complex(*one.state[3:5]) - complex(*other.state[3:5])) / normal).real
                yielding = [0.0 if robot.held else 1 / robot.mass for robot in (one, other)]
                if closing > 0 and any(yielding):
                    self.contacts.append(time)
                    impulse = (1 + _RESTITUTION) * closing / sum(yielding) * normal
                    one.kick(-impulse * yielding[0])
                    other.kick(impulse * yielding[1])
