"""Poses from other people's drivers, and the checks that live and recorded ones share."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from transforms3d.quaternions import quat2mat

from formation_guidance.core.arrays import Array
from formation_guidance.messages.header import time_of

Vector = tuple[float, ...]

MOCAP4R2_PACKAGES = ("mocap4r2_msgs", "mocap_msgs")  # the second is its name before 2024
POSE_TYPES = (
    "nav_msgs/msg/Odometry",
    "geometry_msgs/msg/PoseStamped",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
)
NAMED_POSE_TYPES = (
    "geometry_msgs/msg/TransformStamped",
    "tf2_msgs/msg/TFMessage",
    *(f"{package}/msg/RigidBodies" for package in MOCAP4R2_PACKAGES),
)

JUMP = 0.02  # metres: a pose this far from where motion and noise could put it has jumped

_SHORTEST_SPAN, _LONGEST_SPAN = 2.0, 60.0  # seconds over which a twist is integrated
_TWIST_TOLERANCE = 0.05  # of the distance covered
_STAMP_JITTER, _TWIST_LAG = 0.05, 0.2  # seconds; drivers smooth the twist that they derive


class PoseSample(NamedTuple):
    """One body's pose in one message, as it was sent."""

    stamp: float
    position: Vector
    orientation: Vector  # x, y, z, w, as in ROS
    twist: Vector | None = None  # linear then angular, in the tracked body's frame
    frame: str = "world"


class BadSample(ValueError):
    """A sample that must not be used. The text completes "its pose ..."."""


def sample_of(message: Any) -> PoseSample:
    """From a message of one of `POSE_TYPES`."""
    pose, twist = getattr(message.pose, "pose", message.pose), None  # less its covariance
    if hasattr(message, "twist"):
        linear, angular = message.twist.twist.linear, message.twist.twist.angular
        twist = linear.x, linear.y, linear.z, angular.x, angular.y, angular.z
    return _sample(message, pose.position, pose.orientation, twist)


def samples_of(message: Any) -> Iterator[tuple[str, PoseSample]]:
    """Each body's name and sample, from one of `NAMED_POSE_TYPES`. The others' body has no name."""
    if hasattr(message, "rigidbodies"):
        for body in message.rigidbodies:
            yield body.rigid_body_name, _sample(message, body.pose.position, body.pose.orientation)
    elif hasattr(message, "pose"):
        yield "", sample_of(message)
    else:
        for each in getattr(message, "transforms", [message]):
            moved = each.transform
            yield each.child_frame_id, _sample(each, moved.translation, moved.rotation)


def _sample(stamped: Any, p: Any, q: Any, twist: Vector | None = None) -> PoseSample:
    return PoseSample(
        time_of(stamped), (p.x, p.y, p.z), (q.x, q.y, q.z, q.w), twist, stamped.header.frame_id
    )


def check_pose(sample: PoseSample) -> None:
    """Raises BadSample for the forms in which drivers say that a body is hidden."""
    if not math.isfinite(sum((*sample.position, *sample.orientation))):
        raise BadSample("is not finite")
    if abs(math.hypot(*sample.orientation) - 1) > 0.05:
        raise BadSample("has a quaternion that is not of unit length")


def world_velocity(sample: PoseSample) -> Array:
    """The linear twist, turned out of the body's axes."""
    assert sample.twist is not None
    x, y, z, w = sample.orientation
    return quat2mat((w, x, y, z)) @ sample.twist[:3]


class TwistCheck:
    """Compares the integral of a topic's twist with the change in its position.

    `fault` completes "its twist ...". It is empty while the two agree, and stays once set.
    """

    def __init__(self, noise: float) -> None:
        self.fault, self._floor = "", 10 * noise + 1e-6
        self._samples: list[PoseSample] = []
        self._due = 0.0

    def add(self, sample: PoseSample) -> None:
        """Samples come in order of their stamps, with no jump or long gap since `restart`."""
        if sample.twist is None or self.fault:
            return
        if not sum(map(abs, sample.twist[:3])) < 1e100:
            self.fault = "is not finite"
            return
        self._samples.append(sample)
        span = sample.stamp - self._samples[0].stamp
        if span >= max(_SHORTEST_SPAN, self._due):
            # Slow motion takes longer to show above the noise.
            moved = math.dist(sample.position, self._samples[0].position)
            self._due = 2 * span
            if moved > 4 * self._floor or self._due > _LONGEST_SPAN:
                self.restart()
                self._samples.append(sample)

    def restart(self) -> None:
        """Judge the samples so far, and begin afresh."""
        if len(self._samples) > 1 and not self.fault:
            self.fault = self._judge(self._samples)
        self._samples, self._due = [], 0.0

    def _judge(self, samples: list[PoseSample]) -> str:
        steps = np.diff([sample.stamp for sample in samples])[:, None]
        moved = np.subtract(samples[-1].position, samples[0].position)

        def agrees(velocities: Array) -> bool:
            integral = ((velocities[1:] + velocities[:-1]) / 2 * steps).sum(axis=0)
            allowed = (
                self._floor
                + _TWIST_TOLERANCE * np.linalg.norm(moved)
                + _STAMP_JITTER * np.linalg.norm(velocities[[0, -1]], axis=1).min()
                + _TWIST_LAG * np.linalg.norm(velocities[-1] - velocities[0])
                + 2 * np.linalg.norm(np.diff(velocities, axis=0) * steps)  # noise and curvature
            )
            return bool(np.linalg.norm(integral - moved) <= allowed)

        if agrees(np.array([world_velocity(sample) for sample in samples])):
            return ""
        as_sent = np.array([sample.twist for sample in samples])[:, :3]
        if not as_sent.any():
            return "is zero while the poses move"
        if agrees(as_sent):
            return "is in the world's axes, not the body's"
        return "disagrees with the poses"
