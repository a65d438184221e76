"""How closely the robots followed their references."""

import math

import numpy as np

from formation_guidance.astro.anomalies import wrap
from formation_guidance.core.states import REFERENCE_X, VX, Period, X
from formation_guidance.core.summary import RobotResult, Summary, TableFit, TableResult, finite
from formation_guidance.scenario.model import Scenario

_POSITION, _YAW = range(2)  # the columns of an error


class Tracking:
    """A run also misses if a robot tracks worse than `table.tolerance`."""

    def __init__(self, scenario: Scenario, fit: TableFit) -> None:
        self._robots, self._fit = scenario.robots, fit
        self._tolerance = scenario.table_settings.tolerance
        self._squares, self._largest = np.zeros((2, len(self._robots), 2))
        self._open_time = np.zeros(len(self._robots))
        self._count, self.on_truth = 0, False

    def period(self, period: Period, flying: bool) -> None:
        pairs = zip(period.duties, self._robots.values(), strict=True)
        self._open_time += [sum(map(abs, duties)) * robot.pwm_period for duties, robot in pairs]
        if flying:
            x, y, yaw = (period.rows[:, X:VX] - period.rows[:, REFERENCE_X:]).T
            errors = np.column_stack((np.hypot(x, y), np.abs(wrap(yaw))))
            self._squares += errors**2
            self._largest = np.maximum(self._largest, errors)
            self._count += 1

    def completed(self, summary: Summary) -> Summary:
        """The summary with the table's results."""
        flown = 1.0 if self._count else math.nan
        rms, largest = flown * np.sqrt(self._squares / max(1, self._count)), flown * self._largest
        worst = int(rms[:, _POSITION].argmax())
        table = TableResult(
            tracking_rms_m=finite(rms[worst, _POSITION]),
            tolerance_m=self._tolerance,
            measured_on="truth" if self.on_truth else "estimate",
            robots={
                name: RobotResult(
                    tracking_rms_m=finite(rms[i, _POSITION]),
                    tracking_max_m=finite(largest[i, _POSITION]),
                    yaw_rms_rad=finite(rms[i, _YAW]),
                    valve_open_s=self._open_time[i],
                )
                for i, name in enumerate(self._robots)
            },
            fit=self._fit,
        )
        if summary.status == "reached" and rms[worst, _POSITION] > self._tolerance:
            reason = (
                f"{list(self._robots)[worst]} tracked to {rms[worst, _POSITION]:.3g} m RMS, and "
                f"table.tolerance is {self._tolerance:g} m"
            )
            summary = summary.model_copy(update={"status": "missed", "reason": reason})
        return summary.model_copy(
            update={"table": table, "notes": [*self._fit.notes, *summary.notes]}
        )
