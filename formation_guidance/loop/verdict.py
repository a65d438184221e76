"""The verdict. It comes from the scenario and the plant's states, and from nothing else."""

import math
from collections.abc import Sequence
from copy import deepcopy
from typing import Any, NamedTuple

from formation_guidance import __version__
from formation_guidance.core.summary import CraftResult, ManeuverResult, RealTime, Summary, finite
from formation_guidance.dynamics.world import orbit_period
from formation_guidance.exchange.decisions import Phase, Status
from formation_guidance.hardware.actuators import PEAK_CHARGE, PEAK_FORCE
from formation_guidance.hardware.faults import SATURATED, fault_notes
from formation_guidance.loop.margins import Margins
from formation_guidance.loop.scorecard import Scorecard
from formation_guidance.mission.constraints import Clock
from formation_guidance.mission.mission import Mission
from formation_guidance.plant.base import Plant

MAX_NOTES = 100
_MOST_TRACED = 20_000  # traced steps times craft that are scored at once, so that memory stays flat


class Score(NamedTuple):
    """How a maneuver stands in the middle of a run."""

    misses_m: dict[str, float]  # by subject, as in the summary
    tolerance_m: float
    delta_v_m_s: float  # of the whole fleet, since the run began
    breach: str  # how a constraint has been broken, in this or an earlier maneuver; or empty


class Verdict:
    """Guidance's status says when a maneuver begins and ends. What it is, the scenario says;
    only an order, which no scenario lists, is taken from the status."""

    def __init__(self, mission: Mission, plant: Plant, notes: Sequence[str] = ()) -> None:
        self._mission, self._plant, self._flight = deepcopy(mission), plant, plant.record.flight
        flight = self._flight
        self._begun: set[int] = set()  # places in the scenario's list
        self._queued = len(mission.maneuvers)
        self._open: Scorecard | None = None
        self._closed_index, self._breach = -1, ""
        self._results: list[tuple[ManeuverResult, str]] = []
        clock = Clock(0.0, orbit_period(flight.states[0], flight.world))
        self._between = Margins(mission.constraints, clock)
        self._idle_since = flight.time
        self._most_traced = _MOST_TRACED // len(flight.fleet)
        self._notes = dict.fromkeys(notes)
        self.real_time: RealTime | None = None
        flight.tracing = self._between.needs_trace

    def note(self, text: str) -> None:
        if len(self._notes) < MAX_NOTES:
            self._notes[text] = None

    def follow(self, status: Status) -> None:
        """Take a changed status."""
        flying = status.phase is Phase.FLYING
        if flying and status.reason:
            self.note(status.reason)
        if self._open is not None and status.index != self._open.status.index:
            self._close("preempted" if flying and status.queued >= self._queued else None)
        elif self._open is not None and not flying:
            self._close("aborted")
        if self._open is not None:
            self._open.status = status
        elif flying and status.index > self._closed_index:
            self._begin(status)

    def tick(self) -> None:
        """Call this after each step of the plant."""
        if self._open is not None and self._flight.time >= self._open.status.end:
            self._close(None)
        elif self._flight.traced_steps > self._most_traced:
            self._score()

    def summary(self, failure: str = "") -> Summary:
        """The run so far. A maneuver that is still open counts as aborted."""
        self._score(last=self._plant.record.stopped)
        flight, faults = self._flight, self._plant.record.actuators.faults
        names = flight.fleet.names
        results = self._results + ([self._open.result("aborted")] if self._open else [])
        status, reason = self._outcome(results, failure)
        closest, alone = flight.closest, len(names) == 1
        for text in flight.world.notes(flight.time):  # orders can carry a run past its data
            self.note(text)
        foreseen = fault_notes(names, faults, rehearsed=True)
        summary = Summary(
            release=__version__,
            status=status,
            reason=reason,
            duration_s=flight.time,
            delta_v_m_s=flight.delta_v.sum(),
            min_separation_m=None if alone else closest.distance,
            min_separation_time_s=None if alone else closest.time,
            min_separation_pair=None if alone else (names[closest.first], names[closest.second]),
            spacecraft={name: self._craft(i) for i, name in enumerate(names)},
            maneuvers=[result for result, _ in results],
            real_time=self.real_time,
            notes=[
                *(n for n in self._notes if n not in foreseen),
                *fault_notes(names, faults),
            ],
        )
        return self._plant.completed(summary)

    def score(self, index: int) -> Score:
        """Of the maneuver with this number: as it ended, or as it would if it ended now."""
        card, spent = self._open, float(self._flight.delta_v.sum())
        if card is not None and card.margins.constrained:
            self._score()
            self._breach = self._breach or card.margins.preview()
        breach = self._breach or self._between.breach
        if 0 <= index < len(self._results):
            ended, _ = self._results[index]
            misses = {k: math.inf if miss is None else miss for k, miss in ended.misses_m.items()}
            return Score(misses, ended.tolerance_m, spent, breach)
        if card is None:
            return Score({}, math.inf, spent, breach)
        return Score(card.distances(), card.tolerance, spent, breach)

    def _begin(self, status: Status) -> None:
        self._score(last=True)
        maneuver, listed = status.maneuver, self._mission.maneuvers
        if 0 <= status.queued < self._queued:
            self._queued, place = status.queued, len(listed) - status.queued - 1
            maneuver = listed[place]
            self._begun.add(place)
        assert maneuver is not None
        constraints = self._mission.constraints_of(maneuver)
        self._open = Scorecard(maneuver, constraints, status, self._flight)
        self._flight.tracing = self._open.needs_trace

    def _close(self, cut_short: str | None) -> None:
        assert self._open is not None
        self._score(last=True)
        self._results.append(self._open.result(cut_short))
        self._breach = self._breach or self._open.margins.breach
        self._closed_index, self._open = self._open.status.index, None
        self._idle_since, self._flight.tracing = self._flight.time, self._between.needs_trace

    def _score(self, last: bool = False) -> None:
        """Score what has been flown. The `last` piece ends a maneuver, or the time between."""
        trajectory = self._flight.take_trajectory()
        if self._open is not None:
            self._open.add(trajectory)
        elif self._flight.time > self._idle_since:
            self._between.add(trajectory)
        if last:
            (self._open.margins if self._open else self._between).close()

    def _outcome(self, results: list[tuple[ManeuverResult, str]], abort: str) -> tuple[Any, str]:
        if abort:
            return "aborted", abort
        for index, (result, failure) in enumerate(results):
            if result.status == "aborted":
                return "aborted", f"maneuver {index} ({result.method}) was cancelled"
            if failure:
                return "missed", f"maneuver {index} ({result.method}) {failure}"
        for place, maneuver in enumerate(self._mission.maneuvers):
            if place not in self._begun:
                return (
                    "missed",
                    f"the scenario's maneuver {place} ({maneuver.method}) was never flown",
                )
        if self._between.breach:
            return "missed", f"the time between maneuvers brought {self._between.breach}"
        return "reached", ""

    def _craft(self, i: int) -> CraftResult:
        flight, actuators = self._flight, self._plant.record.actuators
        return CraftResult(
            delta_v_m_s=flight.delta_v[i],
            final_mass_kg=flight.masses[i],
            peak_thrust_n=finite(actuators.peaks[i, PEAK_FORCE]),
            peak_charge_c=actuators.peaks[i, PEAK_CHARGE],
            saturated=bool(actuators.faults[i, SATURATED]),
        )
