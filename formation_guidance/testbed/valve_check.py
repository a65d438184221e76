"""Fires one robot's valves in turn, and measures what each does."""

import math
from collections.abc import Iterable

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.clock import on_clock
from formation_guidance.core.errors import Refusal
from formation_guidance.messages.poses import BadSample, PoseSample, Vector
from formation_guidance.testbed.guard import Guard
from formation_guidance.testbed.lab import Lab, Mode, PilotReport
from formation_guidance.testbed.mocap.frames import MocapFrames
from formation_guidance.testbed.mocap.observer import Observer
from formation_guidance.testbed.simulation.table import SimulatedTable
from formation_guidance.testbed.valve_fit import OK, Findings, Pulse, accelerations, compare

_SPEED_STEP, _SPIN_STEP = 0.015, 0.3  # the most that one pulse should give, in m/s and rad/s
_COAST, _LONGEST_PULSE = 1.2, 4.0  # seconds
_FASTEST, _FASTEST_SPIN = 0.04, 0.8  # at which a pulse may begin
_MOST_TRIES = 4
_SIMULATED_PATIENCE = 600.0


class ValveCheck:
    """Stands in for the pilot of a lab with one robot. It never brakes: the valves are unproven.

    Each valve is followed by its opposite, so a sound robot ends as slow as it began. Whenever the
    robot is unfit for the next pulse, the check waits for the operator, and says why.
    """

    def __init__(self, lab: Lab) -> None:
        self._lab, self._guard, (self._robot,) = lab, Guard(lab), lab.robots
        self._frames = MocapFrames(lab.table.mocap, self._robot)
        self.observer = Observer(lab)
        self.mode, self._reason = Mode.DISARMED, ""
        self._valves = range(len(self._robot.thrusters))
        self._queue, self._confirming = (
            _in_opposite_pairs(self._valves, self._robot.wrenches),
            False,
        )
        self._pulses: dict[int, Pulse] = {}
        self._seen: list[tuple[float, float, Vector]] = []  # arrival, stamp and pose
        self._began = self._fired = math.inf  # the present coast, and the pulse after it
        self._periods_fired = self._tries = 0
        self.waiting = False  # for the operator
        self.findings: Findings | None = None

    def add(self, index: int, sample: PoseSample, now: float) -> None:
        self.observer.add(index, sample, now)
        if self._began <= now and not self.observer.estimators[0].complaint:
            try:
                self._seen.append((now, sample.stamp or now, self._frames.to_table(sample)[0]))
            except BadSample:
                return

    def arm(self, now: float) -> str:
        """Empty if it is now armed, or else why not."""
        if self.mode is Mode.DISARMED and not (obstacle := self._obstacle(now, 0.0)):
            self.mode = Mode.ARMED
        return obstacle if self.mode is Mode.DISARMED else self._reason

    def stop(self, reason: str) -> None:
        if self.mode is not Mode.STOPPED:
            self.mode, self._reason = Mode.STOPPED, reason

    def halt(self, reason: str) -> None:
        self.stop(reason)

    def step(self, now: float) -> PilotReport:
        duties, reason = np.zeros(len(self._valves)), ""
        if self.mode is Mode.DISARMED:
            reason = self._obstacle(now, 0.0)
        elif self.mode is Mode.ARMED:
            reason = self._go_on(now, duties)
        estimator = self.observer.estimators[0]
        estimator.commanded(now, None)
        return PilotReport(
            now,
            self.mode,
            self._reason or reason,
            self.observer.states(now)[:, :2],
            np.array([estimator.sigmas]),
            (self._robot.wrenches @ duties)[None],
            [duties.tolist()],
            tuple(self.observer.notes),
        )

    def _go_on(self, now: float, duties: Array) -> str:
        """Sets the duties, and gives what the operator should know."""
        valve, period = self._queue[0], self._lab.period
        duty, periods = self._pulse_for(valve)
        under_way = self._fired < math.inf
        ahead = 0.0 if under_way else periods * period + 2 * _COAST
        # The operator has to do better than just well enough, or would be called again at once.
        obstacle = self._obstacle(now, ahead, 2.0 if under_way else 0.4 if self.waiting else 1.0)
        self.waiting = bool(obstacle)
        if obstacle:
            self._try_again(valve, counts=under_way)
            return f"waiting, since {obstacle}"
        self._began = min(self._began, now)
        if now >= self._began + _COAST and self._periods_fired < periods:
            self._fired, duties[valve] = min(self._fired, now), duty
            self._periods_fired += 1
        elif now >= self._fired + periods * period + _COAST:
            self._measure(valve, duty, periods)
        return f"trying valve {valve}; hands off"

    def _obstacle(self, now: float, ahead: float, slack: float = 1.0) -> str:
        """Why the robot cannot be left to float for `ahead` seconds, with a pulse in them."""
        states, name = self.observer.states(now), self._lab.names[0]
        if not np.isfinite(states).all():
            return self.observer.blindness(0, now)
        if fault := self.observer.obstacle(0, now):
            return fault
        (place, rates), advice = states[0, :2], "steady it near the middle, and let go"
        if math.hypot(*rates[:2]) > slack * _FASTEST or abs(rates[2]) > slack * _FASTEST_SPIN:
            return f"{name} is moving fast; {advice}"
        way = np.array([place[:2], place[:2] + rates[:2] * ahead])
        if (self._guard.reach[0] - np.abs(way)).min() < _SPEED_STEP * ahead + 0.05 / slack:
            return f"{name} is near the table's edge; {advice}"
        return ""

    def _pulse_for(self, valve: int) -> tuple[float, int]:
        robot, (x, y, torque) = self._robot, self._robot.wrenches[:, valve]
        rate = max(
            math.hypot(x, y) / robot.mass / _SPEED_STEP, abs(torque) / robot.inertia / _SPIN_STEP
        )
        seconds = max(min(1 / rate, _LONGEST_PULSE), 2 * robot.min_pulse)
        periods = math.ceil(seconds / robot.pwm_period - 1e-9)
        return min(1.0, seconds / robot.pwm_period / periods), periods

    def _measure(self, valve: int, duty: float, periods: int) -> None:
        mocap, period = self._lab.table.mocap, self._lab.period
        arrivals, stamps = np.array([row[:2] for row in self._seen]).T
        times = stamps + (arrivals - stamps).min() - mocap.latency - self._fired
        pulse = Pulse(times, np.array([row[2] for row in self._seen]), duty, periods)
        if accelerations([pulse], period)[1][0] > 2 * mocap.noise + 5e-4:  # someone touched it
            self._try_again(valve, counts=True)
            return
        self._pulses[self._queue.pop(0)], self._tries = pulse, 0
        self._try_again(valve, counts=False)
        if not self._queue:
            self._conclude()

    def _conclude(self) -> None:
        """A valve that fails is fired once more, since a touch can pass for a fault."""
        measured, _ = accelerations([self._pulses[k] for k in self._valves], self._lab.period)
        findings = compare(measured, self._robot)
        if not self._confirming:
            failed = [k for k in self._valves if findings.verdicts[k] != OK]
            self._queue, self._confirming = _in_opposite_pairs(failed, self._robot.wrenches), True
        if not self._queue:
            self.findings = findings
            self.stop("every valve has been tried; catch the robot")

    def _try_again(self, valve: int, counts: bool) -> None:
        self._began = self._fired = math.inf
        self._seen, self._periods_fired = [], 0
        self._tries += counts
        if self._tries >= _MOST_TRIES:
            self.stop(
                f"valve {valve} was disturbed in {_MOST_TRIES} tries; check that the robot floats "
                "freely, that no valve leaks, and table.mocap.noise"
            )


