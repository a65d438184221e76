"""The `Link` interface, and the messages that are on their way across one."""

import math
from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.core.parts import Part, blamed
from formation_guidance.core.registry import Registry
from formation_guidance.core.segments import COMMAND_STEPS, CRAFT, ends, schedule
from formation_guidance.hardware.commands import clipped

HUB = 0  # the craft that carries guidance, and so needs no link
_SAME_TIME = 1e-9  # seconds

Message = TypeVar("Message")


class Link(Part, ABC):
    """Delivers a message between a craft and guidance late, or not at all."""

    @abstractmethod
    def delay(self, sender: int, receiver: int, time: float) -> float:
        """The seconds that a message sent at `time` takes, or infinity if it is lost.

        The two directions are flown in different processes. So the answer must follow from the
        arguments and the mount's seed, and not from earlier calls.
        """


LINKS = Registry[type[Link]]("link", Link)


class DelayLine(Generic[Message]):
    """One direction of a link between two craft. A newer message replaces any older one."""

    def __init__(self, link: Link, sender: int, receiver: int) -> None:
        self._link, self._ends = link, (sender, receiver)
        self._under_way: list[tuple[float, float, Message]] = []  # arrival, sending, message

    def exchange(self, time: float, message: Message) -> tuple[float, Message] | None:
        """Send a message. Gives the newest that has arrived by now, with the time it was sent."""
        with blamed(self._link):
            delay = 0.0 if self._ends == (HUB, HUB) else self._link.delay(*self._ends, time)
            if not delay >= 0:
                raise Refusal(f"a delay of {delay}; it must be 0 or more, or infinite")
        if delay < math.inf:
            self._under_way.append((time + delay, time, message))
        arrived = [k for k, one in enumerate(self._under_way) if one[0] <= time + _SAME_TIME]
        if not arrived:
            return None
        del self._under_way[: arrived[-1]]
        return self._under_way[0][1:]


class Uplink:
    """Guidance's commands on their way. A craft flies the newest that it has, until it expires."""

    def __init__(self, link: Link, count: int, step: float) -> None:
        self.link, self._life = link, COMMAND_STEPS * step
        self._lines = [DelayLine[Array](link, HUB, craft) for craft in range(count)]

    def deliver(self, commanded: Array, time: float, end: float) -> Array:
        """The segments that the craft hold for the step to `end`, if these are sent now."""
        held = []
        for craft, line in enumerate(self._lines):
            if heard := line.exchange(time, commanded[commanded[:, CRAFT] == craft]):
                sent, rows = heard
                if sent < time:  # an impulse that is due now has fired already
                    rows = rows[ends(rows) > time]
                expires = sent + self._life
                held.append(rows if end <= expires else clipped(rows, -math.inf, expires))
        return schedule(held)
