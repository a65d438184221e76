"""The true motion of a robot that floats on a table."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from formation_guidance.messages.poses import Vector
from formation_guidance.scenario.table import GRAVITY, Robot, Table
from formation_guidance.testbed.mocap.frames import turned

_LONGEST_STEP = 0.01
_WAVE_NUMBER = math.tau / 2.0  # an uneven surface rises and falls every 2 m


class _Pulse(NamedTuple):
    opens: float
    closes: float
    valve: int
    level: float  # the share of its force: 1 for a valve, and negative for a fan in reverse


class FloatingRobot:
    """`state` is x, y, yaw and their rates, of the true centre of mass in the table's frame."""

    def __init__(self, table: Table, robot: Robot, pose: Sequence[float], name: str = "") -> None:
        self.name = name
        self._robot, self._real = robot, table.simulated
        self._slide = (table.slide + GRAVITY * np.array(self._real.unstated_tilt)).tolist()
        self.mass = robot.mass * (1 + self._real.mass_error)
        self._inertia = robot.inertia * (1 + self._real.inertia_error)
        x, y, yaw = map(float, pose)
        arm_x, arm_y = turned(*self._real.center_of_mass, yaw)
        self.time, self.state = 0.0, (x + arm_x, y + arm_y, yaw, 0.0, 0.0, 0.0)
        wrenches, (off_x, off_y) = robot.wrenches, self._real.center_of_mass
        wrenches[2] -= off_x * wrenches[1] - off_y * wrenches[0]
        self._wrenches = wrenches.T.tolist()
        self._wiring = self._real.valve_order or range(len(self._wrenches))
        self._drag = table.friction / self.mass
        self._spin_drag = table.friction * robot.radius**2 / 2 / self._inertia  # of an even disc
        self._pulses: list[_Pulse] = []
        self._reverses = robot.reverses.tolist()
        self._fans = {k: 0.0 for k, reverse in enumerate(self._reverses) if reverse}  # their levels
        self.stuck: dict[int, float] = {}  # thrusters that stay at a level, whatever they are told
        self.added_tilt = 0j
        self.held = False

    @property
    def nominal_state(self) -> Vector:
        """That of the point which the profile takes for the centre of mass."""
        x, y, yaw, vx, vy, rate = self.state
        arm_x, arm_y = turned(*self._real.center_of_mass, yaw)
        return x - arm_x, y - arm_y, yaw, vx + rate * arm_y, vy - rate * arm_x, rate

    def command(self, duties: Sequence[float]) -> None:
        """Start one PWM period. Valves close by themselves, and ignore too short a pulse."""
        robot, start = self._robot, self.time + self._real.valve_delay
        self._pulses = [
            pulse._replace(closes=min(pulse.closes, start))
            for pulse in self._pulses
            if pulse.closes > self.time
        ]
        if len(duties) != len(self._wrenches):
            return
        wired = list(zip(duties, self._wiring, strict=True))
        if not all(-(valve in self._fans) <= duty <= 1 for duty, valve in wired):
            return
        for duty, valve in wired:
            if valve in self._fans:
                level = duty if duty > 0 else duty * self._reverses[valve]
                self._pulses.append(_Pulse(start, start + robot.pwm_period, valve, level))
            elif duty > 0 and duty * robot.pwm_period >= robot.min_pulse - 1e-12:
                self._pulses.append(_Pulse(start, start + duty * robot.pwm_period, valve, 1.0))

    def kick(self, velocity: complex, spin: float = 0.0) -> None:
        x, y, yaw, vx, vy, rate = self.state
        self.state = x, y, yaw, vx + velocity.real, vy + velocity.imag, rate + spin

    def advance(self, end: float) -> None:
        if self.held:
            self.time, self.state = end, (*self.state[:3], 0.0, 0.0, 0.0)
        while (now := self.time) < end:
            until, levels = min(end, now + _LONGEST_STEP), {}
            for opens, closes, valve, level in self._pulses:
                if opens > now:
                    until = min(until, opens)
                elif closes > now:
                    until = min(until, closes)
                    levels[valve] = level
            self._step(until - now, self._spun_up(until - now, levels | self.stuck))
            self.time = until

    def _spun_up(self, dt: float, levels: dict[int, float]) -> dict[int, float]:
        """The mean levels over a step, in which each fan's closes on what it is told."""
        lag = self._robot.spin_up
        for fan, before in self._fans.items() if lag else ():
            told = levels.get(fan, 0.0)
            change = (before - told) * math.expm1(-dt / lag)
            self._fans[fan], levels[fan] = before + change, told - change * lag / dt
        return levels

    def _step(self, dt: float, levels: dict[int, float]) -> None:
        """Forces are taken at the middle of the step."""
        x, y, yaw, vx, vy, rate = self.state
        forward = left = torque = 0.0
        opened = sum(level for valve, level in levels.items() if valve not in self._fans)
        pressure, half = max(0.0, 1 - self._real.droop * (opened - 1)), dt / 2
        for valve, level in levels.items():
            along, across, turning = self._wrenches[valve]
            share = level if valve in self._fans else level * pressure
            forward, left = forward + share * along, left + share * across
            torque += share * turning
        spin = torque / self._inertia - self._spin_drag * rate
        spin /= 1 + self._spin_drag * half
        middle = yaw + rate * half + spin * dt * dt / 6
        push_x, push_y = turned(forward / self.mass, left / self.mass, middle)
        slide_x, slide_y = self._slide_at(x + vx * half, y + vy * half)
        damping = 1 + self._drag * half
        ax = (push_x + slide_x - self._drag * vx) / damping
        ay = (push_y + slide_y - self._drag * vy) / damping
        self.state = (
            x + (vx + ax * half) * dt,
            y + (vy + ay * half) * dt,
            yaw + (rate + spin * half) * dt,
            vx + ax * dt,
            vy + ay * dt,
            rate + spin * dt,
        )

    def _slide_at(self, x: float, y: float) -> tuple[float, float]:
        """The even tilt's acceleration, plus g A (cos kx, cos ky) for the uneven tilt A."""
        waviness, added = GRAVITY * self._real.uneven_tilt, GRAVITY * self.added_tilt
        return (
            self._slide[0] + added.real + waviness * math.cos(_WAVE_NUMBER * x),
            self._slide[1] + added.imag + waviness * math.cos(_WAVE_NUMBER * y),
        )
