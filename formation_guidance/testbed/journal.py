"""All that the pilot was told and all that it answered, so that a run can be replayed."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from formation_guidance.messages.header import BadMessage
from formation_guidance.messages.poses import PoseSample
from formation_guidance.testbed.lab import Reference

Call = tuple[Any, ...]  # the name of one of the pilot's methods, and then its arguments


class Entry(NamedTuple):
    """One period: the calls since the last, in order, and the step that followed them."""

    number: int
    time: float
    calls: list[Call]
    mode: str
    reason: str
    duties: list[list[float]]

    def samples(self) -> Iterator[tuple[int, PoseSample]]:
        return ((call[1], call[2]) for call in self.calls if call[0] == "add")

    def to_json(self) -> str:
        return json.dumps(self._asdict(), default=np.ndarray.tolist, separators=(",", ":"))


def entry_of(text: str, robots: int) -> Entry:
    """Raises BadMessage."""
    try:
        entry = Entry(**json.loads(text))
        if len(entry.duties) != robots:
            raise ValueError
        return Entry(
            int(entry.number),
            float(entry.time),
            [_call(robots, *call) for call in entry.calls],
            str(entry.mode),
            str(entry.reason),
            [[float(duty) for duty in duties] for duties in entry.duties],
        )
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise BadMessage("it is not an entry of the pilot's journal") from None


def _call(robots: int, name: str, *given: Any) -> Call:
    match name, *given:
        case "add", int(index), [stamp, position, orientation, twist, str(frame)], now if (
            0 <= index < robots
        ):
            twist = None if twist is None else _floats(twist, 6)
            pose = _floats(position, 3), _floats(orientation, 4)
            return name, index, PoseSample(float(stamp), *pose, twist, frame), float(now)
        case "follow", [time, motion]:
            motion = None if motion is None else np.array(motion, float).reshape(robots, 3, 3)
            return name, Reference(float(time), motion)
        case "arm", now:
            return name, float(now)
        case "halt" | "stop", str(reason):
            return name, reason
    raise ValueError


def _floats(values: Any, count: int) -> tuple[float, ...]:
    if len(values) != count:
        raise ValueError
    return tuple(map(float, values))
