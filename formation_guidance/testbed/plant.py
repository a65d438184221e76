"""The table as a `Plant`: simulated craft, and the reference that leads the robots after them."""

import math
from collections.abc import Sequence

import numpy as np

from formation_guidance.assembly.plants import space_plant
from formation_guidance.core.arrays import Array
from formation_guidance.core.states import Estimate, Filtered, Period
from formation_guidance.core.summary import Summary
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.exchange.sink import Sink, unwritable
from formation_guidance.plant.base import Plant
from formation_guidance.scenario.model import Scenario
from formation_guidance.testbed.fit import Fit
from formation_guidance.testbed.guard import Guard
from formation_guidance.testbed.journal import Entry
from formation_guidance.testbed.lab import (
    ACCELERATION,
    POSE,
    RATES,
    Lab,
    Mode,
    PilotReport,
    Reference,
)
from formation_guidance.testbed.log import TableLog
from formation_guidance.testbed.outcome import Outcome
from formation_guidance.testbed.path import ReferencePath, approach, carried, halt, run_up
from formation_guidance.testbed.tracking import Tracking

# The orbit is flown this many PWM periods ahead of the robots. They need two, and guidance has
# the rest in which to answer.
_AHEAD, _NEEDED = 4, 2
_ARMING_WAIT = 30.0  # seconds after which a simulated run, which has no operator, gives up


