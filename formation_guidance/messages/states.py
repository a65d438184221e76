"""Truth and State messages."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.clock import to_stamp
from formation_guidance.core.segments import CRAFT, DURATION, FRAME, WIDTH, Frame
from formation_guidance.core.states import Estimate, Filtered, Truth
from formation_guidance.messages.commands import (
    as_segments,
    by_craft,
    thrust_message,
    thrust_rows,
)
from formation_guidance.messages.header import BadMessage, header, time_of
from formation_guidance.messages.topics import INERTIAL_FRAME


class TruthWriter:
    """Fills in the same messages at every tick: building them costs as much as sending them."""

    def __init__(
        self, types: Any, count: int, for_sensors: bool, linked: Sequence[int] = ()
    ) -> None:
        self._types, self._for_sensors, self._linked = types, for_sensors, list(linked)
        self._header = header(types, 0.0, INERTIAL_FRAME)
        self._messages = [
            types.Truth(header=self._header, position=np.zeros(3), velocity=np.zeros(3))
            for _ in range(count)
        ]

    def messages(self, truth: Truth) -> list[Any]:
        """One per craft, good until the next call."""
        types, when = self._types, self._header.stamp
        when.sec, when.nanosec = to_stamp(truth.time)
        states, masses = truth.states, truth.masses.tolist()
        for i, message in enumerate(self._messages):
            message.position[:], message.velocity[:] = states[i, :3], states[i, 3:]
            message.mass = masses[i]
        if self._for_sensors:
            thrust = by_craft(truth.commanded)[0]
            shared = np.column_stack((states, masses))[[0, *self._linked]].ravel()
            if self._linked:
                shared = np.append(
                    shared, truth.commanded[np.isin(truth.commanded[:, CRAFT], self._linked)]
                )
            chief = types.floats(shared)
            fired = [thrust_message(types, when, thrust[i]) for i in range(len(self._messages))]
            for i, message in enumerate(self._messages):
                message.chief, message.fired = chief, [fired[0], fired[i]]
        return self._messages


def truth_for_sensors(message: Any, craft: int, count: int, linked: Sequence[int] = ()) -> Truth:
    """A fleet's truth with only the rows of this craft, the chief and the crosslinked craft."""
    check_state(message)
    known, segments = np.split(np.array(message.chief), [7 * (1 + len(linked))])
    whole = len(known) == 7 * (1 + len(linked)) and len(segments) % WIDTH == 0
    if not (whole and len(message.fired) == 2 and math.isfinite(sum(message.chief))):
        raise BadMessage("it lacks the chief's state, which this scenario's sensors need")
    states, masses = np.zeros((count, 6)), np.ones(count)
    for i, row in zip((0, *linked), known.reshape(-1, 7), strict=True):
        states[i], masses[i] = row[:6], row[6]
    states[craft], masses[craft] = state_of(message), message.mass
    rows = segments.reshape(-1, WIDTH).tolist()
    if any(
        row[CRAFT] not in linked or row[DURATION] < 0 or row[FRAME] not in tuple(Frame)
        for row in rows
    ):
        raise BadMessage("it holds a segment that no crosslinked craft could fire")
    for i in sorted({0, craft} - set(linked)):
        rows += thrust_rows(message.fired[i > 0], i)
    return Truth(time_of(message), states, masses, as_segments(rows))


def state_messages(types: Any, estimate: Estimate) -> list[Any]:
    head, states = header(types, estimate.time, INERTIAL_FRAME), estimate.states.copy()
    messages = [
        types.State(header=head, position=state[:3], velocity=state[3:], mass=mass)
        for state, mass in zip(states, estimate.masses.tolist(), strict=True)
    ]
    if estimate.filtered is not None:
        for message, *parts in zip(messages, *estimate.filtered, strict=True):
            flat = [types.floats(part.ravel()) for part in parts]
            message.covariance, message.relative, message.relative_covariance = flat
    return messages


def check_state(message: Any) -> None:
    if message.header.frame_id != INERTIAL_FRAME:
        raise BadMessage(f"its frame is {message.header.frame_id[:40]!r}, not {INERTIAL_FRAME!r}")
    total = sum(message.position.tolist()) + sum(message.velocity.tolist()) + message.mass
    if not (math.isfinite(total) and message.mass > 0):
        raise BadMessage("its position, velocity or mass is not finite, or its mass not positive")


def state_of(message: Any) -> Array:
    return np.concatenate((message.position, message.velocity))


def estimate_of(messages: Sequence[Any]) -> Estimate:
    """An estimate. From one State (or Truth) per craft, in order, all with one stamp."""
    states = np.concatenate([part for m in messages for part in (m.position, m.velocity)])
    filtered = _filtered(messages) if len(getattr(messages[0], "relative", ())) else None
    masses = np.array([message.mass for message in messages])
    return Estimate(time_of(messages[0]), states.reshape(-1, 6), masses, filtered)


def _filtered(messages: Sequence[Any]) -> Filtered | None:
    parts = []
    for name, shape in (
        ("covariance", (6, 6)),
        ("relative", (9,)),
        ("relative_covariance", (9, 9)),
    ):
        rows = [getattr(message, name, ()) for message in messages]
        if any(len(row) != math.prod(shape) for row in rows) or not np.isfinite(rows).all():
            return None
        parts.append(np.array(rows).reshape(-1, *shape))
    return Filtered(*parts)


class Gatherer:
    """Collects one message per craft with the same stamp."""

    _OPEN_STAMPS = 32

    def __init__(self, count: int) -> None:
        self._count = count
        self._open: dict[float, dict[int, Any]] = {}

    def add(self, craft: int, message: Any) -> list[Any] | None:
        """The whole set, once this message completes it."""
        time = time_of(message)
        found = self._open.setdefault(time, {})
        found[craft] = message
        if len(found) == self._count:
            del self._open[time]
            return [found[i] for i in range(self._count)]
        if len(self._open) > self._OPEN_STAMPS:
            del self._open[next(iter(self._open))]
        return None
