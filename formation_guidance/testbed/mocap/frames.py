"""Between a motion-capture system's axes and the table's."""

import math

import numpy as np
from transforms3d.euler import euler2mat
from transforms3d.quaternions import mat2quat, qmult

from formation_guidance.messages.poses import BadSample, PoseSample, Vector, check_pose
from formation_guidance.scenario.table import Mocap, Robot

# For the world and for a body: the rotation from each convention to x forward, y left, z up.
_Y_UP = euler2mat(math.pi / 2, 0, 0)
_AXES = {
    "z_up": (np.eye(3), np.eye(3)),
    "y_up": (_Y_UP, _Y_UP),
    "ned": (euler2mat(math.pi, 0, math.pi / 2), euler2mat(math.pi, 0, 0)),
}
_UPRIGHT = math.cos(math.radians(30))


class MocapFrames:
    """A planar pose is the x, y and yaw of the robot's centre of mass on the table.

    A `flip` is the angle by which the cameras see the marker pattern turned on the robot.
    """

    def __init__(self, mocap: Mocap, robot: Robot) -> None:
        world, body = _AXES[mocap.axes]
        self._table_from_world = euler2mat(0, 0, -mocap.yaw) @ world
        self._robot_from_marker = euler2mat(0, 0, robot.marker[2]) @ body
        self._origin, self._offset = np.array(mocap.origin), robot.marker[:2]
        before, after = mat2quat(self._table_from_world.T), mat2quat(self._robot_from_marker)
        # A message's quaternion is linear in the robot's, w first. This is that orthogonal matrix.
        self._seen_from_true = np.array([qmult(qmult(before, q), after) for q in np.eye(4)]).T
        self._frame, self._with_twist = mocap.frame, mocap.message == "odometry"

    def to_table(
        self, sample: PoseSample, flip: float = 0.0, either_way_up: bool = False
    ) -> tuple[Vector, float]:
        """The planar pose, and the marker's height. Raises BadSample."""
        check_pose(sample)
        if self._frame not in (None, sample.frame):
            raise BadSample(f"is in frame {sample.frame[:40]!r}, not {self._frame!r}")
        x, y, z, w = sample.orientation
        w, x, y, z = np.dot((w, x, y, z), self._seen_from_true).tolist()
        upward = (w * w - x * x - y * y + z * z) / (w * w + x * x + y * y + z * z)
        if (abs(upward) if either_way_up else upward) < _UPRIGHT:
            raise BadSample("is not upright; check table.mocap.axes")
        yaw = math.atan2(2 * (x * y + w * z), w * w + x * x - y * y - z * z) - flip
        marker_x, marker_y, height = self.on_table(sample.position)
        arm_x, arm_y = turned(*self._offset, yaw)
        return (marker_x - arm_x, marker_y - arm_y, yaw), height

    def on_table(self, position: Vector) -> Vector:
        return tuple((self._table_from_world @ (position - self._origin)).tolist())

    def from_table(
        self, stamp: float, pose: Vector, rates: Vector, height: float = 0.0, flip: float = 0.0
    ) -> PoseSample:
        """What the system would send for a robot in this state."""
        x, y, yaw = pose
        arm_x, arm_y = turned(*self._offset, yaw)
        position = (x + arm_x, y + arm_y, height) @ self._table_from_world + self._origin
        yaw += flip
        heading = math.cos(yaw / 2), 0.0, 0.0, math.sin(yaw / 2)
        w, *axis = self._seen_from_true.dot(heading).tolist()
        twist = None
        if self._with_twist:
            vx, vy, rate = rates
            own = [(*turned(vx - rate * arm_y, vy + rate * arm_x, -yaw), 0.0), (0.0, 0.0, rate)]
            twist = tuple((np.array(own) @ self._robot_from_marker).ravel().tolist())
        return PoseSample(
            stamp, tuple(position.tolist()), (*axis, w), twist, self._frame or "world"
        )


def turned(x: float, y: float, angle: float) -> tuple[float, float]:
    cos, sin = math.cos(angle), math.sin(angle)
    return cos * x - sin * y, sin * x + cos * y
