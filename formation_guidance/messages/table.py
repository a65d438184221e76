"""The topics of an air-bearing table. Every type is a standard one."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.messages.header import BadMessage, header
from formation_guidance.messages.topics import Topic
from formation_guidance.messages.viewers import craft_frame
from formation_guidance.scenario.table import Mocap, Robot

TABLE_FRAME = "table"

# One of each per robot. A command is never queued: only the newest counts.
DUTY = Topic("duty", "Float64MultiArray", depth=1)
WRENCH = Topic("wrench", "WrenchStamped", depth=1)
ESTIMATE = Topic("table_odom", "Odometry", depth=1)

STATUS = Topic("table/status", "DiagnosticArray", latched=True)
REFERENCE = Topic("table/reference", "Float64MultiArray", latched=True, depth=1)
TICK = Topic("table/tick", "Float64MultiArray", latched=True)
JOURNAL = Topic("table/journal", "String", latched=True, depth=1000)
LOG = Topic("table/log", "Float64MultiArray")  # in bags only

ARM_SERVICE, STOP_SERVICE = "table/arm", "table/stop"


def pose_topic(name: str, robot: Robot, mocap: Mocap) -> Topic:
    leaf, kind = ("pose", "PoseStamped") if mocap.message == "pose" else ("odom", "Odometry")
    return Topic(robot.pose_topic or f"vrpn_mocap/{name}/{leaf}", kind, depth=300)


def numbers(types: Any, values: Sequence[float] | Array) -> Any:
    return types.Float64MultiArray(data=types.floats(np.asarray(values, dtype=float)))


def timed_rows(types: Any, time: float, rows: Array) -> Any:
    """A time, and then one row per robot."""
    return numbers(types, np.append(time, rows))


def timed_rows_of(message: Any, robots: int, width: int) -> tuple[float, Array]:
    data = np.array(message.data, dtype=float)
    if len(data) != 1 + robots * width or not math.isfinite(data[0]):
        raise BadMessage(f"it is not a time and {width} numbers for each of {robots} robots")
    return float(data[0]), data[1:].reshape(robots, width)


def wrench_message(types: Any, time: float, name: str, wrench: Array) -> Any:
    x, y, torque = wrench.tolist()
    return types.WrenchStamped(
        header=header(types, time, craft_frame(name)),
        wrench=types.Wrench(force=types.Vector3(x=x, y=y), torque=types.Vector3(z=torque)),
    )


class TableTick(NamedTuple):
    """A period of the simulated table, as `TICK` carries it."""

    time: float
    poses_sent: list[float]  # so far, for each robot
    truths: Array  # (N, 2, 3): pose and rates


def tick_of(message: Any, robots: int) -> TableTick:
    time, rows = timed_rows_of(message, robots, 7)
    return TableTick(time, rows[:, 0].tolist(), rows[:, 1:].reshape(-1, 2, 3))
