"""The score of one maneuver, kept while it is flown."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.summary import ManeuverResult, Planned, finite
from formation_guidance.dynamics.hill_motion import hill_states
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.dynamics.trajectory import Trajectory
from formation_guidance.dynamics.world import orbit_period
from formation_guidance.exchange.decisions import Status
from formation_guidance.loop.hold import HoldScore
from formation_guidance.loop.margins import Margins
from formation_guidance.methods.base import added_misses, all_misses
from formation_guidance.methods.registry import method_for
from formation_guidance.mission.constraints import Clock, Constraint
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.mission.misses import SPEED_HORIZON, Miss, best_assignment, errors
from formation_guidance.mission.targets import Snapshot

# Guidance counts orbits on its own model and estimate, so its durations differ a little.
_ORBITS_SLACK = 0.01


class _Instant(Snapshot):
    """At one time, where a kernel is many times as fast as NumPy."""

    @cached_property
    def hill(self) -> Array:
        return hill_states(self.states, self.world.constants)


class Scorecard:
    """One maneuver's figures so far.

    `status` is guidance's latest word on the maneuver. It gives times, and is not believed on
    anything else.
    """

    def __init__(
        self,
        maneuver: Maneuver,
        constraints: dict[str, Constraint],
        status: Status,
        flight: Propagator,
    ) -> None:
        self.status, self._flight = status, flight
        # In real time, the news of a start may come a few steps late.
        self._began = began = min(status.start, flight.time)
        self._maneuver = maneuver.settled(flight.states[0], flight.world)
        self._method, self.tolerance = method_for(maneuver), maneuver.tolerance_in(flight.world)
        self._spent_before = float(flight.delta_v.sum())
        period = orbit_period(flight.states[0], flight.world)
        self._duration = maneuver.duration.seconds(period)
        self._slack = 1e-6 + _ORBITS_SLACK * self._duration * maneuver.duration.in_orbits
        self.margins = Margins(constraints, Clock(began, period))
        # The figures are those of the first score, and the verdict that of the last.
        self._holds = []
        if maneuver.method == "keep":
            self._holds.append(HoldScore(began, self.tolerance, settles=True))
        if maneuver.hold is not None:
            start = began + maneuver.hold.after.seconds(period)
            self._holds.append(HoldScore(start, self.tolerance, settles=False))
        self.needs_trace = bool(self._holds) or self.margins.needs_trace

    def add(self, trajectory: Trajectory) -> None:
        """Score a piece of the maneuver."""
        self.margins.add(trajectory)
        times, states, flight = trajectory.times, trajectory.states, self._flight
        if not (self._holds and len(times)):
            return
        maneuver = self._assigned()
        along = Snapshot(flight.world, times, self._began, states)
        found = {
            k: np.array(e) for k, (e, _) in errors(maneuver, along, flight.fleet.names).items()
        }
        for k, time in enumerate(times.tolist()):
            now = Snapshot(flight.world, time, self._began, states[k])
            if not (added := added_misses(self._method, maneuver, now, flight.fleet)):
                break
            for miss in added:
                column = found.setdefault(miss.subject, np.zeros(len(times)))
                column[k] = np.maximum(column[k], miss.distance)
        for hold in self._holds:
            hold.add(times, found)

    def result(self, cut_short: Any = None) -> tuple[ManeuverResult, str]:
        """The figures as the flight now stands, and why the maneuver has missed, if it has."""
        flight = self._flight
        misses = all_misses(self._method, self._assigned(), self._now(), flight.fleet)
        failure = self._failure(misses)
        result = ManeuverResult(
            method=self._maneuver.method,
            status=cut_short or ("missed" if failure else "reached"),
            start_s=self._began,
            end_s=flight.time,
            miss_m=finite(max((miss.distance for miss in misses), default=0.0)),
            miss_m_s=finite(max((miss.speed for miss in misses), default=0.0)),
            tolerance_m=self.tolerance,
            misses_m={miss.subject: finite(miss.distance) for miss in misses},
            delta_v_m_s=flight.delta_v.sum() - self._spent_before,
            planned=Planned.of(self.status.figures),
            hold=self._holds[0].result if self._holds else None,
            constraints={key: finite(one.value) for key, one in self.margins.least.items()},
        )
        return result, self._broken() if cut_short else failure

    def distances(self) -> dict[str, float]:
        """Each subject's miss in metres as the flight now stands, quickly enough for each tick."""
        flight = self._flight
        now = _Instant(flight.world, flight.time, self._began, flight.states)
        maneuver = best_assignment(self._maneuver, now, flight.fleet.names)
        misses = all_misses(self._method, maneuver, now, flight.fleet)
        return {miss.subject: miss.distance for miss in misses}

    def _now(self) -> Snapshot:
        flight = self._flight
        return Snapshot(
            flight.world, flight.time, self._began, flight.states, flight.chief_normal_thrust
        )

    def _assigned(self) -> Maneuver:
        return best_assignment(self._maneuver, self._now(), self._flight.fleet.names)

    def _broken(self) -> str:
        return self.margins.breach and f"brought {self.margins.breach}"

    def _failure(self, misses: list[Miss]) -> str:
        tolerance, lasted = self.tolerance, self._flight.time - self._began
        if (distance := max((miss.distance for miss in misses), default=0.0)) > tolerance:
            return f"ended {distance:.3g} m from its target, and its tolerance is {tolerance:g} m"
        if not all(miss.within(tolerance) for miss in misses):
            return (
                f"ended {max(miss.speed for miss in misses):.3g} m/s from its target's velocity, "
                f"and its limit is {tolerance / SPEED_HORIZON:g} m/s (the tolerance, "
                f"{tolerance:g} m, over {SPEED_HORIZON:g} s)"
            )
        lasts_out = self._holds or self._method.free_flight
        if not math.isnan(self._duration) and not (
            (self._duration - self._slack if lasts_out else 0.0)
            <= lasted
            <= self._duration + self._slack
        ):
            return f"lasted {lasted:.6g} s, and its duration is {self._duration:.6g} s"
        return (self._holds[-1].failure if self._holds else "") or self._broken()
