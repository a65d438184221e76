"""Samples, references and reports as messages."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.messages.header import BadMessage, header, time_of
from formation_guidance.messages.poses import PoseSample
from formation_guidance.messages.table import TABLE_FRAME, timed_rows, timed_rows_of
from formation_guidance.messages.viewers import craft_frame
from formation_guidance.testbed.lab import Mode, PilotReport, Reference
from formation_guidance.testbed.mocap.frames import turned

_LEVELS = {Mode.ARMED: b"\x00", Mode.DISARMED: b"\x01"}  # the rest are errors
_PER_ROBOT = ("state", "sigma", "wrench", "duty")
_FLAGS = ("holding", "probing")


def sample_message(types: Any, sample: PoseSample, name: str) -> Any:
    """An Odometry if the sample has a twist, or else a PoseStamped."""
    (x, y, z), (qx, qy, qz, qw) = sample.position, sample.orientation
    head = header(types, sample.stamp, sample.frame)
    pose = types.Pose(
        position=types.Point(x=x, y=y, z=z), orientation=types.Quaternion(x=qx, y=qy, z=qz, w=qw)
    )
    if sample.twist is None:
        return types.PoseStamped(header=head, pose=pose)
    vx, vy, vz, wx, wy, wz = sample.twist
    twist = types.Twist(
        linear=types.Vector3(x=vx, y=vy, z=vz), angular=types.Vector3(x=wx, y=wy, z=wz)
    )
    return types.Odometry(
        header=head,
        child_frame_id=craft_frame(name),
        pose=types.PoseWithCovariance(pose=pose),
        twist=types.TwistWithCovariance(twist=twist),
    )


def estimate_message(types: Any, time: float, name: str, state: Array) -> Any:
    (x, y, yaw), (vx, vy, rate) = state.tolist()
    orientation = 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)
    twist = (*turned(vx, vy, -yaw), 0.0, 0.0, 0.0, rate)
    return sample_message(
        types, PoseSample(time, (x, y, 0.0), orientation, twist, TABLE_FRAME), name
    )


def reference_message(types: Any, reference: Reference) -> Any:
    time, motion = reference
    return timed_rows(types, time, np.empty(0) if motion is None else motion)


def reference_of(message: Any, robots: int) -> Reference:
    """What cannot be read is no reference, so it cancels the one before."""
    try:
        time, rows = timed_rows_of(message, robots, 9)
    except BadMessage:
        return Reference(message.data[0] if len(message.data) else -math.inf, None)
    return Reference(time, rows.reshape(robots, 3, 3))


def report_message(types: Any, report: PilotReport, names: Sequence[str]) -> Any:
    """The pilot's own status, and then one for each robot."""
    level = _LEVELS.get(report.mode, b"\x02")
    reason = [types.KeyValue(key="reason", value=report.reason)]
    reason += [types.KeyValue(key="note", value=note) for note in report.notes]
    reason += [types.KeyValue(key=key, value="true") for key in _FLAGS if getattr(report, key)]
    statuses = [
        types.DiagnosticStatus(level=level, name="pilot", message=report.mode.value, values=reason)
    ]
    arrays = (report.states.tolist(), report.sigmas.tolist(), report.wrenches.tolist())
    for name, *values in zip(names, *arrays, report.duties, strict=True):
        pairs = [
            types.KeyValue(key=key, value=json.dumps(value))
            for key, value in zip(_PER_ROBOT, values, strict=True)
        ]
        statuses.append(types.DiagnosticStatus(level=level, name=name, values=pairs))
    return types.DiagnosticArray(header=header(types, report.time, TABLE_FRAME), status=statuses)


def report_of(message: Any, names: Sequence[str]) -> PilotReport:
    if [status.name for status in message.status] != ["pilot", *names]:
        raise BadMessage("it is about other robots")
    pilot, *robots = message.status
    try:
        rows = [[json.loads(pair.value) for pair in robot.values] for robot in robots]
        states, sigmas, wrenches, duties = zip(*rows, strict=True)
        return PilotReport(
            time_of(message),
            Mode(pilot.message),
            pilot.values[0].value,
            np.array(states, dtype=float).reshape(len(names), 2, 3),
            np.array(sigmas, dtype=float).reshape(len(names), 2),
            np.array(wrenches, dtype=float).reshape(len(names), 3),
            [[float(duty) for duty in each] for each in duties],
            tuple(pair.value for pair in pilot.values if pair.key == "note"),
            *(any(pair.key == flag for pair in pilot.values) for flag in _FLAGS),
        )
    except (ValueError, TypeError, IndexError):
        raise BadMessage("its values cannot be read") from None
