"""The usual messages of a tick, read straight from their CDR bytes.

rclpy takes longer to build a message than DDS takes to carry it. What is read here has the fields
of rclpy's class. Anything unusual gives None, and is left to rclpy.
"""

import struct
from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array

_LITTLE_ENDIAN = b"\0\1"
_HEADER = struct.Struct("<4xiII")  # after the preamble: the stamp, and the size of the frame's name
_STAMP = slice(4, 12)
_MASS, _EXPIRY, _SPAN = map(struct.Struct, ("<48xd", "<dI4x", "<dd24x"))
_NOT_FILTERED = bytes(12)  # three empty sequences


class Stamp(NamedTuple):
    sec: int
    nanosec: int


class Header(NamedTuple):
    stamp: Stamp
    frame_id: str


class ExactState(NamedTuple):
    header: Header
    position: Array
    velocity: Array
    mass: float


class ThrustSegment(NamedTuple):
    start: float
    duration: float
    delta_v: Array


class ThrustCommand(NamedTuple):
    header: Header
    expires: float
    segments: list[ThrustSegment]


def exact_state(data: bytes) -> ExactState | None:
    """A State that no filter has added to."""
    at = _body(data)
    if not (at and data.startswith(_NOT_FILTERED, at + _MASS.size)):
        return None
    state = np.frombuffer(data, "<f8", 6, at)
    return ExactState(_header(data), state[:3], state[3:], *_MASS.unpack_from(data, at))


def thrust_command(data: bytes) -> ThrustCommand | None:
    at = _body(data)
    if not at or len(data) < at + _EXPIRY.size:
        return None
    (expires, count), at = _EXPIRY.unpack_from(data, at), at + _EXPIRY.size
    if len(data) < (end := at + count * _SPAN.size):
        return None
    segments = []
    for k in range(at, end, _SPAN.size):
        start, duration = _SPAN.unpack_from(data, k)
        segments.append(ThrustSegment(start, duration, np.frombuffer(data, "<f8", 3, k + 16)))
    return ThrustCommand(_header(data), expires, segments)


def state_from_truth(data: bytes) -> bytes | None:
    """The bytes of the exact State of a Truth, which begins with the same fields."""
    at = _body(data)
    return data[: at + _MASS.size] + _NOT_FILTERED if at and len(data) > at + _MASS.size else None


def new_stamp(data: bytes, before: bytes) -> Stamp | None:
    """The stamp of a message that differs in nothing else from the one `before`."""
    same = data[_STAMP.stop :] == before[_STAMP.stop :] and data[:2] == before[:2]
    return Stamp(*_HEADER.unpack_from(data)[:2]) if same and _body(data) else None


def _body(data: bytes) -> int:
    """Where the first number after the header is; 0 if that cannot be told."""
    if len(data) < _HEADER.size or not data.startswith(_LITTLE_ENDIAN):
        return 0
    end: int = _HEADER.size + _HEADER.unpack_from(data)[2]
    return end + (4 - end) % 8  # CDR aligns its numbers from the end of the preamble


def _header(data: bytes) -> Header:
    sec, nanosec, size = _HEADER.unpack_from(data)
    frame = data[_HEADER.size : _HEADER.size + size - 1].decode(errors="replace")
    return Header(Stamp(sec, nanosec), frame)
