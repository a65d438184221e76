"""The bridge to a robot under PX4, such as KTH's ATMOS. Its operator arms it and sets its mode."""

from collections.abc import Callable
from time import monotonic
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from formation_guidance.messages import table as table_topics
from formation_guidance.messages.header import header
from formation_guidance.messages.topics import Topic
from formation_guidance.nodes.base import FormationNode, Placement
from formation_guidance.nodes.bridge import BridgeNode, lab_messages
from formation_guidance.nodes.types import TYPES
from formation_guidance.testbed.bridges import px4
from formation_guidance.testbed.bridges.heartbeat import Heartbeat
from formation_guidance.testbed.bridges.valves import SHUT

POSE = Topic("px4_pose", "PoseStamped", depth=10)

_HEARTBEAT_PERIOD = 0.1
_ON_ARRIVAL = 0  # PX4 puts its own time in place of this timestamp, so no clocks need agree
_ATTITUDE_AGE = 100_000  # microseconds by which a pose's attitude may differ from its position
_LOSSY = ReliabilityPolicy.BEST_EFFORT
_FROM_PX4 = QoSProfile(depth=5, reliability=_LOSSY)
_TO_PX4 = QoSProfile(depth=1, reliability=_LOSSY, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_OUTPUTS = {
    "valves": {"ActuatorMotors": "actuator_motors"},
    "wrench": {
        "VehicleThrustSetpoint": "vehicle_thrust_setpoint",
        "VehicleTorqueSetpoint": "vehicle_torque_setpoint",
    },
}


class Px4BridgeNode(BridgeNode):
    def __init__(self, placement: Placement) -> None:
        super().__init__("px4_bridge", placement)
        self._vehicle = self.namespace_parameter("vehicle", "/", "The namespace that holds fmu/.")
        output = self.choice("output", tuple(_OUTPUTS), "wrench leaves the valves' choice to PX4.")
        poses = self.parameter("poses", False, "Publish PX4's estimate as <craft>/px4_pose.")
        self._direct = output == "valves"
        needed = ["VehicleLocalPosition", "VehicleAttitude"] if poses else []
        needed += ["OffboardControlMode", "VehicleStatus", *_OUTPUTS[output]]
        self._types = lab_messages("px4_msgs", "the firmware's branch of PX4/px4_msgs", *needed)
        self._heartbeat = Heartbeat()
        self._attitude: Any = None
        self._beats = self._to_px4("OffboardControlMode", "offboard_control_mode")
        self._setpoints = [self._to_px4(*kind) for kind in _OUTPUTS[output].items()]
        self._from_px4("VehicleStatus", "vehicle_status", self._on_status)
        if poses:
            self._poses = self.publisher(POSE.of(self.craft))
            self._from_px4("VehicleAttitude", "vehicle_attitude", self._on_attitude)
            self._from_px4("VehicleLocalPosition", "vehicle_local_position", self._on_position)
        self.every(_HEARTBEAT_PERIOD, self._beat)
        self.relay(table_topics.DUTY if self._direct else table_topics.WRENCH)

    def obstacle(self) -> str:
        if self.count_publishers(topic := self._beats.topic_name) > 1:
            return f"another node also publishes {topic}; stop px4-mpc's own controller"
        return self._heartbeat.obstacle or px4.obstacle(self._heartbeat.status, monotonic())

    def send(self, message: Any) -> bool:
        if self._direct:
            self._publish(px4.motor_controls(message.data))
            return any(message.data)
        force, torque = message.wrench.force, message.wrench.torque
        self._publish(*px4.setpoints(force.x, force.y, torque.z))
        return any((force.x, force.y, torque.z))

    def send_zeros(self) -> None:
        self._publish(*([px4.motor_controls(SHUT)] if self._direct else px4.setpoints(0, 0, 0)))

    def _publish(self, *vectors: px4.Vector) -> None:
        """In any other mode, PX4's own controllers write these topics."""
        if (status := self._heartbeat.status) and status.nav_state == px4.OFFBOARD:
            for out, vector in zip(self._setpoints, vectors, strict=True):
                fields = {"control" if self._direct else "xyz": vector}
                out.publish(out.msg_type(timestamp=_ON_ARRIVAL, **fields))

    def _beat(self) -> None:
        """PX4 wants it before it will enter offboard mode, and holds the last setpoint while it
        lasts. So it stops soon after the pilot does, and PX4's own failsafe takes over."""
        now = monotonic()
        if not self.ended and self._heartbeat.take_beat_due(now, self.watchdog.overdue(now)):
            mode = {"direct_actuator" if self._direct else "thrust_and_torque": True}
            self._beats.publish(self._beats.msg_type(timestamp=_ON_ARRIVAL, **mode))

    def _on_status(self, message: Any) -> None:
        status = px4.VehicleStatus(
            monotonic(),
            message.arming_state,
            message.nav_state,
            getattr(message, "nav_state_user_intention", None),  # old releases lack it
            message.nav_state_timestamp,
        )
        self._heartbeat.hear(status)

    def _on_attitude(self, message: Any) -> None:
        self._attitude = message

    def _on_position(self, position: Any) -> None:
        """An estimate that no measurement supports is held back, so that the pilot knows."""
        attitude = self._attitude
        if attitude is None or abs(attitude.timestamp - position.timestamp) > _ATTITUDE_AGE:
            return
        if position.xy_valid and position.z_valid and not position.dead_reckoning:
            x, y, z, w = px4.ros_quaternion(attitude.q)
            pose = TYPES.Pose(
                position=TYPES.Point(x=position.x, y=position.y, z=position.z),
                orientation=TYPES.Quaternion(x=x, y=y, z=z, w=w),
            )
            stamped = header(TYPES, position.timestamp_sample / 1e6, "world")
            self._poses.publish(TYPES.PoseStamped(header=stamped, pose=pose))

    def _to_px4(self, name: str, leaf: str) -> Any:
        kind = getattr(self._types, name)
        topic = px4.versioned(f"{self._vehicle}fmu/in/{leaf}", getattr(kind, "MESSAGE_VERSION", 0))
        return self.create_publisher(kind, topic, _TO_PX4)

    def _from_px4(self, name: str, leaf: str, callback: Callable[[Any], None]) -> None:
        kind, plain = getattr(self._types, name), f"{self._vehicle}fmu/out/{leaf}"
        for topic in {plain, px4.versioned(plain, getattr(kind, "MESSAGE_VERSION", 0))}:
            self.create_subscription(kind, topic, callback, _FROM_PX4)


def create(placement: Placement) -> list[FormationNode]:
    return [Px4BridgeNode(placement)]
