"""Small runs and other people's bags, for the tests of recording and replay."""

from pathlib import Path

import numpy as np
import pytest
from flying import scenario
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from formation_guidance import run
from formation_guidance.bags.reader import open_bag
from formation_guidance.bags.types import TYPES, typestore
from formation_guidance.messages.header import header

DATE = 1_700_000_000  # seconds; other recorders time their messages by the wall
NO_REPORT = "output.report=false"
# Feedback, so that every step has a command of its own.
SHORT = ("uk_circle", "maneuvers.0.duration=300 s", "maneuvers.0.tolerance=10 km", NO_REPORT)

LAB = """
step: 0.1 s
environment: {type: deep_space}
spacecraft:
  origin: {mass: 10 kg, initial: {inertial: [0, 0, 0, 0, 0, 0]}}
  robot: {mass: 16 kg, thruster: {max_force: 0.4 N}, initial: {hill: [0.5, 0.5, 0.55, 0, 0, 0]}}
maneuvers:
  - {method: uk, duration: 60 s, targets: {robot: {hill: [1, 1, 0.55, 0, 0, 0]}}}
"""


def record(folder, source, *overrides):
    run(scenario(source, *overrides, NO_REPORT), folder)
    return folder


def flags(*overrides):
    return [word for override in overrides for word in ("--set", override)]


def public_bag(name):
    path = Path(__file__).parents[2] / "shared/data/bags" / name
    if not path.is_dir():
        pytest.skip(f"the public bag {name} is not beside this clone, in ../shared/data/bags")
    return path


def write_bag(folder, rows, storage="MCAP", compression=None):
    """Written by `rosbags`. Rows are (topic, type, nanoseconds, message or its bytes)."""
    writer = Writer(folder, version=9, storage_plugin=StoragePlugin[storage])
    if compression:
        writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for topic, kind, when, message in rows:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=typestore())
            if not isinstance(message, bytes):
                message = typestore().serialize_cdr(message, kind)
            writer.write(connections[topic], when, message)
    return folder


def rows_of(path):
    return [
        (r.channel.name, r.channel.type, r.nanoseconds, r.data) for r in open_bag(path).records()
    ]


def pose_row(topic, time, position, frame="world"):
    message = TYPES.PoseStamped(header=header(TYPES, DATE + time, frame), pose=_pose(position))
    return topic, "geometry_msgs/msg/PoseStamped", DATE * 10**9 + round(time * 1e9), message


def odometry_row(topic, time, position, twist, turn=(1, 0, 0, 0), frame="world"):
    x, y, z = map(float, twist)
    message = TYPES.Odometry(
        header=header(TYPES, DATE + time, frame),
        pose=TYPES.PoseWithCovariance(pose=_pose(position, turn)),
        twist=TYPES.TwistWithCovariance(twist=TYPES.Twist(linear=TYPES.Vector3(x=x, y=y, z=z))),
    )
    return topic, "nav_msgs/msg/Odometry", DATE * 10**9 + round(time * 1e9), message


def _pose(position, turn=(1, 0, 0, 0)):
    point = TYPES.Point(**dict(zip("xyz", np.array(position, float).tolist(), strict=True)))
    orientation = TYPES.Quaternion(**dict(zip("wxyz", map(float, turn), strict=True)))
    return TYPES.Pose(position=point, orientation=orientation)
