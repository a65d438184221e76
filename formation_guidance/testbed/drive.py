"""From the acceleration that a robot should have to its duties, whatever its thrusters' state."""

import math

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.scenario.table import Robot, Table
from formation_guidance.testbed.allocation import Modulator
from formation_guidance.testbed.diagnosis import Answer, Diagnosis
from formation_guidance.testbed.guard import BRAKING_SHARE
from formation_guidance.testbed.mocap.estimator import MocapEstimator
from formation_guidance.testbed.mocap.frames import turned
from formation_guidance.testbed.probe import Probe
from formation_guidance.testbed.thrusters import Thrusters

Command = tuple[Array, list[float]]  # the body wrench that the duties stand for, and the duties

_TILT_STEP = 0.1  # of the thrust: the observer is told of a tilt that grows by this at once
_STRAIN = 0.4  # of the thrust: a disturbance beyond this is met with all that the thrusters have


class Drive:
    """Call `fire`, `balance` or `shut` once a period. Each tells the estimator what to expect."""

    def __init__(self, table: Table, robot: Robot, estimator: MocapEstimator) -> None:
        self._estimator, self._period = estimator, robot.pwm_period
        self._modulator, self.thrusters = Modulator(robot), Thrusters(robot)
        sound = self._modulator.allocator
        self._inertias = np.array([robot.mass, robot.mass, robot.inertia])
        self._most_torque = sound.max_torque
        self.most = (
            np.array([sound.sure_force, sound.sure_force, sound.max_torque]) / self._inertias
        )
        self.diagnosis = Diagnosis(table, robot, self.thrusters, self.most[1:])
        self.probe = Probe(robot)
        self.heading_error = 0.0  # the angle from the pose's heading to the true one
        self.strained = False
        self.given = np.zeros(3)  # the acceleration that the latest command should give

    @property
    def slide(self) -> Array:
        """(3,): the acceleration from the tilt that has been found."""
        return np.array([self.diagnosis.tilt.real, self.diagnosis.tilt.imag, 0.0])

    def braking(self, state: Array, turns: Array) -> Array:
        """The most deceleration that it could have, if it first turned by each of these angles."""
        course = math.atan2(state[1, 1], state[1, 0])
        forces = self._modulator.allocator.reach(course + math.pi - self._heading(state) - turns)
        downhill = self.slide[0] * math.cos(course) + self.slide[1] * math.sin(course)
        return BRAKING_SHARE * forces / self._inertias[0] - downhill

    def listen(self, armed: bool) -> None:
        """Call this first in each period."""
        if self.diagnosis.due:
            self.diagnosis.take(self._estimator.take_fix(), armed)

    def judge(self, now: float) -> Answer:
        """Weigh the latest poses against what was fired, and tell the observer what is found."""
        estimator, diagnosis = self._estimator, self.diagnosis
        if not diagnosis.due:
            return Answer.UNKNOWN
        failed, tilt = dict(self.thrusters.failed), diagnosis.tilt
        answer = diagnosis.judge(now, estimator.shift, estimator.surprised)
        if self.thrusters.failed != failed:
            self.probe.cancel()
        elif diagnosis.suspect is not None and not self.probe.busy(now):
            self.probe.queue([diagnosis.suspect], failed)
        steeper = abs(diagnosis.tilt) > abs(tilt) + _TILT_STEP * self.most[0]
        if self.thrusters.failed != failed or steeper:
            estimator.expect(self.slide, _TILT_STEP * self.most)
        estimator.agile = diagnosis.disturbed
        return answer

    def try_thrusters(self) -> None:
        self.probe.queue(range(len(self.thrusters.units)), self.thrusters.failed)

    def fire(
        self, now: float, state: Array, acceleration: Array, disturbance: Array, all_out: bool
    ) -> Command:
        """Give an acceleration in the table's axes, on top of cancelling the disturbance."""
        push, spin = math.hypot(*disturbance[:2]), abs(disturbance[2])
        self.strained = bool(max(push / self.most[0], spin / self.most[2]) > _STRAIN)
        probing = self.probe.levels()
        all_out |= self.strained
        if all_out or self.thrusters.failed or probing:  # turning must leave some force
            acceleration[2] = np.clip(acceleration[2], -self.most[2], self.most[2])
        yaw = self._heading(state)
        x, y, torque = (
            (acceleration - disturbance) * self._inertias / self.thrusters.sure_gains[[0, 0, 1]]
        )
        self._modulator.hold(self.thrusters.failed | probing)
        duties = self._modulator.duties(np.array([*turned(x, y, -yaw), torque]), all_out)
        duties[list(probing)] = list(probing.values())
        self.probe.fired(now, duties)
        return self._send(now, yaw, duties, controlled=True)

    def balance(self, now: float) -> Command:
        """No thrust in all: only what cancels a stuck thruster, for which no pose is needed."""
        if not any(self.thrusters.failed.values()):
            return self.shut(now)
        self.probe.cancel()
        self._modulator.hold(self.thrusters.failed)
        yaw = self._heading(self._estimator.state(now))
        return self._send(now, yaw, self._modulator.duties(np.zeros(3)), controlled=False)

    def shut(self, now: float) -> Command:
        self.probe.cancel()
        self._modulator.forget()
        self.strained = False
        yaw = self._heading(self._estimator.state(now))
        return self._send(now, yaw, np.zeros(len(self.thrusters.units)), controlled=False)

    def _heading(self, state: Array) -> float:
        """At the middle of the period."""
        yaw = float(state[0, 2] + self.heading_error + state[1, 2] * self._period / 2)
        return yaw if math.isfinite(yaw) else 0.0

    def _send(self, now: float, yaw: float, duties: Array, controlled: bool) -> Command:
        allocator = self._modulator.allocator
        firing = self.thrusters.fire(now, yaw, levels := allocator.levels(duties))
        self.diagnosis.fired(firing)
        given = self.thrusters.acceleration(firing)
        self._estimator.commanded(now, given if controlled else None)
        self.given = np.array(given)
        return allocator.wrenches @ levels, duties.tolist()
