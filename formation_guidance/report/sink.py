"""Writes report.html at the end of a run."""

from pathlib import Path

from formation_guidance.core.states import Period
from formation_guidance.core.summary import Summary
from formation_guidance.exchange.batch import Batch
from formation_guidance.exchange.sink import Sink
from formation_guidance.report.record import Measure, Record
from formation_guidance.report.run_page import write_report
from formation_guidance.scenario.model import Scenario


class Report(Sink):
    def __init__(self, path: Path, scenario: Scenario, measure: Measure) -> None:
        self.record = Record(path.resolve().parent.name, scenario)
        self.record.measure = measure
        self._path = path

    def take(self, batch: Batch) -> None:
        record, seen = self.record, batch.snapshots
        record.frames.extend(seen.times, seen.states, seen.masses)
        if seen.attitudes is not None:
            record.turns.extend(seen.times, seen.states[:, 0], seen.attitudes)
        record.firings.add(batch.fired.rows)
        if batch.decision is not None:
            record.follow(batch.decision.status)
            if batch.decision.plan is not None:
                record.add_plan(batch.decision.plan)

    def period(self, period: Period) -> None:
        self.record.table.append((period.time, period.rows))

    def close(self, summary: Summary) -> None:
        self.record.summary = summary
        write_report(self._path, self.record)
