"""Writes report.html at the end of a run."""

from pathlib import Path

from formation_guidance.core.arrays import Array, Mask
from formation_guidance.core.states import Estimate, Period, Truth
from formation_guidance.core.stretch import Stretch
from formation_guidance.core.summary import Summary
from formation_guidance.exchange.decisions import Decision, Status
from formation_guidance.exchange.sink import Sink
from formation_guidance.report.record import Measure, Record
from formation_guidance.report.run_page import write_report
from formation_guidance.scenario import physical
from formation_guidance.scenario.model import Scenario


class Report(Sink):
    def __init__(self, path: Path, scenario: Scenario, measure: Measure) -> None:
        self.record = Record(path.resolve().parent.name, scenario)
        self.record.measure = measure
        self._path = path
        self._masses = physical.initial_masses(scenario)

    def tick(self, truth: Truth, estimate: Estimate | None, decision: Decision | None) -> None:
        self._masses = truth.masses  # the plant's own, so they are up to date for `sample`
        self.record.frames.add(truth.time, truth.states, truth.masses)
        if truth.attitudes is not None:
            self.record.turns.add(truth.time, truth.states[0], truth.attitudes)
        if decision is not None:
            self.record.follow(decision.status)
            if decision.plan is not None:
                self.record.add_plan(decision.plan)

    def sample(self, time: float, states: Array) -> None:
        self.record.frames.add(time, states, self._masses)
        self._states = states

    def turned(self, time: float, attitudes: Array) -> None:
        self.record.turns.add(time, self._states[0], attitudes)

    def fired(self, segments: Array) -> None:
        self.record.firings.add(segments)

    def stretch(self, stretch: Stretch, status: Status, sampled: Mask) -> None:
        seen = slice(stretch.steps + sampled[-1])
        self.record.frames.extend(stretch.times[seen], stretch.states[seen], stretch.masses[seen])
        self.record.firings.add(stretch.fired.rows)

    def period(self, period: Period) -> None:
        self.record.table.append((period.time, period.rows))

    def close(self, summary: Summary) -> None:
        self.record.summary = summary
        write_report(self._path, self.record)