class TablePlant(Plant):
    """Each PWM period: `observe` the pilot's report, let the loop take the ticks that are due,
    and send the `reference`.

    Path times are seconds on the table since the flight's first instant.
    """

    def __init__(
        self, scenario: Scenario, fit: Fit, sinks: Sequence[Sink], simulated: bool
    ) -> None:
        self._orbits = space_plant(scenario)
        self.record, self._flight = self._orbits.record, self._orbits.record.flight
        self.record.needs_attention = True
        self._has_operator = not simulated
        self._patience = _ARMING_WAIT if simulated else math.inf
        self._scaling, self._lab = fit.scaling, Lab(scenario)
        self._guard, self._tracking = Guard(self._lab), Tracking(scenario, fit.figures)
        self._outcome, self._sinks = Outcome(self._lab, self._guard), sinks
        self._closed_loop = self._lab.table.mode == "closed_loop"
        self._believed = self._flight.states.copy()  # what the path is made from
        self._step_start, self._step_end = (0.0, self._flight.masses.copy()), 0.0
        self._path = ReferencePath([(0.0, self._on_table(self._flight.states))])
        self._marks = run_up(self._path.at(0.0), self._guard)
        self._report: PilotReport | None = None
        self._first_trip: PilotReport | None = None
        self._truth: Array | None = None
        self._start = math.inf  # the pilot's time at the flight's first instant
        self._flight_ends = math.inf
        self._planned = self._abandoned = False
        self.waits_for_operator = False  # to end a run whose robots would run off if it ended
        self.obstacle = "guidance has no plan yet"  # why the robots may not be armed

    @property
    def armed(self) -> bool:
        return self._start < math.inf

    @property
    def _now(self) -> float:
        return -math.inf if self._report is None else self._report.time - self._start

    @property
    def _orbit_time(self) -> float:
        return min(max(0.0, self._now * self._scaling.time), self._flight.time)

    def observe(self, report: PilotReport, truth: Array | None = None) -> None:
        """`truth` is the robots' true states, if a simulator knows them. It is only scored."""
        self._report, self._truth = report, truth
        for sink in self._sinks:
            sink.pilot(report.mode.value, report.reason)
        released = self.waits_for_operator and report.mode is Mode.STOPPED  # that is no failure
        if report.mode in (Mode.HALTED, Mode.STOPPED) and not released:
            self.abandon(_trip(report))
            self._first_trip = self._first_trip or report
        elif self.armed and report.mode is Mode.DISARMED:
            self.abandon("the pilot was started again")
        elif not self.armed and self._planned and not self.record.stopped:
            self._prepare(report)
            self._patience -= self._lab.period
            if self._patience < 0 and not self.armed:
                self.abandon(f"the robots cannot be armed: {self.obstacle or report.reason}")
        self._path.forget_before(self._now)
        self._outcome.observe(report, truth, self._now if self.armed else None)
        if self.armed:
            self._score(report)
        if self.record.stopped:
            arrived = self._abandoned or self._now >= self._path.knots[-1][0]
            powerless = not self.armed or report.mode in (Mode.DISARMED, Mode.STOPPED)
            given_up = self._outcome.given_up(report)
            done = given_up or (arrived and self._outcome.resting and not report.probing)
            self.waits_for_operator = released or (done and report.holding and self._has_operator)
            self.record.needs_attention = not (powerless or (done and not self.waits_for_operator))

    def journal(self, entry: Entry) -> None:
        """Keep an entry of the pilot's journal in the bag."""
        try:
            for sink in self._sinks:
                if isinstance(sink, TableLog):
                    sink.journal(entry, self._orbit_time)
        except OSError as error:
            self._sinks = ()
            self.stop(unwritable(error))

    @property
    def due(self) -> bool:
        """Whether the orbit has to be flown another step, to stay ahead of the robots."""
        return not self.record.stopped and (not self._planned or self._within(_AHEAD))

    @property
    def overdue(self) -> bool:
        """Whether the robots need the next step now, answered or not."""
        return self._within(_NEEDED)

    def read(self) -> Estimate | None:
        if not self.due:
            return None
        return self._measured() if self._closed_loop else self._orbits.read()

    def write(self, commanded: Array, end: float) -> None:
        self._planned = True
        self._step_start, self._step_end = (self._flight.time, self._flight.masses.copy()), end
        self._orbits.write(commanded, end)

    def advance(self, time: float) -> None:
        self._orbits.advance(time)
        if time < self._step_end:
            return
        believed = self._flight.states.copy()
        if self._closed_loop:  # the path goes on from the estimate; the truth must not leak in
            start, masses = self._step_start
            ahead = Propagator(
                self._flight.world, self._flight.fleet, start, self._believed, masses
            )
            ahead.integrate(time, self.record.fired)
            believed = ahead.states
        self._believed = believed
        self._path.knots.append((time / self._scaling.time, self._on_table(believed)))

    def stop(self, failure: str = "") -> None:
        """The path goes on to bring the robots to a halt."""
        if not self.record.stopped:
            self._flight_ends = self._path.knots[-1][0]
            self._path.knots += halt(self._path.knots[-1], self._guard)
        super().stop(failure)

    def completed(self, summary: Summary) -> Summary:
        """The pilot may halt before it knows which thruster has failed, so its last word counts."""
        first, last = self._first_trip, self._report
        if first and last and last.mode is not Mode.DISARMED and summary.reason == _trip(first):
            known = first._replace(reason=last.reason.partition("; then ")[0])
            summary = summary.model_copy(update={"reason": _trip(known)})
        return self._outcome.completed(self._tracking.completed(summary))

    def reference(self) -> Reference:
        """For the period after the one last observed."""
        report, period = self._report, self._lab.period
        assert report is not None
        if self._abandoned or (self.obstacle and not self.armed):
            return Reference(report.time, None)
        motion = np.zeros((len(self._lab.names), 3, 3))
        if self.armed:
            first, second = (self._path.at(self._now + k * period) for k in (1, 2))
            motion[:, ACCELERATION] = (second[:, RATES] - first[:, RATES]) / period
            motion[:, RATES] = first[:, RATES] - motion[:, ACCELERATION] * period
            motion[:, POSE] = first[:, POSE] - (first[:, RATES] + motion[:, RATES]) / 2 * period
        else:
            motion[:, POSE] = report.states[:, 0]
        return Reference(report.time, motion)

    def abandon(self, reason: str) -> None:
        """Give the robots nothing more to follow."""
        self._abandoned = True
        self.stop(reason)

    def _within(self, periods: int) -> bool:
        return self._flight.time / self._scaling.time < self._now + periods * self._lab.period

    def _on_table(self, states: Array) -> Array:
        return self._scaling.to_table(self._flight.world.to_hill(states[0], states))

    def _in_space(self, robots: Array, states: Array) -> Array:
        world, chief = self._flight.world, states[0]
        moved = world.from_hill(chief, self._scaling.to_hill(robots, world.to_hill(chief, states)))
        moved[0] = chief
        return moved

    def _prepare(self, report: PilotReport) -> None:
        """The pilot cannot be armed until there is a clear way to the marks."""
        if not np.isfinite(report.states).all():
            self.obstacle = report.reason
            return
        knots = approach(report.states[:, 0], self._marks, self._guard)
        if report.mode is Mode.ARMED and not self.obstacle:
            self._start = report.time - knots[0][0]
            self._path.knots[:0] = knots
            return
        way = ReferencePath(knots)
        states = np.array([way.at(t) for t in np.linspace(knots[1][0], knots[-1][0], 41)])
        fence, pairs = self._guard.clearance(states[..., POSE, :2], states[..., RATES, :2])
        self.obstacle = ""
        if min(fence.min(), pairs.min(initial=1.0)) < 0.01:
            places = zip(self._lab.names, self._marks[1][:, POSE], strict=True)
            self.obstacle = "the way to the start is not clear; put " + ", ".join(
                f"{name} near ({x:.2f}, {y:.2f})" for name, (x, y, _) in places
            )

    def _measured(self) -> Estimate:
        """Restart the craft from where the robots are, carried on to the time of the tick."""
        report, now = self._report, self._now
        variances = np.zeros((len(self._flight.states), 9))
        if report is not None and now >= 0:
            deputies = [i for i, craft in enumerate(self._lab.craft) if craft]
            offset = np.zeros_like(report.states)
            offset[deputies, :, :2] = (report.states - self._path.at(now))[deputies, :, :2]
            self._path.shift(now, offset)
            when, robots = self._path.knots[-1]
            self._believed = self._in_space(robots, self._believed)
            if self._truth is not None:
                robots = robots + carried(self._truth - report.states, when - now)
            self._flight.states[:] = self._in_space(robots, self._flight.states)
            sigmas = report.sigmas * self._scaling.length / (1.0, self._scaling.time)
            variances[self._lab.craft, :6] = np.repeat(sigmas**2, 3, axis=1)
            variances[0] = 0.0
        states = self._believed.copy()
        covariance = variances[:, :, None] * np.eye(9)
        relative = np.pad(states - states[0], ((0, 0), (0, 3)))
        filtered = Filtered(covariance[:, :6, :6], relative, covariance)
        return Estimate(self._flight.time, states, self._flight.masses, filtered)

    def _score(self, report: PilotReport) -> None:
        states = report.states if self._truth is None else self._truth
        wanted = self._path.at(self._now)[:, POSE]
        if self._abandoned:
            wanted = np.full_like(wanted, math.nan)
        flying = 0 <= self._now <= self._flight_ends and not self._abandoned
        rows = np.hstack((states.reshape(-1, 6), wanted))
        period = Period(round(self._now, 6), self._orbit_time, rows, report.duties)
        self._tracking.on_truth = self._truth is not None
        self._tracking.period(period, flying)
        try:
            for sink in self._sinks:
                sink.period(period)
        except OSError as error:
            self._sinks = ()
            self.stop(unwritable(error))


def _trip(report: PilotReport) -> str:
    return f"{report.mode.value}, since {report.reason}"
