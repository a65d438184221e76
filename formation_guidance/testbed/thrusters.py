"""What the pilot believes that a robot's thrusters give."""

import math
from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.scenario.table import Robot

# The logs of gains that noise alone gives a robot with an exact profile: of force, and of torque.
_GAIN_NOISE = np.array([0.035, 0.2])


class Firing(NamedTuple):
    """From a time on: each thruster's mean level as it was told, and as it is believed to be."""

    time: float
    yaw: float
    told: Array
    levels: Array


class Thrusters:
    """`failed` holds the level at which each failed thruster stays: 0 if it is dead."""

    def __init__(self, robot: Robot) -> None:
        x, y, torque = robot.wrenches
        # (K, 2): each one's acceleration in body axes, as a complex number, and its angular one.
        self.units = np.column_stack(((x + 1j * y) / robot.mass, torque / robot.inertia))
        self.reverses = robot.reverses
        self.failed: dict[int, float] = {}
        self.gains = np.ones(2)  # what the robot is found to get, over what its profile says
        # A fan closes on its command with a first-order lag.
        periods = robot.pwm_period / max(robot.spin_up, 1e-9)
        self._left_at_end = (self.reverses > 0) * math.exp(-periods)
        self._left_on_average = (self.reverses > 0) * -math.expm1(-periods) / periods
        self._reached = np.zeros(len(self.reverses))

    @property
    def sure_gains(self) -> Array:
        """`gains`, less what may be noise. Control uses these, or it would follow that noise."""
        logs = np.log(self.gains)
        return np.exp(logs - np.clip(logs, -_GAIN_NOISE, _GAIN_NOISE))

    def fire(self, time: float, yaw: float, commanded: Array) -> Firing:
        """Call this once a period, with the levels that are sent."""
        gap = self._reached - commanded
        self._reached = commanded + gap * self._left_at_end
        told = commanded + gap * self._left_on_average
        levels = told.copy()
        levels[list(self.failed)] = list(self.failed.values())
        return Firing(time, yaw, told, levels)

    def acceleration(self, firing: Firing) -> tuple[float, float, float]:
        """In the table's axes."""
        push, spin = (firing.levels @ self.units * self.sure_gains).tolist()
        push *= complex(math.cos(firing.yaw), math.sin(firing.yaw))
        return push.real, push.imag, spin.real

    def changes(self) -> list[tuple[int, float | None]]:
        """Each way in which one could fail, as the level at which it would stay, or None for one
        that works again."""
        return [
            (k, level)
            for k, reverse in enumerate(self.reverses.tolist())
            for level in ([None] if self.failed.get(k) else sorted({0.0, 1.0, -reverse}))
            if k not in self.failed or level != 0
        ]

    def fault(self, k: int, robot: str) -> str:
        """In words, for a thruster that has failed."""
        level, fan = self.failed[k], self.reverses[k] > 0
        stuck = ("at full thrust" if level > 0 else "in full reverse") if fan else "open"
        state = f"stuck {stuck}" if level else "dead"
        return f"{'fan' if fan else 'valve'} {k} of {robot} is {state}"
