"""Guidance's answer to a tick. The ros engine sends it as messages."""

import math
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import Any, NamedTuple

from formation_guidance.core.arrays import Array
from formation_guidance.core.summary import Figures
from formation_guidance.mission.maneuver import Maneuver


class Phase(str, Enum):
    PLANNING = "planning"  # coasting until a plan starts
    FLYING = "flying"
    STANDBY = "standby"  # coasting, and open to orders
    FINISHED = "finished"
    ABORTED = "aborted"


@dataclass(frozen=True)
class Status:
    """Where the mission stands. The same object is given until something changes."""

    phase: Phase
    index: int = -1  # counts the maneuvers begun, from 0
    maneuver: Maneuver | None = None
    start: float = 0.0
    end: float = math.inf  # the loop ticks here too, even between two steps
    deadline: float = math.inf  # where the duration runs out; a plan may end sooner
    queued: int = 0  # the scenario's maneuvers that have not begun
    figures: Figures = field(default_factory=Figures)
    reason: str = ""

    @cached_property
    def over(self) -> bool:
        return self.phase in (Phase.FINISHED, Phase.ABORTED)


@dataclass(frozen=True, eq=False)
class Announcement:
    """A plan that has just been adopted, with its path: Hill positions (T, N, 3) at `times`."""

    index: int
    method: str
    start: float
    end: float
    segments: Array
    times: Array
    path: Array
    figures: Figures
    details: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


class Order(NamedTuple):
    """A maneuver to fly in place of the present one. None cancels it."""

    maneuver: Maneuver | None


class Decision(NamedTuple):
    """Guidance's answer to one tick.

    `segments` replace all earlier ones. They are whole, so one may have begun already.
    """

    time: float
    status: Status
    segments: Array
    plan: Announcement | None = None
    order: Order | None = None  # taken up at this tick; kept so that a run can be replayed
    # From a user's law, by craft, in body axes, for one step. None leaves it to its own controller.
    torques: dict[int, Array | None] | None = None
