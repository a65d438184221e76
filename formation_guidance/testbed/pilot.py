"""The only source of thrust on the table: estimation, the safety rules, and tracking.

It needs no planner and no compiled code, and never waits for either.
"""

import math

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.messages.poses import PoseSample
from formation_guidance.testbed.controller import NO_ANSWER, RobotController
from formation_guidance.testbed.diagnosis import Answer
from formation_guidance.testbed.drive import Command
from formation_guidance.testbed.findings import Findings
from formation_guidance.testbed.guard import Guard
from formation_guidance.testbed.journal import Call, Entry
from formation_guidance.testbed.lab import POSE, RATES, Lab, Mode, PilotReport, Reference
from formation_guidance.testbed.mocap.observer import Observer
from formation_guidance.testbed.rules import breach, flight_fault

ARMING_SPEED, ARMING_SPIN = 0.02, 0.2  # m/s and rad/s
_SLOW = 0.004  # m/s
_HOLD_CORRECTED = 4.5  # seconds at rest, after which a corrected heading is no longer relied on
_MOST_REASONS = 6


class Pilot:
    """Call `step` once a PWM period. Every fault latches: a run never resumes by itself.

    Once it has halted, each robot brakes whenever it has a state to act on. `entry` holds the
    latest step with all the calls that led to it.
    """

    def __init__(self, lab: Lab) -> None:
        self._lab, self._guard = lab, Guard(lab)
        self.observer = Observer(lab)
        self._controllers = [
            RobotController(lab.table, *pair)
            for pair in zip(lab.robots, self.observer.estimators, strict=True)
        ]
        self._drives = [robot.drive for robot in self._controllers]
        self._findings = Findings(lab, self._drives)
        self.mode = Mode.DISARMED
        self._reasons: dict[str, str] = {}  # by what they are about
        self._remarks: list[str] = []  # the findings that are no reason to halt
        self._led_on = False  # whether the reference was moving
        self._reference = Reference(-math.inf, None)
        self._calls: list[Call] = []
        self.entry = Entry(-1, -math.inf, [], self.mode.value, "", [])
        self.moving = False  # whether a robot that it can brake is moving
        self._moved_at = -math.inf
        self._turn: int | None = None  # the unidentified robot that may fire

    def add(self, index: int, sample: PoseSample, now: float) -> None:
        """Take a message from the pose topic of this robot."""
        self._calls.append(("add", index, sample, now))
        self.observer.add(index, sample, now)

    def follow(self, reference: Reference) -> None:
        self._calls.append(("follow", reference))
        self._reference = reference

    def arm(self, now: float) -> str:
        """Empty if it is now armed, or else why not."""
        self._calls.append(("arm", now))
        if self.mode is Mode.ARMED:
            return ""
        if self.mode is not Mode.DISARMED:
            return f"{self.mode.value}, since {self._reason}; start the run again"
        if not (obstacle := self._obstacle(now, self.observer.states(now))):
            self.mode = Mode.ARMED
            self.observer.arm()
        return obstacle

    def halt(self, reason: str) -> None:
        """End the flight, and brake."""
        self._calls.append(("halt", reason))
        self._trip(reason)

    def stop(self, reason: str) -> None:
        """Shut every valve for good."""
        self._calls.append(("stop", reason))
        if self.mode is not Mode.STOPPED:
            self.mode = Mode.STOPPED
            self._reasons[reason] = reason

    def step(self, now: float) -> PilotReport:
        observer = self.observer
        states = observer.states(now)
        for drive in self._drives:
            drive.listen(armed=self.mode in (Mode.ARMED, Mode.HALTED))
        if self.mode in (Mode.ARMED, Mode.HALTED):
            self._apply_rules(now, states)
        wrenches, duties = zip(*self._commands(now, states), strict=True)
        reason = self._obstacle(now, states) if self.mode is Mode.DISARMED else self._reason
        sigmas = np.array([estimator.sigmas for estimator in observer.estimators])
        number, calls, self._calls = self.entry.number + 1, self._calls, []
        self.entry = Entry(number, now, calls, self.mode.value, reason, list(duties))
        notes = (*observer.notes, *list(self._reasons.values())[1:], *self._remarks)
        commands = np.array(wrenches), list(duties)
        probing = self._findings.measuring(now) or any(d.probe.busy(now) for d in self._drives)
        return PilotReport(
            now, self.mode, reason, states[:, :2], sigmas, *commands, notes, self.holding, probing
        )

    @property
    def holding(self) -> bool:
        """Whether a robot stays in place only by firing, against what no scenario stated."""
        return self.mode is not Mode.STOPPED and any(
            self._findings.slide
            or robot.drive.strained
            or any(robot.drive.thrusters.failed.values())
            for robot in self._controllers
            if not robot.shut
        )

    @property
    def _reason(self) -> str:
        return "; then ".join(self._reasons.values())

    def _obstacle(self, now: float, states: Array) -> str:
        """What stands in the way of arming."""
        for i, name in enumerate(self._lab.names):
            if not np.isfinite(states[i]).all():
                return self.observer.blindness(i, now)
            if math.hypot(*states[i, 1, :2]) > ARMING_SPEED or abs(states[i, 1, 2]) > ARMING_SPIN:
                return f"{name} is moving"
            if fault := self.observer.obstacle(i, now):
                return fault
        return self._flight_fault(now, states)

    def _apply_rules(self, now: float, states: Array) -> None:
        observer, seen = self.observer, [bool(np.isfinite(state).all()) for state in states]
        for fault in observer.discontinuities[:1]:
            self._trip(fault)
        self.moving = False
        for i, (name, robot) in enumerate(zip(self._lab.names, self._controllers, strict=True)):
            if i in observer.unproven or observer.estimators[i].surface.lifted(now):
                observer.unproven.discard(i)
                robot.distrust_pose(now)
            if not seen[i]:
                self._trip(observer.blindness(i, now))
            elif not robot.shut:
                self.moving |= math.hypot(*states[i, 1, :2]) > _SLOW
                self._check_thrust(i, now, states[i])
            else:
                self._trip(f"{name} {NO_ANSWER}")
        self._announce_findings(now)
        if self.mode is Mode.ARMED:
            self._trip(self._flight_fault(now, states))
        self._moved_at = now if self.moving or not all(seen) else self._moved_at
        for name, robot in zip(self._lab.names, self._controllers, strict=True):
            if robot.corrections and now > self._moved_at + _HOLD_CORRECTED:
                robot.shut = True
                self._trip(f"{name} {NO_ANSWER}", always_announced=True)

    def _check_thrust(self, i: int, now: float, state: Array) -> None:
        robot = self._controllers[i]
        if fault := robot.check(now, state, braking=self.mode is Mode.HALTED):
            self._trip(f"{self._lab.names[i]} {fault}", always_announced=True)
        if robot.answer is Answer.AGREES:
            self.observer.unidentified.discard(i)
        elif robot.answer is Answer.NONE:
            self.observer.reassign(i)

    def _announce_findings(self, now: float) -> None:
        self._remarks = []
        for about, text, grave in self._findings.latest(now):
            if grave or about in self._reasons:
                self.mode, self._reasons[about] = Mode.HALTED, text
            else:
                self._remarks.append(text)

    def _trip(self, reason: str, always_announced: bool = False) -> None:
        """Halt, if there is a reason. After the first, only faults of the thrust are added."""
        first = self.mode is Mode.ARMED
        new = reason not in self._reasons and len(self._reasons) < _MOST_REASONS
        if reason and (first or (always_announced and new)):
            self.mode = Mode.HALTED
            self._reasons[reason] = reason

    def _flight_fault(self, now: float, states: Array) -> str:
        fault = breach(self._lab, self._guard, states, self._findings.slide)
        return fault or flight_fault(self._lab, self._reference, now, states)

    def _commands(self, now: float, states: Array) -> list[Command]:
        if self.mode in (Mode.DISARMED, Mode.STOPPED):
            return [drive.shut(now) for drive in self._drives]
        if self.mode is Mode.ARMED:
            self._probe_on_arrival()
            wanted = self._reference.at(now)
            return [
                robot.fire(now, states[i], wanted[i]) for i, robot in enumerate(self._controllers)
            ]
        waiting, cornered = self._waiting(now, states), self._cornered(states)
        return [
            robot.coast(now) if i in waiting else robot.fire(now, states[i], None, cornered[i])
            for i, robot in enumerate(self._controllers)
        ]

    def _cornered(self, states: Array) -> list[bool]:
        """Which robots are short of room, with the thrusters and the tilt as they are."""
        if not self.moving:
            return [False] * len(states)
        pairs = zip(self._drives, states, strict=True)
        braking = np.concatenate([drive.braking(state, np.zeros(1)) for drive, state in pairs])
        return self._guard.cornered(states[:, POSE, :2], states[:, RATES, :2], braking)

    def _probe_on_arrival(self) -> None:
        """Once the flight is over, every thruster is tried, so none is left dead for the next."""
        assert self._reference.motion is not None
        led_on, self._led_on = self._led_on, bool(self._reference.motion[:, RATES:, :2].any())
        for drive in self._drives if led_on and not self._led_on else ():
            drive.try_thrusters()

    def _waiting(self, now: float, states: Array) -> set[int]:
        """Unidentified robots take turns, or one's motion could pass for another's answer."""
        unidentified = self.observer.unidentified
        speeds = {i: math.hypot(*states[i, 1, :2]) for i in sorted(unidentified)}
        due = [
            i for i, speed in speeds.items() if speed > _SLOW and self._controllers[i].ready(now)
        ]
        if self._turn not in due:
            self._turn = max(due, key=speeds.__getitem__, default=None)
        return set() if self._turn is None else unidentified - {self._turn}
