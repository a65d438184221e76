"""A sweep's results, and the statistics that its report, its JSON and the terminal share."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.summary import Summary, finite
from formation_guidance.scenario.model import Scenario

PERCENTILES = {"min": 0, "p1": 1, "p5": 5, "p50": 50, "p95": 95, "p99": 99, "max": 100}
STATUSES = ("reached", "missed", "aborted", "invalid", "failed")
_POINTS_IN_JSON = 1000  # so that sweep.json stays small enough to be read again


class Measure(NamedTuple):
    column: str
    name: str
    unit: str
    worse: int  # 1 if more is worse, -1 if less is

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})"

    @property
    def worst(self) -> str:
        """Which of PERCENTILES that is."""
        return "max" if self.worse > 0 else "min"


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
    grid: Sequence[int] = ()  # which of those are a grid's
    points: int = 1  # of that grid; a run is at the point `run % points`
    shared_seeds: bool = True
    rows: dict[int, SweepRun] = field(default_factory=dict)
    stopped: str = ""  # why, if it ended early
    signal: int = 0  # that ended it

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
        if self.points > 1 and not self.shared_seeds:
            return ["an earlier release began this sweep, so each grid point has its own seeds"]
        return []

    @property
    def sampled(self) -> bool:
        """Whether the runs are draws from one population, so that a confidence has a meaning."""
        return not self.grid and not self.notes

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

    def each_point(self) -> list["SweepResults"]:
        """The runs of each grid point that has any. With no grid, there is the one point."""
        found: dict[int, SweepResults] = {}
        for row in self.in_order():
            point = SweepResults(self.runs // self.points, self.labels, self.scenario)
            found.setdefault(row.run % self.points, point).rows[row.run] = row
        return [found[place] for place in sorted(found)]

    def values_at(self, point: "SweepResults") -> dict[str, float | str]:
        first = next(iter(point.rows.values()))
        return {self.labels[k]: first.values[k] for k in self.grid}

    def by_point(
        self, shown: Callable[[float | None], str], most: int
    ) -> tuple[list[str], list[list[str]]]:
        """For people: headings, and a row for each point with its median and its worst run."""
        measures, single = (MISS, DELTA_V, SEPARATION), self.runs == self.points
        headings = [*(self.labels[k] for k in self.grid), "reached"]
        headings += [m.label if single else f"{m.label}: median, worst" for m in measures]
        rows = []
        for point in self.each_point()[:most]:
            row = [v if isinstance(v, str) else f"{v:g}" for v in self.values_at(point).values()]
            row.append(f"{point.counts['reached']} of {len(point.rows)}")
            percentiles = point.percentiles()
            for measure in measures:
                keys = ("p50",) if single else ("p50", measure.worst)
                row.append(", ".join(shown(percentiles.get(measure, {}).get(k)) for k in keys))
            rows.append(row)
        return headings, rows

    def point_rows(self) -> Iterator[list[object]]:
        """points.csv: the headings, and then each point's counts and percentiles."""
        pairs = [(measure, name) for measure in MEASURES for name in PERCENTILES]
        figures = (f"{measure.column}_{name}" for measure, name in pairs)
        yield [*(self.labels[k] for k in self.grid), "runs", *STATUSES, *figures]
        for point in self.each_point():
            percentiles = point.percentiles()
            row = [*self.values_at(point).values(), len(point.rows), *point.counts.values()]
            yield [*row, *(percentiles.get(measure, {}).get(name) for measure, name in pairs)]

    def as_data(self) -> dict[str, object]:
        percentiles = {
            measure.column: {name: finite(value) for name, value in figures.items()}
            for measure, figures in self.percentiles().items()
        }
        data = {"status": self.status, "runs": self.runs, "counts": self.counts}
        data["percentiles"] = percentiles
        if self.grid and self.points <= _POINTS_IN_JSON:
            data["points"] = [
                {"values": self.values_at(p)} | p.as_data() for p in self.each_point()
            ]
        return data


def column(rows: list[SweepRun], measure: Measure) -> Array:
    return np.array([row.of(measure) for row in rows], dtype=float)
