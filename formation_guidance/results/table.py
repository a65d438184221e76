"""What a table run adds to the outputs: table.csv, its part of the bag, and its score."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from formation_guidance.arrays import Array
from formation_guidance.plant.space import SpacePlant
from formation_guidance.results.scoring import Scorer, finite
from formation_guidance.results.sink import Sink
from formation_guidance.scenario.model import Scenario
from formation_guidance.summary import RobotResult, Summary, TableFit, TableResult

if TYPE_CHECKING:
    from formation_guidance.bags.writer import BagWriter

TABLE_HEADER = "time_s,name,x,y,yaw,vx,vy,yaw_rate,reference_x,reference_y,reference_yaw,duty"


class Period(NamedTuple):
    """One PWM period. Times count from the flight's first instant, so the way there is negative."""

    time: float
    orbit_time: float
    rows: Array  # (N, 9): each robot's pose, rates and reference pose; NaN where there is none
    duties: list[list[float]]


class TableSink(Sink):
    def period(self, period: Period) -> None:
        """Called from arming to the end of the run."""


class TableLog(TableSink):
    def __init__(self, path: Path, scenario: Scenario, bag: "BagWriter | None") -> None:
        self._names, self._bag = tuple(scenario.robots), bag
        self._file = path.open("w", encoding="ascii", newline="")
        self._file.write(TABLE_HEADER + "\n")

    def period(self, period: Period) -> None:
        for name, row, duties in zip(self._names, period.rows.tolist(), period.duties, strict=True):
            cells = ",".join(repr(value) if math.isfinite(value) else "" for value in row)
            opened = " ".join(f"{duty:.4g}" for duty in duties)
            self._file.write(f"{period.time!r},{name},{cells},{opened}\n")
        if self._bag is not None:
            self._record(self._bag, period)

    def _record(self, bag: "BagWriter", period: Period) -> None:
        from formation_guidance.bags.types import TYPES  # slow to import
        from formation_guidance.messages.table import DUTY, LOG, numbers, timed_rows

        bag.write(LOG, period.orbit_time, timed_rows(TYPES, period.time, period.rows))
        for name, duties in zip(self._names, period.duties, strict=True):
            bag.write(DUTY.of(name), period.orbit_time, numbers(TYPES, duties))

    def flush(self, so_far: Summary) -> None:
        self._file.flush()

    def close(self, summary: Summary) -> None:
        self._file.close()


class TableScorer(Scorer):
    """A run also misses if a robot tracks worse than `table.tolerance`."""

    def __init__(self, plant: SpacePlant, scenario: Scenario, fit: TableFit) -> None:
        super().__init__(plant, scenario.min_separation)
        self._robots, self._fit = scenario.robots, fit
        self._tolerance = scenario.table_settings.tolerance
        self._squares, self._largest = np.zeros((2, len(self._robots), 2))  # position, then yaw
        self._open_time = np.zeros(len(self._robots))
        self._count, self.on_truth = 0, False
        for note in fit.notes:
            self.note(note)

    def period(self, period: Period, flying: bool) -> None:
        pairs = zip(period.duties, self._robots.values(), strict=True)
        self._open_time += [sum(duties) * robot.pwm_period for duties, robot in pairs]
        if flying:
            x, y, yaw = (period.rows[:, :3] - period.rows[:, 6:]).T
            errors = np.column_stack((np.hypot(x, y), np.abs((yaw + math.pi) % math.tau - math.pi)))
            self._squares += errors**2
            self._largest = np.maximum(self._largest, errors)
            self._count += 1

    def summary(self, abort_reason: str = "") -> Summary:
        summary = super().summary(abort_reason)
        flown = 1.0 if self._count else math.nan
        rms, largest = flown * np.sqrt(self._squares / max(1, self._count)), flown * self._largest
        worst = int(rms[:, 0].argmax())
        table = TableResult(
            tracking_rms_m=finite(rms[worst, 0]),
            tolerance_m=self._tolerance,
            measured_on="truth" if self.on_truth else "estimate",
            robots={
                name: RobotResult(
                    tracking_rms_m=finite(rms[i, 0]),
                    tracking_max_m=finite(largest[i, 0]),
                    yaw_rms_rad=finite(rms[i, 1]),
                    valve_open_s=self._open_time[i],
                )
                for i, name in enumerate(self._robots)
            },
            fit=self._fit,
        )
        if summary.status == "reached" and rms[worst, 0] > self._tolerance:
            reason = (
                f"{list(self._robots)[worst]} tracked to {rms[worst, 0]:.3g} m RMS, and "
                f"table.tolerance is {self._tolerance:g} m"
            )
            summary = summary.model_copy(update={"status": "missed", "reason": reason})
        return summary.model_copy(update={"table": table})
