"""All that the live view knows of a run, in bounded memory."""

import math
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from formation_guidance.assembly.checks import longest_duration
from formation_guidance.assembly.hardware import fleet_of
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import CRAFT, Frame, burns
from formation_guidance.core.summary import Summary
from formation_guidance.dynamics.world import orbit_period
from formation_guidance.exchange.decisions import Announcement, Phase, Status
from formation_guidance.methods.registry import misses_of
from formation_guidance.report.record import Record
from formation_guidance.scenario.model import Scenario

_SHARE_OF_A_REPORT = 0.12  # of its points, since all are sent again with each picture
# Points of the trails: in all, and the least and the most for one craft.
_TRAIL_POINTS, _SHORTEST_TRAIL, _LONGEST_TRAIL = 4000, 70, 500
_POINTS_PER_ORBIT = 70
_PERIODS = 1500  # of a table
_MOST_NOTES = 100


class Board:
    """One thread writes to it, inside `changing`. Others read it while they hold `lock`."""

    def __init__(self, title: str, scenario: Scenario) -> None:
        self.title, self.scenario, self.fleet = title, scenario, fleet_of(scenario)
        self.duration = longest_duration(scenario)
        self.lock, self.revision = threading.Lock(), 0
        self.remarks: list[str] = []  # on what the view can and cannot know of this run
        self.plan: Announcement | None = None
        self.arming = "", ""  # the pilot's mode, and its reason
        self.clear()

    @contextmanager
    def changing(self) -> Iterator[None]:
        with self.lock:
            yield
            self.revision += 1

    def clear(self) -> None:
        """Forget the flight, as when a recording starts again. Its plan may have come already."""
        self.record = Record(self.title, self.scenario, _SHARE_OF_A_REPORT)
        self.record.measure = misses_of
        self.status, self.planning = Status(Phase.PLANNING), False
        self.notes: Sequence[str] = ()
        self.over = False
        length = np.clip(_TRAIL_POINTS // len(self.fleet), _SHORTEST_TRAIL, _LONGEST_TRAIL)
        self.trail: deque[Array] = deque(maxlen=int(length))  # inertial states (N, 6)
        self._trail_step, self._trail_cell = math.nan, -math.inf
        self._spent_by, self._spent = 0.0, np.zeros(len(self.fleet))
        self.periods: deque[tuple[float, Array]] = deque(maxlen=_PERIODS)  # as in `Period`

    @property
    def time(self) -> float:
        """That of the latest states."""
        return self.record.frames.last_time

    def add_states(self, times: Array, states: Array) -> None:
        """Inertial states (T, N, 6) at rising times. Those that are not news are left out."""
        first = int(times.searchsorted(self.time, "right"))
        if not len(times := times[first:]):
            return
        states = states[first:]
        self.record.frames.extend(times, states, np.ones(states.shape[:2]))
        if math.isnan(self._trail_step):
            period = orbit_period(states[0, 0], self.record.world)
            whole_run = max(self.duration, self.scenario.step) / _LONGEST_TRAIL
            self._trail_step = float(np.fmin(period / _POINTS_PER_ORBIT, whole_run))
        cells = np.floor(times / self._trail_step)
        kept = np.flatnonzero(np.diff(cells, prepend=self._trail_cell) > 0)
        self.trail.extend(states[k].copy() for k in kept[-_LONGEST_TRAIL:])
        self._trail_cell = cells[-1]

    def follow(self, status: Status, time: float) -> None:
        """Take guidance's status at this time. Over topics, the states may be ahead or behind."""
        flown = [leg for leg in self.record.legs[-1:] if leg.end == math.inf]
        self.record.follow(status)
        for leg in flown:
            leg.end = leg.end if leg.end == math.inf else time
        self.status = status

    def add_plan(self, plan: Announcement) -> None:
        if plan.path.shape[1:] == (len(self.fleet), 3):
            self.plan = plan

    def add_notes(self, notes: Sequence[str]) -> None:
        self.notes = list(dict.fromkeys((*self.notes, *notes)))[:_MOST_NOTES]

    def add_spending(self, time: float, totals: Array) -> None:
        """For a viewer that hears each craft's delta-v so far, and not what fired."""
        more = totals - self._spent
        if time >= self._spent_by and (more > 0).any():
            sizes = np.outer(more, (1.0, 0.0, 0.0))
            rows = burns(0, self._spent_by, time - self._spent_by, sizes, Frame.HILL)
            rows[:, CRAFT] = range(len(rows))
            self.record.firings.add(rows[more > 0])
            self._spent = np.maximum(totals, self._spent)
        self._spent_by = max(time, self._spent_by)

    def end(self, summary: Summary | None) -> None:
        """There will be no more news. With no summary, the verdict is not known."""
        self.record.summary, self.over = summary, True
        self.notes = self.notes if summary is None else summary.notes
