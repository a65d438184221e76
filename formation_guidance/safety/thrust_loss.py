"""The closest that two craft come if one or all lose thrust at any instant of a trajectory.

It is a branch and bound on the time of the failure. Every arc is flown on the nonlinear model.
"""

import math
from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from formation_guidance.astro.elements import elements_from_state, is_bound
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import (
    CHARGE,
    DELTA_V,
    DURATION,
    DVX,
    START,
    Frame,
    burn_spans,
    burns,
    burns_of,
    ends,
)
from formation_guidance.dynamics.motion import COULOMB_CONSTANT
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.dynamics.trajectory import Trajectory
from formation_guidance.hardware.fleet import Fleet
from formation_guidance.safety.free_drift import (
    DISTANCE,
    EARLIEST,
    INSTANT,
    OTHER,
    OWN,
    PASS_SLACK,
    TIME,
    DriftArcs,
    FreeDrift,
    failure_cases,
    passes_between,
)

_SWEEP = 0.06  # radians of orbit between nodes
_CELLS_IN_DEEP_SPACE = 128
_MOST_EDGES = 200  # beyond these, as with a pulse in every step, edges are found only as needed
_PRECISION = 2e-4  # of the distance
_FINEST = 1e-4  # metres
_MOST_ROUNDS = 30
_BEFORE_IMPULSE = 1e-4  # seconds


class ClosePass(NamedTuple):
    """A close pass, and the failure that leads to it. `alone` is None if every craft fails."""

    distance: float
    time: float
    first: int
    second: int
    failure: float
    alone: int | None

    def described(self, names: Sequence[str]) -> str:
        lost = "thrust is lost" if self.alone is None else f"{names[self.alone]} loses thrust"
        return (
            f"{names[self.first]} and {names[self.second]} within {self.distance:.4g} m at "
            f"t = {self.time:.0f} s if {lost} at t = {self.failure:.0f} s"
        )


def closest_after_failure(
    trajectory: Trajectory, horizon: float, enough: float = math.inf
) -> ClosePass:
    """The closest pass within `horizon` of any failure. Its distance errs low, by 0.02% at most.

    A pass that is further than `enough` is not looked for; the distance is then infinite. After
    the trajectory, every craft coasts.
    """
    whole = trajectory.then(_coasted(trajectory, horizon))
    times, nominal = _grid(whole)
    last = min(trajectory.times[-1], trajectory.scored_until)
    craft = [
        Failures(whole, i, last, times, nominal[:, i], horizon) for i in range(len(whole.fleet))
    ]
    cases = [
        (i, j, case)
        for i, j in combinations(range(len(craft)), 2)
        for case in failure_cases(craft[i].drift, craft[j].drift)
    ]
    closest, ceiling = ClosePass(math.inf, math.nan, 0, 0, math.nan, None), enough
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        found = []
        for i, j, case in cases:
            rows = passes_between(craft[i].drift, craft[j].drift, case, times, horizon, ceiling)
            ceiling = (rows[:, DISTANCE] + rows[:, PASS_SLACK]).min(initial=ceiling)
            found.append((i, j, case, rows))
        cases, coarse = [], [set[int]() for _ in craft]
        for i, j, case, rows in found:
            floors = rows[:, DISTANCE] - rows[:, PASS_SLACK]
            precision = max(_PRECISION * ceiling, _FINEST)
            if rounds_left and len(unresolved := rows[floors < ceiling - precision]):
                unresolved = unresolved[unresolved[:, PASS_SLACK] > precision / 2]
                for one, fails, column in zip((i, j), case, (OWN, OTHER), strict=True):
                    coarse[one].update(unresolved[:, column].astype(int).tolist() if fails else ())
                if len(unresolved):
                    cases.append((i, j, case))
                    continue
            if len(rows) and floors.min() < closest.distance:
                row, alone = rows[floors.argmin()], None if all(case) else (i, j)[case[1]]
                failure = max(row[EARLIEST], times[0])
                closest = ClosePass(max(floors.min(), 0.0), row[TIME], i, j, failure, alone)
        if not cases:
            break
        for failures, intervals in zip(craft, coarse, strict=True):
            failures.split(intervals)
    return closest


def coasting_states(flight: Propagator, times: Array) -> Array:
    """Like `Propagator.sample` with no thrust, in one compiled call: empty impulses end steps."""
    flight.tracing = True
    flight.integrate(times[-1], burns(0, times, 0.0, np.zeros((len(times), 3)), Frame.INERTIAL))
    flown = flight.take_trajectory()
    return flown.states[flown.times.searchsorted(times)]


