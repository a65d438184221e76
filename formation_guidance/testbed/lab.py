"""The table and its robots, and what passes between the mission and the pilot."""

from enum import Enum
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import InputError
from formation_guidance.messages.poses import PoseSample
from formation_guidance.scenario.model import Scenario

if TYPE_CHECKING:
    from formation_guidance.testbed.mocap.observer import Observer


class Lab:
    """Arrays over robots follow `names`. `craft` holds their places among the scenario's craft."""

    def __init__(self, scenario: Scenario) -> None:
        if not scenario.on_table:
            raise InputError(
                "this needs a scenario with environment.type: table, such as table_roe"
            )
        self.table = scenario.table_settings
        fleet = scenario.robots
        self.names, self.robots = tuple(fleet), tuple(fleet.values())
        self.craft = [scenario.names.index(name) for name in fleet]
        self.period = self.robots[0].pwm_period


class Mode(str, Enum):
    DISARMED = "disarmed"
    ARMED = "armed"
    HALTED = "halted"  # a rule has tripped: each robot brakes whenever it can, for good
    STOPPED = "stopped"  # every valve is shut, for good


POSE, RATES, ACCELERATION = range(3)  # the rows of a robot's state, or of its motion


class Reference(NamedTuple):
    """`motion` is (N, 3, 3): each robot's pose, rates and acceleration at `time`.

    None tells the pilot that there is nothing to follow.
    """

    time: float
    motion: Array | None

    def at(self, time: float) -> Array:
        """The motion, carried on to another time."""
        assert self.motion is not None
        dt = time - self.time
        return np.array([[1, dt, dt * dt / 2], [0, 1, dt], [0, 0, 1]]) @ self.motion


class PilotReport(NamedTuple):
    """The pilot's account of one period."""

    time: float
    mode: Mode
    reason: str  # why it has halted or stopped, or cannot be armed
    states: Array  # (N, 2, 3): pose and rates; NaN where they cannot be trusted
    sigmas: Array  # (N, 2): of position and velocity
    wrenches: Array  # (N, 3), in the body frame
    duties: list[list[float]]
    notes: tuple[str, ...] = ()  # what it has found wrong, beyond its first reason
    holding: bool = False  # whether a robot would run off if the pilot stopped firing
    probing: bool = False  # whether thrusters are being tried, or a tilt measured


class Driver(Protocol):
    """What turns poses into duties: the pilot, or the valve check."""

    mode: Mode
    observer: "Observer"

    def add(self, index: int, sample: PoseSample, now: float) -> None: ...

    def arm(self, now: float) -> str: ...

    def halt(self, reason: str) -> None: ...

    def stop(self, reason: str) -> None: ...

    def step(self, now: float) -> PilotReport: ...
