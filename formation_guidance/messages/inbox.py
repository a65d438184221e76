"""The commands that a plant holds, and the rules by which it accepts them."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import DURATION, DVX, START
from formation_guidance.messages import topics
from formation_guidance.messages.commands import Rows, as_segments, charge_rows, thrust_rows
from formation_guidance.messages.header import BadMessage, time_of
from formation_guidance.messages.topics import Topic


class _Held(NamedTuple):
    expires: float
    rows: Rows


class Inbox:
    """The commands in force.

    Per craft and kind, the newest command wins. A bad one also cancels the one before it.
    """

    def __init__(self, names: Sequence[str], complain: Callable[[str], None]) -> None:
        self._index = {name: i for i, name in enumerate(names)}
        self._complain = complain
        self._held: dict[tuple[str, str], _Held] = {}
        self._stamps: dict[tuple[str, str], float] = {}

    def receive(self, kind: Topic, craft: str, message: Any, now: float) -> None:
        key, stamp = (kind.name, craft), time_of(message)
        newest = self._stamps.get(key, -math.inf)
        if stamp > now or stamp < newest:
            fault = "ahead of the clock" if stamp > now else "before the one in force"
            self._complain(f"{craft}/{kind.name}: ignored a command stamped {fault}")
            return
        self._stamps[key] = stamp
        try:
            read = thrust_rows if kind is topics.THRUST else charge_rows
            rows = read(message, self._index[craft])
        except BadMessage as fault:
            self._complain(f"{craft}/{kind.name}: refused a command, since {fault}")
            rows = []
        if stamp < now:  # an earlier command may have fired these impulses already
            rows = _after(rows, now)
        self._held[key] = _Held(message.expires or math.inf, rows)

    def has(self, status: Any, now: float) -> bool:
        """Whether every command that a status message lists has arrived."""
        stamps = self._stamps
        return all(
            stamps.get((kind, craft)) == now
            for kind, sent in (
                (topics.THRUST.name, status.thrust_sent),
                (topics.CHARGE.name, status.charge_sent),
            )
            for craft in sent
        )

    def take(self, now: float, end: float) -> Array:
        """The segments in force for the step to `end`. Each impulse is given out once."""
        found: Rows = []
        for key, held in list(self._held.items()):
            if held.expires >= end:
                found += held.rows
            elif held.expires > now:
                found += [_cut(row, held.expires) for row in held.rows if row[START] < held.expires]
            if held.expires > end and (left := _after(held.rows, end)):
                self._held[key] = held._replace(rows=left)
            else:
                del self._held[key]
        return as_segments(found)


def _after(rows: Rows, time: float) -> Rows:
    return [row for row in rows if row[START] + row[DURATION] > time]


def _cut(row: list[float], time: float) -> list[float]:
    if row[START] + row[DURATION] <= time:
        return row
    cut, share = list(row), (time - row[START]) / row[DURATION]
    for column in (DURATION, DVX, DVX + 1, DVX + 2):
        cut[column] *= share
    return cut
