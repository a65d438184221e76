"""The `Event` interface, and the timeline that applies events in space and on a table alike."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, Any, ClassVar

from formation_guidance.core import units
from formation_guidance.core.parts import Part, blamed
from formation_guidance.core.registry import Registry
from formation_guidance.core.section import Section
from formation_guidance.core.units import NOT_NEGATIVE, POSITIVE


class Timing(Section):
    """The keys of an event that lasts. With no `duration`, it lasts for good."""

    at: Annotated[units.Time, NOT_NEGATIVE]
    duration: Annotated[units.Time, POSITIVE] | None = None


class Event(Part, ABC):
    """A change to parts, at a time. Guidance is never told of it.

    Each process applies it to whichever of its own parts are instances of `changes`.
    """

    Options: ClassVar[type[Section]] = Timing  # a kind's own must have `at` too
    changes: ClassVar[type | tuple[type, ...]]
    lasts: ClassVar[bool] = True  # if not, it is like a kick: it begins once, and never ends

    @property
    def until(self) -> float:
        return self.options.at + (getattr(self.options, "duration", None) or math.inf)

    @abstractmethod
    def begin(self, part: Any) -> None: ...

    def end(self, part: Any) -> None:
        """Undo `begin`."""


EVENTS = Registry[type[Event]]("event", Event)
TABLE_EVENTS = Registry[type[Event]](
    "table event",
    Event,
    {
        kind: f"testbed.simulation.events:{kind.title().replace('_', '')}"
        for kind in (
            "outage", "restart", "freeze", "lag", "flip", "swap", "shift", "lift", "grab", "push",
            "stuck_valve", "dead_valve", "tilt",
        )
    },
)  # fmt: skip


class EventSchedule:
    """Applies events to some parts, at the first `update` that is at or after their times.

    Whenever one begins or ends, those in force are all ended and begun again. So events that
    overlap need not know of each other.
    """

    def __init__(self, events: Iterable[Event], parts: Sequence[object]) -> None:
        self._parts, self._time = parts, -math.inf
        self._events: list[Event] = []
        self._waiting: list[Event] = []
        self._in_force: list[Event] = []
        self.next_change = math.inf
        for event in events:
            self.add(event)

    def add(self, event: Event) -> None:
        if self._changed_by(event):
            self._events.append(event)
            self._waiting.append(event)
            self.next_change = min(self.next_change, event.options.at)

    def update(self, time: float) -> None:
        rewound, self._time = time < self._time, time  # as when a recording is looped
        if time < self.next_change and not rewound:
            return
        for event in reversed(self._in_force):
            self._apply(event, event.end)
        if rewound:
            self._in_force, self._waiting = [], list(self._events)
        begun = [event for event in self._in_force if time < event.until]
        begun += [event for event in self._waiting if event.options.at <= time]
        for event in begun:
            self._apply(event, event.begin)
        self._in_force = [event for event in begun if event.lasts]
        self._waiting = [event for event in self._waiting if time < event.options.at]
        changes = [e.until for e in self._in_force] + [e.options.at for e in self._waiting]
        self.next_change = min(changes, default=math.inf)

    def _apply(self, event: Event, change: Callable[[Any], None]) -> None:
        with blamed(event):
            for part in self._changed_by(event):
                change(part)

    def _changed_by(self, event: Event) -> list[object]:
        return [part for part in self._parts if isinstance(part, event.changes)]
