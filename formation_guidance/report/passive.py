"""The section on passive safety: how close craft would come, against the time thrust is lost."""

import math

import numpy as np

from formation_guidance.assembly.hardware import fleet_of
from formation_guidance.core.arrays import Array, Indices
from formation_guidance.dynamics.propagator import Crash, Propagator
from formation_guidance.dynamics.world import orbit_period
from formation_guidance.mission.constraints import Clock, PassiveSafety
from formation_guidance.report import firings
from formation_guidance.report.charts import (
    AMBER,
    INK,
    RED,
    distance_axis,
    line,
    quantity,
    with_gaps,
)
from formation_guidance.report.histories import against_time
from formation_guidance.report.page import PageSection
from formation_guidance.report.record import Leg, Record, spread
from formation_guidance.safety.recorded_loss import closest_after_loss_at
from formation_guidance.safety.sampled_loss import MOST_SINGLE_FAILURES
from formation_guidance.safety.thrust_loss import coasting_states

# Each instant costs a coast of the whole fleet, so their number falls as that gets dearer. The
# budget is in orbits of one craft under zonal gravity; the other forces cost some 20 times more.
_BUDGET, _COST_OF_FORCES = 200, 20
_FEWEST, _MOST, _REFINEMENTS = 12, 80, 6
_NODES_PER_ORBIT = 50
# Cubics through recorded states that are this far apart, in orbits, err by 0.1% of the motion.
_WIDEST_GAP = 1 / 8


def passive_safety(record: Record) -> PageSection | None:
    if record.scenario is None or len(record.names) < 2 or len(record.frames.times) < 2:
        return None
    losses = _Losses(record)
    times, distances = losses.curve()
    limits, searched, planned = losses.levels()
    ruled = [level[0, 1] for level in (*limits, *searched, *planned)]
    unit, y = distance_axis("closest pass", distances, ruled)
    curve = line("if thrust is lost then", (times, unit.of(distances)), INK, 1.2)
    traces = [curve | {"mode": "lines+markers", "marker": {"size": 4, "color": INK}}]
    for name, rules, tint, dash in (
        ("least at any instant", searched, AMBER, "dot"),
        ("least found for the plan", planned, AMBER, "dashdot"),
        ("limit", limits, RED, "dash"),
    ):
        if rules:
            at, level = with_gaps(rules).T
            label = f"{name}, {quantity(np.nanmin(level), 'm')}" if tint == AMBER else name
            traces.append(line(label, (at, unit.of(level)), tint, 1.6, dash))
    horizons = " or ".join(quantity(each, "s") for each in sorted(losses.horizons)[:3])
    who = "all craft lose" if losses.only_together else "one craft or all lose"
    caption = (
        f"How close two craft would come within {horizons} if {who} thrust at that time. "
        f"It is worked out at {len(times)} instants, and may dip between them."
    )
    if searched:
        caption += " The verdict searches every instant."
    if planned:
        caption += " Guidance tries other instants on its plan, and may watch them for longer."
    return PageSection("Passive safety", caption, [against_time(record, traces, y)], half=True)


