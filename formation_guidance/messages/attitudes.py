"""Attitude and TorqueCommand messages."""

import math
from typing import Any

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.states import (
    ATTITUDE_WIDTH,
    BODY_RATE,
    MAX_WHEELS,
    POINTING_ERROR,
    QUATERNION,
    WHEEL_SPEEDS,
    Truth,
)
from formation_guidance.messages.header import BadMessage, header
from formation_guidance.messages.topics import BODY_FRAME, INERTIAL_FRAME


def attitude_messages(types: Any, truth: Truth) -> dict[int, Any]:
    """One for each rigid body, by the craft's index."""
    if truth.attitudes is None:
        return {}
    head = header(types, truth.time, INERTIAL_FRAME)
    return {
        craft: types.Attitude(
            header=head,
            quaternion=row[QUATERNION],
            rate=row[BODY_RATE],
            pointing_error=float(row[POINTING_ERROR]),
            wheel_speeds=types.floats(row[WHEEL_SPEEDS][~np.isnan(row[WHEEL_SPEEDS])]),
        )
        for craft, row in enumerate(truth.attitudes.copy())
        if not math.isnan(row[0])
    }


def attitude_of(message: Any) -> Array:
    """A row as in `Truth.attitudes`. Raises BadMessage."""
    given = (*message.quaternion, *message.rate, message.pointing_error, *message.wheel_speeds)
    if len(given) > ATTITUDE_WIDTH or not math.isfinite(sum(given)):
        raise BadMessage(f"it holds a value that is not finite, or over {MAX_WHEELS} wheels")
    if abs(math.hypot(*message.quaternion) - 1) > 1e-3:
        raise BadMessage("its quaternion is not a unit one")
    return np.array([*given, *[math.nan] * (ATTITUDE_WIDTH - len(given))])


def torque_message(types: Any, stamp: Any, torque: Array | None, until: float) -> Any:
    """With None, one that has expired already, which leaves the craft to its own controller."""
    return types.TorqueCommand(
        header=types.Header(stamp=stamp, frame_id=BODY_FRAME),
        expires=-1.0 if torque is None else float(until),
        torque=np.zeros(3) if torque is None else torque,
    )


def torque_of(message: Any) -> Array:
    """Raises BadMessage."""
    if (frame := message.header.frame_id) != BODY_FRAME:
        raise BadMessage(f"its frame is {frame[:40]!r}, not {BODY_FRAME!r}")
    if math.isnan(message.expires) or not np.isfinite(message.torque).all():
        raise BadMessage("it holds a value that is not finite")
    return np.array(message.torque, dtype=float)
