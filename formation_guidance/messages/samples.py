"""A user's State or Odometry as a sample, and the wrench that answers it."""

import math
from typing import Any

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.clock import NANO
from formation_guidance.core.states import Sample
from formation_guidance.messages.header import BadMessage
from formation_guidance.messages.states import check_state, estimate_of
from formation_guidance.messages.topics import INERTIAL_FRAME

# What other software calls its fixed frame.
_FIXED_FRAMES = (INERTIAL_FRAME, "eci", "gcrf", "icrf", "j2000", "world", "map", "odom")


def sample_of(message: Any) -> Sample:
    """Raises BadMessage."""
    stamp = message.header.stamp.sec * NANO + message.header.stamp.nanosec
    if hasattr(message, "twist"):
        return _from_odometry(message, stamp)
    check_state(message)
    _, (state,), (mass,), filtered = estimate_of([message])
    return Sample(stamp, state, float(mass), np.eye(3), filtered)


def wrench_message(types: Any, stamp: int, frame: str, force: Array) -> Any:
    sec, nanosec = divmod(stamp, NANO)
    x, y, z = force.tolist()
    return types.WrenchStamped(
        header=types.Header(stamp=types.Time(sec=sec, nanosec=nanosec), frame_id=frame),
        wrench=types.Wrench(force=types.Vector3(x=x, y=y, z=z)),
    )


def _from_odometry(message: Any, stamp: int) -> Sample:
    """The twist is in the child frame, as Odometry defines it; with none, in the fixed one."""
    from transforms3d.quaternions import quat2mat  # most runs never need it

    frame, pose, twist = message.header.frame_id, message.pose.pose, message.twist.twist
    if frame.rpartition("/")[2].lower() not in _FIXED_FRAMES:
        raise BadMessage(f"its frame is {frame[:40]!r}, not one of {', '.join(_FIXED_FRAMES)}")
    r, v, q = pose.position, twist.linear, pose.orientation
    state, quaternion = np.array([r.x, r.y, r.z, v.x, v.y, v.z]), (q.w, q.x, q.y, q.z)
    if not np.isfinite(state).all():
        raise BadMessage("its position or velocity is not finite")
    if not abs(math.hypot(*quaternion) - 1) < 1e-2:
        raise BadMessage("its orientation is not a unit quaternion")
    axes = quat2mat(quaternion)
    if message.child_frame_id not in ("", frame):
        state[3:] = axes @ state[3:]
    return Sample(stamp, state, None, axes, None)
