"""Measure each maneuver on the truth, and reach a verdict."""

import math
from typing import Any

import numpy as np

from formation_guidance.dynamics.actuators import FAULT_TEXTS, SATURATED
from formation_guidance.exchange import Figures, Phase, Status
from formation_guidance.guidance.judging import REHEARSED
from formation_guidance.methods.registry import method_for
from formation_guidance.methods.targets import default_tolerance
from formation_guidance.plant.space import SpacePlant
from formation_guidance.summary import (
    CraftResult,
    ManeuverResult,
    Planned,
    RealTime,
    Summary,
)

MAX_NOTES = 100


class Scorer:
    """Follows guidance's status, and measures the plant whenever a maneuver ends."""

    def __init__(self, plant: SpacePlant, min_separation: float | None) -> None:
        self._plant, self._min_separation = plant, min_separation or 0.0
        self._open: Status | None = None
        self._closed_index = -1
        self._spent_before = 0.0
        self._results: list[ManeuverResult] = []
        self._saturations = 0.0
        self.real_time: RealTime | None = None
        self._notes: dict[str, None] = {}

    def note(self, text: str) -> None:
        if len(self._notes) < MAX_NOTES:
            self._notes[text] = None

    def follow(self, status: Status) -> None:
        """Take a changed status."""
        flying = status.phase is Phase.FLYING
        if flying and status.reason:
            self.note(status.reason)
        if self._open is not None and status.index != self._open.index:
            self._close("preempted")
        elif self._open is not None and not flying:
            self._close("aborted")
        if flying and status.index > self._closed_index:
            if self._open is None:
                self._spent_before = float(self._plant.delta_v.sum())
            self._open = status

    def tick(self) -> None:
        if self._open is not None and self._plant.time >= self._open.end:
            self._close(None)

    def saturated_since_asked(self) -> bool:
        before, self._saturations = self._saturations, self._plant.faults[:, SATURATED].sum()
        return bool(self._saturations > before)

    def summary(self, abort_reason: str = "") -> Summary:
        """The run so far. A maneuver that is still open counts as aborted."""
        plant, results = self._plant, list(self._results)
        if self._open is not None:
            results.append(self._measured(self._open, "aborted"))
        status, reason = self._verdict(results, abort_reason)
        closest, names = plant.closest, plant.fleet.names
        alone = len(names) == 1
        faults = [f"{names[i]}: {FAULT_TEXTS[kind]}" for i, kind in np.argwhere(plant.faults)]
        return Summary(
            status=status,
            reason=reason,
            duration_s=plant.time,
            delta_v_m_s=plant.delta_v.sum(),
            min_separation_m=None if alone else closest.distance,
            min_separation_time_s=None if alone else closest.time,
            min_separation_pair=None if alone else (names[closest.first], names[closest.second]),
            spacecraft={name: self._craft(i) for i, name in enumerate(names)},
            maneuvers=results,
            real_time=self.real_time,
            notes=[*(n for n in self._notes if n.replace(REHEARSED, "") not in faults), *faults],
        )

    def _verdict(self, results: list[ManeuverResult], abort_reason: str) -> tuple[Any, str]:
        if abort_reason:
            return "aborted", abort_reason
        for index, result in enumerate(results):
            if result.status == "aborted":
                return "aborted", f"maneuver {index} ({result.method}) was cancelled"
            if result.status == "missed":
                speed = f" and {result.miss_m_s:.3g} m/s" if result.miss_m_s else ""
                miss = math.inf if result.miss_m is None else result.miss_m
                return "missed", (
                    f"maneuver {index} ({result.method}) ended {miss:.3g} m{speed} from its "
                    f"target, and its tolerance is {result.tolerance_m:g} m"
                )
        closest, names = self._plant.closest, self._plant.fleet.names
        if closest.distance < self._min_separation * (1 - 1e-9):
            return "missed", (
                f"{names[closest.first]} and {names[closest.second]} came within "
                f"{closest.distance:.4g} m, inside min_separation ({self._min_separation:g} m)"
            )
        return "reached", ""

    def _close(self, cut_short: str | None) -> None:
        assert self._open is not None
        self._results.append(self._measured(self._open, cut_short))
        self._closed_index, self._open = self._open.index, None

    def _measured(self, status: Status, cut_short: Any) -> ManeuverResult:
        plant, maneuver = self._plant, status.maneuver
        assert maneuver is not None
        misses = method_for(maneuver).misses(
            maneuver, plant.time - status.start, plant.states, plant.fleet, plant.world
        )
        tolerance = default_tolerance(maneuver, plant.world)
        reached = all(miss.within(tolerance) for miss in misses)
        return ManeuverResult(
            method=maneuver.method,
            status=cut_short or ("reached" if reached else "missed"),
            start_s=status.start,
            end_s=plant.time,
            miss_m=finite(max((miss.distance for miss in misses), default=0.0)),
            miss_m_s=finite(max((miss.speed for miss in misses), default=0.0)),
            tolerance_m=tolerance,
            misses_m={miss.subject: finite(miss.distance) for miss in misses},
            delta_v_m_s=plant.delta_v.sum() - self._spent_before,
            planned=planned(status.figures),
        )

    def _craft(self, i: int) -> CraftResult:
        plant = self._plant
        return CraftResult(
            delta_v_m_s=plant.delta_v[i],
            final_mass_kg=plant.masses[i],
            peak_thrust_n=finite(plant.peaks[i, 0]),
            peak_charge_c=plant.peaks[i, 1],
            saturated=bool(plant.faults[i, SATURATED]),
        )


def planned(figures: Figures) -> Planned:
    return Planned(
        delta_v_m_s=finite(figures.delta_v),
        lower_bound_m_s=finite(figures.lower_bound),
        closest_approach_m=finite(figures.closest_approach),
        passive_closest_approach_m=finite(figures.passive_approach),
    )


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