def check_simulated(lab: Lab, seed: int) -> Findings:
    """The check on a simulated table, whose operator does as it says. Raises Refusal."""
    check, table = ValveCheck(lab), SimulatedTable(lab, np.zeros((1, 3)), seed)
    robot, reason = table.robots[0], ""
    for count in range(round(_SIMULATED_PATIENCE / lab.period)):
        now = on_clock(count * lab.period)
        for sample in table.advance(now)[0]:
            check.add(0, sample, now)
        check.arm(now)
        report = check.step(now)
        table.command(0, report.duties[0])
        if check.findings is not None:
            return check.findings
        reason = report.reason
        if check.mode is Mode.STOPPED:
            break
        if check.waiting:  # a hand draws it gently to rest at the middle
            pose, rates = np.reshape(robot.state, (2, 3))
            pull = np.clip(-0.5 * rates - (0.06, 0.06, 0.0) * pose, -0.1, 0.1)
            robot.state = (*pose.tolist(), *(rates + pull * lab.period).tolist())
    raise Refusal(f"the valves of {lab.names[0]} could not be checked: {reason}")


def _in_opposite_pairs(valves: Iterable[int], wrenches: Array) -> list[int]:
    left, order = list(valves), list[int]()
    scaled = wrenches / np.abs(wrenches).max(axis=1, keepdims=True)
    while left:
        total = scaled[:, order].sum(axis=1)
        order.append(min(left, key=lambda k: round(float(np.linalg.norm(total + scaled[:, k])), 6)))
        left.remove(order[-1])
    return order
