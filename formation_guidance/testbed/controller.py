"""One robot's thrust, for as long as its poses are seen to answer it."""

import math

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.scenario.table import Robot, Table
from formation_guidance.testbed.diagnosis import Answer
from formation_guidance.testbed.drive import Command, Drive
from formation_guidance.testbed.lab import ACCELERATION, RATES
from formation_guidance.testbed.mocap.estimator import MocapEstimator
from formation_guidance.testbed.tracker import Tracker
from formation_guidance.testbed.turning import TURNS, turn_rate

NO_ANSWER = "does not answer its thrust; check the air, the valves and their order, and its marker"

_RUNAWAY_SPEED, _RUNAWAY_SPIN = 0.03, 1.0  # gained while braking, in m/s and rad/s
_RUNAWAY_TIME = 0.6  # seconds of full thrust, where that gains more speed
_TRIAL_ACCELERATION, _TRIAL_SHARE = 0.022, 0.3  # in m/s2, or of the thrust where that is more
_PAUSE, _RETRY_AFTER = 0.4, 2.0  # seconds
_TRIAL_LASTS = 5.0  # seconds, for a robot that is following
_MOST_CORRECTIONS, _MOST_RETRIES = 2, 3


class RobotController:
    """A push can look like a wrong heading, so one disagreement only puts a robot `on_trial`.

    It then coasts for a moment and fires gently. If it moves as told, the trial is over. If it
    moves another way, its heading is corrected by that angle. If neither helps, its valves shut.
    """

    def __init__(self, table: Table, robot: Robot, estimator: MocapEstimator) -> None:
        self.drive = drive = Drive(table, robot, estimator)
        self._period, self._estimator = robot.pwm_period, estimator
        self._tracker = Tracker(robot.pwm_period, drive.most)
        self._gentle = max(_TRIAL_ACCELERATION, _TRIAL_SHARE * drive.most[0])
        self._runaway = np.array(
            (max(_RUNAWAY_SPEED, _RUNAWAY_TIME * drive.most[0]), _RUNAWAY_SPIN)
        )
        self.on_trial = self.shut = self._doubted = self._tried = False
        self.corrections = self._retries = 0
        self.answer = Answer.UNKNOWN  # at the latest check
        self._resumes = -math.inf
        self._gained, self._speeds = np.zeros((2, 2))  # linear, then angular

    def ready(self, now: float) -> bool:
        return not self.shut and now >= self._resumes

    def distrust_pose(self, now: float) -> None:
        self._retry(now, 0.0)
        self.drive.diagnosis.pose_in_doubt = True

    def check(self, now: float, state: Array, braking: bool) -> str:
        """A fault, which completes "the robot ...", or else nothing."""
        self.answer = answer = self.drive.judge(now)
        speeding, spinning = self._runs_away(state, braking)
        expired = not braking and now > self._resumes + _TRIAL_LASTS
        if not (spinning or speeding) and (answer is Answer.AGREES or expired):
            self.on_trial = self.drive.diagnosis.pose_in_doubt = False
        if not (spinning or speeding):
            wrong = answer in (Answer.DOUBTFUL, Answer.NONE, Answer.TURNED)
            undecided = answer is Answer.DOUBTFUL and now > self._resumes + _RETRY_AFTER
            if (wrong and not self.on_trial) or undecided:
                self._pause(now, _PAUSE)  # the poses so far are kept: a coast tells them apart
                return ""
            if not (wrong and self.ready(now)) or answer is Answer.DOUBTFUL:
                return ""
        elif not (spinning or self.on_trial):
            self._retry(now, _PAUSE)
            return ""
        if not spinning and answer is Answer.TURNED and self.corrections < _MOST_CORRECTIONS:
            self.corrections += 1
            self.drive.heading_error += (angle := self.drive.diagnosis.turn)
            self._retry(now, _PAUSE)
            return (
                f"moves at {abs(math.degrees(angle)):.0f} deg to its thrust; check its marker and "
                "the order of its valves"
            )
        if not spinning and answer is Answer.NONE and self._retries < _MOST_RETRIES:
            self._retries += 1  # someone may be holding it
            self._retry(now, _RETRY_AFTER)
        else:
            self.shut = True
        return NO_ANSWER

    def fire(
        self, now: float, state: Array, wanted: Array | None, cornered: bool = False
    ) -> Command:
        """Follow a reference, or with None brake: all out, if it is `cornered`."""
        if not self.ready(now) or not np.isfinite(state).all():
            return self.coast(now)
        tracker, disturbance = self._tracker, state[ACCELERATION]
        if wanted is not None:
            acceleration = tracker.following(state, wanted)
        elif self.on_trial:
            acceleration, cornered = tracker.damping(state), False
        else:
            acceleration = self._braking(state, cornered)
        if self.on_trial:  # the observer would take a wrong heading for a disturbance
            torque = disturbance[2] if self.drive.diagnosis.disturbed else 0.0
            disturbance = np.append(self.drive.slide[:2], torque)
            acceleration[:2] /= max(1.0, math.hypot(*acceleration[:2]) / self._gentle)
        if not np.isfinite(acceleration).all():
            self.shut = True
            return self.coast(now)
        return self.drive.fire(now, state, acceleration, disturbance, cornered)

    def coast(self, now: float) -> Command:
        self._tracker.rest()
        if self.shut or self._estimator.surface.lifted(now):
            return self.drive.shut(now)
        return self.drive.balance(now)

    def _braking(self, state: Array, cornered: bool) -> Array:
        drive, tracker = self.drive, self._tracker
        if cornered:
            speed, state = math.hypot(*state[RATES, :2]), state.copy()
            state[RATES, 2] -= turn_rate(speed, drive.braking(state, TURNS), drive.most[2])
        acceleration = tracker.braking(state)
        self._doubted |= drive.diagnosis.failing or drive.diagnosis.suspect is not None
        if self._doubted and tracker.anchored and not self._tried:
            self._tried = True  # at full thrust, a dead valve looks like its opposite stuck open
            drive.try_thrusters()
        return acceleration

    def _retry(self, now: float, pause: float) -> None:
        self._pause(now, pause)
        self.drive.diagnosis.clear()

    def _pause(self, now: float, seconds: float) -> None:
        self.on_trial, self._resumes = True, max(self._resumes, now + seconds)
        self._gained[0] = 0.0

    def _runs_away(self, state: Array, braking: bool) -> list[bool]:
        """Whether braking has gained speed, and spin. A knock gains more than thrust could, and
        what a tilt or a failed thruster explains is no sign that firing does harm."""
        drive = self.drive
        speeds, given = _sizes(state[RATES]), _sizes(drive.given)
        gained = np.minimum(speeds - self._speeds, 1.5 * given * self._period)
        foreseen = _sizes(state[RATES] + (drive.given + drive.slide) * self._period) - speeds
        gained -= np.maximum(foreseen, 0.0)
        self._gained, self._speeds = np.maximum(0.0, self._gained + gained) * braking, speeds
        return (self._gained > self._runaway).tolist()


def _sizes(rates: Array) -> Array:
    return np.array((math.hypot(*rates[:2]), abs(rates[2])))