class _Losses:
    """Losses of thrust at the record's frames."""

    def __init__(self, record: Record) -> None:
        assert record.scenario is not None
        self._record, self._frames = record, record.frames
        self._mission, self._fleet = record.scenario.mission, fleet_of(record.scenario)
        self._period = orbit_period(self._frames.states[0, 0], record.world)
        self._longest = max(self._watch(leg)[0] for leg in (*record.legs, None))
        self._nominal: tuple[Array, Array] | None = None
        self.horizons: set[float] = set()
        self.only_together = False  # whether a single craft's failure was ever left out

    def curve(self) -> tuple[Array, Array]:
        """Times of failure, and their distances. The last few close in on the least."""
        found = {frame: self._closest(frame) for frame in self._first_frames().tolist()}
        for _ in range(_REFINEMENTS):
            lowest, frames = min(found, key=found.__getitem__), sorted(found)
            place = frames.index(lowest)
            neighbours = frames[max(place - 1, 0) : place + 2]
            middle = (lowest + max(neighbours, key=lambda frame: abs(frame - lowest))) // 2
            if middle not in found:
                found[middle] = self._closest(middle)
        frames = sorted(found)
        return self._frames.times[frames], np.array([found[frame] for frame in frames])

    def levels(self) -> tuple[list[Array], list[Array], list[Array]]:
        """Each maneuver's limit and the verdict's least, or with no limit guidance's least.

        Each is a level line: two rows of time and distance.
        """
        limits, searched, planned, summary = [], [], [], self._record.summary
        results = {result.start_s: result for result in summary.maneuvers} if summary else {}
        for leg in self._record.legs:
            ends = np.array([[leg.start, 0.0], [min(leg.end, self._frames.last_time), 0.0]])
            result, up = results.get(leg.start), np.array([0.0, 1.0])
            if limit := self._watch(leg)[1]:
                limits.append(ends + limit * up)
                if result and (margin := result.constraints.get(PassiveSafety.key)) is not None:
                    searched.append(ends + (limit + margin) * up)
            elif result and (least := result.planned.passive_closest_approach_m) is not None:
                planned.append(ends + least * up)
        return limits, searched, planned

    def _first_frames(self) -> Indices:
        """Half evenly spread, and half at the edges of burns, where the figure jumps."""
        times, rows = self._frames.times, self._record.firings.rows
        cost = len(self._fleet) * self._orbits(self._longest)
        cost *= _COST_OF_FORCES if self._record.world.forces else 1
        count = int(np.clip(_BUDGET / cost, _FEWEST, _MOST))
        before = times.searchsorted(rows[:, firings.START], "right") - 1
        after = times.searchsorted(rows[:, firings.END])
        edges = np.union1d(before, np.maximum(after, before + 1)).clip(0, len(times) - 1)
        edges = edges[spread(len(edges), count // 2)]
        return np.union1d(edges, spread(len(times), count - len(edges)))

    def _closest(self, frame: int) -> float:
        frames, rows = self._frames, self._record.firings.rows
        time = float(frames.times[frame])
        legs = [leg for leg in self._record.legs if leg.start <= time <= leg.end]
        horizon, _ = self._watch(legs[-1] if legs else None)
        self.horizons.add(float(f"{horizon:.4g}"))
        acting = (rows[:, firings.END] >= time) & (rows[:, firings.START] < time + horizon)
        thrusting = np.unique(rows[acting, firings.CRAFT]).astype(int).tolist()
        path = frames.times[frame : frame + 1], frames.states[frame : frame + 1]
        if len(thrusting) > 1:
            few = len(thrusting) <= MOST_SINGLE_FAILURES
            if few and (onward := self._onward(frame, horizon)):
                path = onward
            else:
                thrusting, self.only_together = [], True
        return closest_after_loss_at(
            self._record.world, self._fleet, frames.masses[frame], *path, horizon, thrusting
        )

    def _watch(self, leg: Leg | None) -> tuple[float, float]:
        """The horizon and the limit in force. With none, it watches as guidance's warning does."""
        asked = self._mission.constraints_of(leg.maneuver if leg else None).get(PassiveSafety.key)
        if isinstance(asked, PassiveSafety):
            return asked.look_ahead(Clock(0.0, self._period)), asked.passive_safety.distance
        if not math.isnan(self._period):
            return self._period, 0.0
        first, last = self._frames.times[[0, -1]].tolist()
        return (min(leg.end, last) - leg.start if leg else 0.0) or last - first, 0.0

    def _orbits(self, seconds: float) -> float:
        """Deep space has none, and any horizon counts as one."""
        return 1.0 if math.isnan(self._period) else seconds / self._period

    def _onward(self, frame: int, horizon: float) -> tuple[Array, Array] | None:
        """The flight from a frame to the horizon, if it was recorded finely enough."""
        self._nominal = times, states = self._nominal or self._with_final_coast()
        last = min(int(times.searchsorted(times[frame] + horizon)), len(times) - 1)
        # On an ellipse, the nodes must be as close as perigee needs.
        radii, speeds = np.linalg.norm(states[frame : last + 1, 0].reshape(-1, 2, 3), axis=2).T
        turn = math.inf if math.isnan(self._period) else math.tau * float((radii / speeds).min())
        count = 2 + math.ceil(_NODES_PER_ORBIT * max(horizon / turn, 1.0))
        nodes = frame + spread(last + 1 - frame, count)
        if len(nodes) < 2 or np.diff(times[nodes]).max() > _WIDEST_GAP * turn:
            return None
        return times[nodes], states[nodes]

    def _with_final_coast(self) -> tuple[Array, Array]:
        """After the run every craft coasts, as the verdict takes it."""
        times, states, world = self._frames.times, self._frames.states, self._record.world
        # As dense as the frames, so that nodes which are spread evenly over both are even in time.
        step = max(float(np.ptp(times)) / len(times), self._longest / self._frames.limit)
        later = times[-1] + step * np.arange(1, 2 + self._longest // step)
        flight = Propagator(world, self._fleet, times[-1], states[-1], self._frames.masses[-1])
        try:
            return np.append(times, later), np.concatenate((states, coasting_states(flight, later)))
        except Crash:
            return times, states
