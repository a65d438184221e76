"""KTH's ATMOS under PX4, whose body axes are forward, right, down, and whose world is NED."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from formation_guidance.testbed.bridges.valves import VALVES, reordered

# For each of its motors, the valve in the `atmos` profile that gives the same force and torque.
VALVE_ORDER = (3, 0, 4, 7, 1, 6, 2, 5)
MOTORS = 12
# What PX4's normalised setpoints call 1: two valves of 1.5 N, and four at 0.12 m.
FULL_FORCE, FULL_TORQUE = 3.0, 0.72

ARMED, OFFBOARD = 2, 14  # VehicleStatus's arming_state and nav_state
STATUS_TIMEOUT = 2.0  # seconds; PX4 sends its status twice a second

Vector = list[float]


class VehicleStatus(NamedTuple):
    heard: float  # on a steady clock
    arming_state: int
    nav_state: int
    selected: int | None = None  # the operator's mode, which a failsafe overrides
    since: int = 0  # when nav_state last changed, in PX4's microseconds

    @property
    def is_ours(self) -> bool:
        """Whether the valves follow offboard setpoints."""
        return self.arming_state == ARMED and self.nav_state == OFFBOARD


def motor_controls(duties: Sequence[float]) -> Vector:
    """`ActuatorMotors.control`. NaN turns off the motors that it lacks. Raises ValueError."""
    return reordered(duties, VALVE_ORDER) + [math.nan] * (MOTORS - VALVES)


def setpoints(forward: float, left: float, torque: float) -> tuple[Vector, Vector]:
    """The normalised thrust and torque, from N and from N m about up. Raises ValueError."""
    if not all(map(math.isfinite, (forward, left, torque))):
        raise ValueError("the wrench is not finite")
    x, y, z = forward / FULL_FORCE, -left / FULL_FORCE, -torque / FULL_TORQUE
    scale = max(1.0, abs(x), abs(y), abs(z))  # as a whole, to keep its direction
    return [x / scale, y / scale, 0.0], [0.0, 0.0, z / scale]


def ros_quaternion(scalar_first: Sequence[float]) -> Vector:
    """x, y, z, w. The axes stay PX4's, which `mocap.axes: ned` then converts."""
    w, x, y, z = map(float, scalar_first)
    return [x, y, z, w]


def obstacle(status: VehicleStatus | None, now: float) -> str:
    """Why PX4 would not obey setpoints, or "" if it would."""
    if status is None:
        return (
            "PX4's status has not been heard; check `vehicle`, the Micro XRCE-DDS agent, and that "
            "px4_msgs matches the firmware"
        )
    if now > status.heard + STATUS_TIMEOUT:
        return f"PX4's status has stopped for {STATUS_TIMEOUT:g} s"
    if status.nav_state != OFFBOARD:
        return "PX4 is not in offboard mode"
    return "" if status.arming_state == ARMED else "PX4 is not armed"


def versioned(topic: str, version: int) -> str:
    """From release 1.16, PX4 adds a message's version to its topic, unless that is 0."""
    return f"{topic}_v{version}" if version else topic