class Failures:
    """One craft's free-drift arcs for failures until `last`, on `times`. They can be refined."""

    def __init__(
        self,
        trajectory: Trajectory,
        craft: int,
        last: float,
        times: Array,
        nominal: Array,
        horizon: float,
    ) -> None:
        self._trajectory, self._craft, self._horizon = trajectory, craft, horizon
        self._times, self._nominal = times, nominal
        self._thrust = _thrust_on(trajectory, craft)
        self._spans = burn_spans(self._thrust, 1e-9)
        self._impulses = set(self._thrust[self._thrust[:, DURATION] == 0, START].tolist())
        self._edges = np.union1d(self._spans, list(self._impulses))
        self._arcs: dict[float, tuple[int, Array]] = {}
        self._slacks: dict[tuple[float, float], float] = {}
        first, last = times[0] - INSTANT, last + INSTANT
        whole = DriftArcs.single(nominal, first, last)
        self.drift = FreeDrift(whole, whole)
        if len(self._spans):
            busy = np.array([self._thrusts(*cell) for cell in pairwise(times.tolist())])
            nodes = times[np.append(busy, False) | np.append(False, busy)]
            if len(self._spans) <= _MOST_EDGES:
                inside = self._spans.ravel().searchsorted(nodes, "right") % 2 == 1
                nodes = np.union1d(nodes[inside], self._edges)
            self._failures = np.union1d(nodes[(first < nodes) & (nodes < last)], (first, last))
            self._build()

    def split(self, intervals: set[int]) -> None:
        """Halve these intervals, at the edge of a burn where there is one."""
        added, edges = [], self._edges
        for first, last, _, _, slack in self.drift.failed.intervals[sorted(intervals)]:
            inside = edges[(first < edges) & (edges < last)]
            if slack > 0:
                added.append(inside[len(inside) // 2] if len(inside) else (first + last) / 2)
        if added:
            self._failures = np.union1d(self._failures, added)
            self._build()

    def _thrusts(self, first: float, last: float) -> bool:
        """Whether there is thrust strictly between two times."""
        k = self._spans[:, 1].searchsorted(first, "right")
        return bool(k < len(self._spans) and self._spans[k, 0] < last)

    def _build(self) -> None:
        rows, parts, bases, used = [], [], dict[float, int](), 0
        intervals = list(pairwise(self._failures.tolist()))
        keys = [
            (self._last_thrust(a), self._last_thrust(b - 1e-7 * (b in self._impulses)))
            for a, b in intervals
        ]
        # Each arc is flown once, for all the intervals that it bounds.
        cells: dict[float, tuple[float, float]] = {}
        for (first, last), pair in zip(intervals, keys, strict=True):
            for key in pair:
                cells[key] = cells.get(key, (first, last))[0], last
        for key, (first, last) in cells.items():
            low, states = self._arc(key, first, last + self._horizon)
            bases[key], used = used - low, used + len(states)
            parts.append(states)
        for interval, (early, late) in zip(intervals, keys, strict=True):
            if interval not in self._slacks:
                self._slacks[interval] = 0.0 if early == late else self._slack(*interval)
            rows.append((*interval, bases[early], bases[late], self._slacks[interval]))
        self.drift = FreeDrift(DriftArcs(np.array(rows), np.concatenate(parts)), self.drift.nominal)

    def _last_thrust(self, time: float) -> float:
        """When thrust last acted, by `time`: failures with the same answer share their arc."""
        k = self._spans[:, 0].searchsorted(time, "right" if time in self._impulses else "left")
        return float(min(self._spans[k - 1, 1], time)) if k else -math.inf

    def _arc(self, failure: float, start: float, end: float) -> tuple[int, Array]:
        """The first node, and the states from there, with the thrust lost at `failure`."""
        times, trajectory, i = self._times, self._trajectory, self._craft
        low = int(np.clip(times.searchsorted(start, "right") - 1, 0, len(times) - 2))
        high = max(min(int(times.searchsorted(end)), len(times) - 1), low + 1) + 1
        known = self._arcs.get(failure)
        if known is None or known[0] > low or known[0] + len(known[1]) < high:
            states = self._nominal[low:high].copy()
            time, fleet_states = _state_at(trajectory, failure)
            if (later := times[low:high] >= time).any():
                flight = Propagator(
                    trajectory.world, Fleet([trajectory.fleet[i]]), time, fleet_states[[i]],
                    trajectory.masses[[i]],
                )  # fmt: skip
                states[later] = coasting_states(flight, times[low:high][later])[:, 0]
            known = self._arcs[failure] = low, states
        return known

    def _slack(self, first: float, last: float) -> float:
        """How far an arc from between two failure times can be from the blend of theirs.

        It is G (w + dv dt rate / 8), in metres. G bounds the drift per unit of delta-v, w is how
        far the delta-v so far strays from an even rise, and the last term is the sagitta of an
        even burn of dv and length dt, whose effect turns at `rate`.
        """
        rows = self._thrust[(self._thrust[:, START] < last) & (ends(self._thrust) > first)]
        knots = np.unique(np.concatenate((rows[:, START], ends(rows), (first, last))))
        knots = np.add.outer(knots, (-1e-9, 1e-9)).ravel().clip(first, last)
        lengths = np.maximum(rows[:, DURATION], 1e-10)
        shares = ((knots[:, None] - rows[:, START]) / lengths).clip(0, 1)
        shares -= shares[0]
        spent = shares @ rows[:, DELTA_V]
        even = np.outer((knots - first) / (last - first), spent[-1])
        total = shares[-1] @ np.linalg.norm(rows[:, DELTA_V], axis=1)
        gain, rate = self._sensitivity(first, last)
        uneven = np.linalg.norm(spent - even, axis=1).max()
        return float(gain * (uneven + total * (last - first) * rate / 8))

    def _sensitivity(self, first: float, last: float) -> tuple[float, float]:
        """G in seconds, and `rate` in rad/s. In orbit, G follows from da = 2 a^2 v dv / mu."""
        watch, body = self._horizon + last - first, self._trajectory.world.gravity
        state = self._nominal[min(int(self._times.searchsorted(first)), len(self._times) - 1)]
        if body is None or not is_bound(state, body.mu):
            return watch, 1 / watch
        a, e = elements_from_state(state, body.mu)[:2]
        motion, speed = math.sqrt(body.mu / a**3), math.hypot(*state[3:])
        speeds = max(speed / (motion * a), 1.0) * math.sqrt((1 + e) / (1 - e))
        rate = max(speed / math.hypot(*state[:3]), motion, 1 / watch)
        return (3 * watch + min(watch, 4 / motion)) * speeds, rate


def _state_at(trajectory: Trajectory, time: float) -> tuple[float, Array]:
    """The fleet's state, after any impulse then. A time before the start gives the start."""
    exact = np.flatnonzero(trajectory.on_step[: trajectory.times.searchsorted(time, "right")])
    k = exact[-1] if len(exact) else 0
    start, states = float(trajectory.times[k]), trajectory.states[k]
    if time <= start:
        return start, states
    flight = Propagator(trajectory.world, trajectory.fleet, start, states, trajectory.masses)
    flight.integrate(time, trajectory.fired, kick_at_start=False)
    return time, flight.states


def _thrust_on(trajectory: Trajectory, craft: int) -> Array:
    """A craft's burns. Any charge counts as a burn, of the most that a Coulomb force can give."""
    charged = trajectory.fired[trajectory.fired[:, CHARGE] != 0].copy()
    if len(charged):
        force = (
            COULOMB_CONSTANT * (np.abs(charged[:, CHARGE]).max() / trajectory.closest.distance) ** 2
        )
        charged[:, DVX] = force / trajectory.masses[craft] * charged[:, DURATION]
    rows = np.concatenate((burns_of(trajectory.fired, craft), charged))
    return rows[np.argsort(rows[:, START], kind="stable")]


def _coasted(trajectory: Trajectory, horizon: float) -> Trajectory:
    end = trajectory.times[-1]
    flight = Propagator(
        trajectory.world, trajectory.fleet, end, trajectory.states[-1], trajectory.masses
    )
    flight.tracing = True
    return flight.fly(max(min(end, trajectory.scored_until) + horizon, end)).take_trajectory()


def _grid(trajectory: Trajectory) -> tuple[Array, Array]:
    """Some of the integrator's own times and states: enough for cubics, and the burns' edges."""
    times, states = trajectory.times[trajectory.on_step], trajectory.states[trajectory.on_step]
    progress = _CELLS_IN_DEEP_SPACE * (times - times[0]) / (times[-1] - times[0])
    if trajectory.world.gravity is not None:
        radii, speeds = (np.linalg.norm(states[:, 0, c : c + 3], axis=1) for c in (0, 3))
        rates = np.maximum(speeds / radii, np.sqrt(trajectory.world.gravity.mu / radii**3))
        progress = np.cumsum(np.diff(times, prepend=times[0]) * rates) / _SWEEP
    kept = np.diff(np.floor(progress), prepend=-1) > 0
    kept[-1] = True
    for craft in range(len(trajectory.fleet)):
        if len(edges := burn_spans(burns_of(trajectory.fired, craft))) <= _MOST_EDGES:
            kept[times.searchsorted(edges.ravel() - 1e-7).clip(max=len(times) - 1)] = True
    # The time of an impulse comes twice. The state before it is moved back a little.
    kicked = np.append(np.diff(times) == 0, False)
    kept |= np.append(False, (kept & kicked)[:-1])
    kept &= ~(kicked & (np.diff(times, prepend=times[0]) < 2 * _BEFORE_IMPULSE))
    times, states, kicked = times[kept], states[kept], kicked[kept]
    times[kicked] -= _BEFORE_IMPULSE
    states[kicked, :, :3] -= _BEFORE_IMPULSE * states[kicked, :, 3:]
    return times, states
