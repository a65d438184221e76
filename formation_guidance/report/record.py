"""All that a report keeps of a run. A live run and a bag feed it alike."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from formation_guidance.assembly.worlds import true_world
from formation_guidance.core.arrays import Array, Indices
from formation_guidance.core.summary import Summary
from formation_guidance.dynamics.world import World
from formation_guidance.exchange.decisions import Announcement, Phase, Status
from formation_guidance.hardware.fleet import Fleet
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.mission.misses import Miss, measure
from formation_guidance.mission.targets import Snapshot
from formation_guidance.report.firings import Firings
from formation_guidance.report.frames import Frames
from formation_guidance.report.turns import Turns
from formation_guidance.scenario.model import MAX_MANEUVERS, Scenario

_PLANNED_POINTS = 20_000

Measure = Callable[[Maneuver, Snapshot, Fleet], list[Miss]]


@dataclass
class Leg:
    """A maneuver as it was flown."""

    index: int
    maneuver: Maneuver
    start: float
    end: float = math.inf


class Record:
    """A run, as far as a report needs it.

    Without a scenario, as for another program's bag, there is no chief and no verdict, and the
    states are drawn in the frame that they came in. It keeps this `share` of the usual number of
    frames and firings.
    """

    def __init__(self, title: str, source: Scenario | tuple[str, ...], share: float = 1.0) -> None:
        self.title = title
        self.scenario = source if isinstance(source, Scenario) else None
        self.names = source.names if isinstance(source, Scenario) else source
        self.world = true_world(self.scenario) if self.scenario else World(None)
        self.summary: Summary | None = None
        self.notes: list[str] = []
        # Whoever knows the methods may put in one that adds their own errors.
        self.measure: Measure = lambda maneuver, now, fleet: measure(maneuver, now, fleet.names)
        self.in_one_frame = True  # if not, distances between the craft mean nothing
        self.legs: list[Leg] = []
        self.planned: list[Array] = []  # each maneuver's first plan: Hill positions (T, N, 3)
        self.table: list[tuple[float, Array]] = []  # times and rows, as in `Period`
        self.frames = Frames(len(self.names), share)
        self.turns = Turns(len(self.names))
        fleet = self.scenario.spacecraft.values() if self.scenario else ()
        per_axis = np.array([c.thruster.layout == "per_axis" for c in fleet], bool)
        self.firings = Firings(per_axis, share)
        self._status: Status | None = None
        self._planned_index = -1

    def follow(self, status: Status) -> None:
        """Take guidance's answer to the latest frame."""
        if status is not self._status:
            self._status = status
            self._note_legs(status)

    def add_plan(self, plan: Announcement) -> None:
        if plan.index > self._planned_index and plan.path.shape[1:] == (len(self.names), 3):
            self._planned_index = plan.index
            room = _PLANNED_POINTS - sum(path.size // 3 for path in self.planned)
            if (count := min(len(plan.path), room // 2 // len(self.names))) >= 20:
                self.planned.append(plan.path[spread(len(plan.path), count)])

    def settle(self) -> None:
        self.frames.settle()
        self.firings.settle()
        self.turns.settle()

    def _note_legs(self, status: Status) -> None:
        last = self.legs[-1] if self.legs else None
        flying = status.phase is Phase.FLYING
        if last and last.end == math.inf and not (flying and status.index == last.index):
            last.end = self.frames.last_time
            self.frames.pin()
        is_new = last is None or status.index > last.index
        if flying and is_new and status.maneuver and len(self.legs) < 5 * MAX_MANEUVERS:
            self.legs.append(Leg(status.index, status.maneuver, status.start))
            self.frames.pin()


def spread(length: int, count: int) -> Indices:
    """At most `count` indices below `length`, evenly spaced, with the first and the last."""
    return np.linspace(0, length - 1, min(length, count)).round().astype(int)
