"""Messages as the reference encoder writes them, with holes for the stamp and the numbers.

A template is found by encoding a message of marked values, so it follows the .msg file.
"""

import math
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from formation_guidance.bags.types import TYPES, typestore
from formation_guidance.core.arrays import Array, Indices
from formation_guidance.core.clock import to_stamp
from formation_guidance.core.segments import CHARGE, CRAFT, DURATION, DVX, FRAME, START, WIDTH
from formation_guidance.core.states import Estimate, Filtered, Truth
from formation_guidance.exchange.decisions import Status
from formation_guidance.messages import commands, topics
from formation_guidance.messages.decisions import status_fields
from formation_guidance.messages.header import header, stamp
from formation_guidance.messages.states import TruthWriter, state_messages
from formation_guidance.messages.topics import Topic

# What a message takes from each of its segments.
THRUST_COLUMNS = [START, DURATION, DVX, DVX + 1, DVX + 2]
CHARGE_COLUMNS = [START, DURATION, CHARGE]

_MARKED_TIME = 0x7EFEFEFE + 0.5  # no UTF-8 text has the byte FE
_MARKED_STAMP = re.compile(re.escape(np.array(to_stamp(_MARKED_TIME), np.int32).tobytes()))
_FIRST_MARK = 2.0**50
_PREAMBLE = 4  # bytes; CDR aligns its numbers from there

Shape = tuple[int, int]  # a command's count of segments, and their frame


class Template(NamedTuple):
    """A message's bytes, and where its stamps and numbers go. Hole k takes number `sources[k]`."""

    data: bytes
    stamps: Indices
    holes: Indices
    sources: Indices

    def filled(self, time: float, numbers: Array) -> bytes:
        data = np.frombuffer(self.data, np.uint8).copy()
        at_any_byte(data, np.int64)[self.stamps] = np.array(to_stamp(time), np.int32).view(np.int64)
        at_any_byte(data, float)[self.holes] = numbers.ravel()[self.sources]
        return data.tobytes()


def at_any_byte(data: NDArray[np.uint8], kind: Any) -> NDArray[Any]:
    """A view in which item k starts at byte k."""
    return np.ndarray(len(data) - np.dtype(kind).itemsize + 1, kind, data, strides=(1,))


def template_of(
    topic: Topic, build: Callable[[float, Array], Any], shape: tuple[int, ...]
) -> Template:
    """Of the message `build(time, numbers)`, which must hold its numbers unchanged."""
    return _template(topic, build(_MARKED_TIME, _marks(math.prod(shape))[0].reshape(shape)))


@lru_cache(maxsize=256)
def truth_template(fired: tuple[Shape, Shape] | None) -> Template:
    """Its numbers are the state and mass. For sensors, the chief's follow, then both's segments."""
    shapes = fired or ((0, 0), (0, 0))
    own, chief, *parts = _marks(7, 7, *(len(THRUST_COLUMNS) * count for count, _ in shapes))
    rows = [_segments(i, parts[i], THRUST_COLUMNS, shapes[i][1]) for i in range(2)]
    pair = np.array((chief, own))
    truth = Truth(_MARKED_TIME, pair[:, :6], pair[:, 6], np.concatenate(rows))
    return _template(topics.TRUTH, TruthWriter(TYPES, 2, fired is not None).messages(truth)[1])


@lru_cache
def state_template(filtered: bool) -> Template:
    """Its numbers are the state and mass, then the fields of `Filtered`."""
    state, mass, *more = _marks(6, 1, 36, 9, 81)
    extra = Filtered(*(part[None] for part in more)) if filtered else None
    estimate = Estimate(_MARKED_TIME, state[None], mass, extra)
    return _template(topics.STATE, state_messages(TYPES, estimate)[0])


@lru_cache(maxsize=256)
def command_template(topic: Topic, shape: Shape) -> Template:
    """Its numbers are the time of expiry, then the segments."""
    thrust = topic == topics.THRUST
    columns = THRUST_COLUMNS if thrust else CHARGE_COLUMNS
    (expires,), numbers = _marks(1, len(columns) * shape[0])
    rows = _segments(0, numbers, columns, shape[1]).tolist()
    build = commands.thrust_message if thrust else commands.charge_message
    return _template(topic, build(TYPES, stamp(TYPES, _MARKED_TIME), rows, expires))


class StatusTemplates:
    """Of one status, in ticks that have neither a plan nor an order. They have no numbers."""

    def __init__(self, status: Status) -> None:
        self._fields = status_fields(TYPES, status)
        self._header = header(TYPES, _MARKED_TIME, topics.INERTIAL_FRAME)

    def naming(self, thrust_sent: list[str], charge_sent: list[str]) -> Template:
        message = TYPES.Status(
            header=self._header, thrust_sent=thrust_sent, charge_sent=charge_sent, **self._fields
        )
        return _template(topics.STATUS, message, has_numbers=False)


def _marks(*sizes: int) -> list[Array]:
    return np.split(_FIRST_MARK + np.arange(sum(sizes)), np.cumsum(sizes)[:-1])


def _segments(craft: int, numbers: Array, columns: list[int], frame: int) -> Array:
    rows = np.zeros((len(numbers) // len(columns), WIDTH))
    rows[:, CRAFT], rows[:, FRAME] = craft, frame
    rows[:, columns] = numbers.reshape(-1, len(columns))
    return rows


def _template(topic: Topic, message: Any, has_numbers: bool = True) -> Template:
    data = bytes(typestore().serialize_cdr(message, topic.type_name))
    words = np.frombuffer(data, float, has_numbers * (len(data) - _PREAMBLE) // 8, _PREAMBLE)
    marked = np.flatnonzero((words >= _FIRST_MARK) & (words < 1.001 * _FIRST_MARK))
    stamps = np.array([found.start() for found in _MARKED_STAMP.finditer(data)])
    return Template(data, stamps, _PREAMBLE + 8 * marked, (words[marked] - _FIRST_MARK).astype(int))
