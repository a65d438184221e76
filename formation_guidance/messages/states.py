"""Truth and State messages."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from formation_guidance.arrays import Array
from formation_guidance.exchange import Estimate, Filtered, Truth
from formation_guidance.messages.commands import (
    as_segments,
    by_craft,
    thrust_message,
    thrust_rows,
)
from formation_guidance.messages.header import BadMessage, header, time_of
from formation_guidance.messages.topics import INERTIAL_FRAME


def truth_messages(types: Any, truth: Truth, for_sensors: bool) -> list[Any]:
    head = header(types, truth.time, INERTIAL_FRAME)
    states, masses = truth.states.copy(), truth.masses.tolist()
    messages = [
        types.Truth(header=head, position=state[:3], velocity=state[3:], mass=mass)
        for state, mass in zip(states, masses, strict=True)
    ]
    if for_sensors:
        thrust, chief = by_craft(truth.fired)[0], np.append(states[0], masses[0])
        fired = [thrust_message(types, head.stamp, thrust.get(i, [])) for i in range(len(states))]
        for i, message in enumerate(messages):
            message.chief, message.fired = types.floats(chief), [fired[0], fired[i]]
    return messages


def truth_for_sensors(message: Any, craft: int, count: int) -> Truth:
    """A fleet's truth in which only this craft's row and the chief's are filled."""
    check_state(message)
    if len(message.chief) != 7 or len(message.fired) != 2 or not math.isfinite(sum(message.chief)):
        raise BadMessage("it lacks the chief's state, which this scenario's sensors need")
    states, masses = np.zeros((count, 6)), np.ones(count)
    states[0], masses[0] = message.chief[:6], message.chief[6]
    states[craft], masses[craft] = state_of(message), message.mass
    own = thrust_rows(message.fired[1], craft) if craft else []
    return Truth(
        time_of(message), states, masses, as_segments(thrust_rows(message.fired[0], 0) + own)
    )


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
    """From one State (or Truth) per craft, in order, all with one stamp."""
    states = np.concatenate([part for m in messages for part in (m.position, m.velocity)])
    filtered = None
    sizes = {"covariance": (6, 6), "relative": (9,), "relative_covariance": (9, 9)}
    if all(len(getattr(m, k, ())) == math.prod(n) for m in messages for k, n in sizes.items()):
        parts = [
            np.array([getattr(m, k) for m in messages]).reshape(-1, *n) for k, n in sizes.items()
        ]
        filtered = Filtered(*parts) if all(np.isfinite(part).all() for part in parts) else None
    masses = np.array([message.mass for message in messages])
    return Estimate(time_of(messages[0]), states.reshape(-1, 6), masses, filtered)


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
