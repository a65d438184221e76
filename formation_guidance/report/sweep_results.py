"""A sweep's results, and the statistics that its report, its JSON and the terminal share."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.summary import Summary, finite
from formation_guidance.scenario.model import Scenario

PERCENTILES = {"min": 0, "p1": 1, "p5": 5, "p50": 50, "p95": 95, "p99": 99, "max": 100}
STATUSES = ("reached", "missed", "aborted", "invalid", "failed")


class Measure(NamedTuple):
    column: str
    name: str
    unit: str
    worse: int  # 1 if more is worse, -1 if less is

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})"


MISS = Measure("miss_m", "miss", "m", 1)
DELTA_V = Measure("delta_v_m_s", "delta-v", "m/s", 1)
SEPARATION = Measure("min_separation_m", "closest approach", "m", -1)
TRACKING = Measure("tracking_rms_m", "table tracking", "m", 1)
MEASURES = (MISS, DELTA_V, SEPARATION, Measure("duration_s", "duration", "s", 1), TRACKING)


class SweepRun(NamedTuple):
    """One run of a sweep.

    `values` are those that were varied. `measures` are in the order of MEASURES.
    """

    run: int
    seed: int
    status: str
    values: tuple[float | str, ...]
    measures: tuple[float | None, ...]
    reason: str
    command: str

    def of(self, measure: Measure) -> float | None:
        return self.measures[MEASURES.index(measure)]


def measures_of(summary: Summary | None) -> tuple[float | None, ...]:
    """A run that was cut short has none: what it had spent by then would flatter the rest."""
    if summary is None or summary.status == "aborted":
        return (None,) * len(MEASURES)
    misses = [math.inf if m.miss_m is None else m.miss_m for m in summary.maneuvers if m.misses_m]
    miss = max(misses, default=None)
    tracking = summary.table.tracking_rms_m if summary.table else None
    return miss, summary.delta_v_m_s, summary.min_separation_m, summary.duration_s, tracking


@dataclass
class SweepResults:
    runs: int  # asked for
    labels: list[str]  # of the values that were varied
    scenario: Scenario
    has_grid: bool
    rows: dict[int, SweepRun] = field(default_factory=dict)
    stopped: str = ""  # why, if it ended early

    def in_order(self) -> list[SweepRun]:
        return [self.rows[run] for run in sorted(self.rows)]

    @property
    def counts(self) -> dict[str, int]:
        found = Counter(row.status for row in self.rows.values())
        return {status: found[status] for status in STATUSES}

    @property
    def status(self) -> str:
        if len(self.rows) < self.runs:
            return "aborted"
        return "reached" if self.counts["reached"] == self.runs else "missed"

    @property
    def verdict(self) -> str:
        counts = self.counts
        parts = [f"{counts.pop('reached')} of {len(self.rows)} runs reached"]
        parts += [f"{count} {status}" for status, count in counts.items() if count]
        text = ", ".join(parts)
        if left := self.runs - len(self.rows):
            return f"{self.stopped}, with {left} of {self.runs} runs left; so far {text}"
        return text

    @property
    def notes(self) -> list[str]:
        outcomes = {(row.status, row.measures) for row in self.rows.values()}
        if len(self.rows) > 1 and len(outcomes) == 1 and self.measured(DELTA_V):
            return [
                "every run gave the same figures; the seed only matters with `navigation` or "
                "thruster `errors`, and --vary disperses any other value"
            ]
        return []

    @property
    def sampled(self) -> bool:
        """Whether the runs are draws from one population, so that a confidence has a meaning."""
        return not self.has_grid and not self.notes

    def measured(self, measure: Measure) -> list[SweepRun]:
        """The runs that have this figure, the worst first."""
        rows = [row for row in self.in_order() if row.of(measure) is not None]
        return sorted(rows, key=lambda row: -measure.worse * (row.of(measure) or 0.0))

    def percentiles(self) -> dict[Measure, dict[str, float]]:
        """The percentiles of a measure.

        By nearest rank, so each is a figure that some run really had.
        """
        found = {}
        for measure in MEASURES:
            if len(values := np.sort(column(self.measured(measure), measure))):
                ranks = {n: max(-(-len(values) * p // 100), 1) for n, p in PERCENTILES.items()}
                found[measure] = {name: float(values[rank - 1]) for name, rank in ranks.items()}
        return found

    def as_data(self) -> dict[str, object]:
        percentiles = {
            measure.column: {name: finite(value) for name, value in figures.items()}
            for measure, figures in self.percentiles().items()
        }
        return {
            "status": self.status,
            "runs": self.runs,
            "counts": self.counts,
            "percentiles": percentiles,
        }


def column(rows: list[SweepRun], measure: Measure) -> Array:
    return np.array([row.of(measure) for row in rows], dtype=float)
