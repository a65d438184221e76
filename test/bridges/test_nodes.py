"""The bridge nodes over real topics. Most tests need the lab's own message package."""

import signal
from importlib.util import find_spec

import numpy as np
import pytest

from formation_guidance.messages import table as table_topics
from formation_guidance.messages.topics import Topic

DUTIES = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]


class Pilot:
    """The pilot's side: a duty or a wrench, and the stop service."""

    def __init__(self, ros, topic=table_topics.DUTY):
        from std_srvs.srv import Trigger

        from formation_guidance.nodes.types import TYPES

        self.ros, self.types, self.stops = ros, TYPES, []
        self.out = ros.speak(topic.of("deputy"))
        ros.node.create_service(Trigger, table_topics.STOP_SERVICE, self._on_stop)

    def _on_stop(self, request, response):
        self.stops.append(request)
        return response

    def send(self, message, until):
        """Every period, until something is seen."""
        if isinstance(message, list):
            message = table_topics.numbers(self.types, message)
        timer = self.ros.node.create_timer(0.1, lambda: self.out.publish(message))
        self.ros.until(until)
        timer.cancel()

    def is_heard(self):
        return self.out.get_subscription_count() > 0


def listen(ros, kind, topic, qos=100):
    heard = []
    ros.node.create_subscription(kind, topic, heard.append, qos)
    return heard


@pytest.mark.parametrize(("kind", "package"), [("stanford", "ff_msgs"), ("px4", "px4_msgs")])
def test_a_missing_package_is_named(ros, kind, package):
    if find_spec(package):
        pytest.skip(f"{package} is installed")
    bridge = ros.node_process(f"{kind}_bridge", craft="deputy")
    assert ros.finish(bridge) == 2 and f"needs the package {package}" in ros.output(bridge)


def test_a_bridge_must_be_told_its_robot(ros):
    bridge = ros.node_process("stanford_bridge")
    assert ros.finish(bridge) == 2 and "-p craft:=deputy" in ros.output(bridge)


def test_stanfords_pwm_node_gets_zeros_on_silence_bad_duties_and_exit(ros):
    types = pytest.importorskip("ff_msgs.msg", reason="ff_msgs is not installed")
    pilot, bridge = Pilot(ros), ros.node_process("stanford_bridge", craft="deputy", output="pwm")
    ros.until(lambda: "nothing listens to /robot/ctrl/pwm_thrust" in ros.output(bridge))
    assert not pilot.is_heard()
    heard = listen(ros, types.ThrusterPWMCommand, "/robot/ctrl/pwm_thrust")

    def firing():
        return bool(heard) and heard[-1].duty_cycles.any()

    pilot.send(DUTIES, until=firing)
    assert heard[-1].duty_cycles.tolist() == [0.2, 0.1, 0.4, 0.3, 0.6, 0.5, 0.8, 0.7]
    ros.until(lambda: not firing())
    pilot.send(DUTIES, until=firing)
    pilot.send(DUTIES[:7], until=lambda: "has 7 duties" in ros.output(bridge) and not firing())
    pilot.send(DUTIES, until=firing)
    bridge.send_signal(signal.SIGHUP)
    assert ros.finish(bridge) == 0
    ros.until(lambda: pilot.stops and not firing())


def test_stanfords_valves_get_one_pulse_a_command_until_the_kill_switch(ros):
    types = pytest.importorskip("ff_msgs.msg", reason="ff_msgs is not installed")
    from std_msgs.msg import Bool

    pilot, heard = Pilot(ros), listen(ros, types.ThrusterCommand, "/a/ctrl/binary_thrust")
    kill = ros.node.create_publisher(Bool, "/a/kill", 10)
    bridge = ros.node_process(
        "stanford_bridge", craft="deputy", robot="/a", pwm_period=0.5, timeout=2
    )
    ros.until(pilot.is_heard)
    pilot.send(DUTIES, until=lambda: heard and all(heard[-1].switches))
    ros.until(lambda: not any(heard[-1].switches))
    messages_open = np.sum([one.switches for one in heard], axis=0)
    assert (np.diff(messages_open[[1, 0, 3, 2, 5, 4, 7, 6]]) >= 0).all()
    assert messages_open[1] < messages_open[6]

    ros.until(kill.get_subscription_count)
    kill.publish(Bool(data=True))
    ros.until(lambda: pilot.stops and not pilot.is_heard())
    ros.until(lambda: "kill switch" in ros.output(bridge))


@pytest.mark.parametrize(
    ("output", "name", "topic"),
    [
        ("pwm", "ThrusterCommand", "ctrl/binary_thrust"),  # as each of their C++ controllers has
        ("pulses", "ThrusterPWMCommand", "commands/duty_cycle"),
    ],
)
def test_stanfords_bridge_gives_way_to_their_own_controllers(ros, output, name, topic):
    types = pytest.importorskip("ff_msgs.msg", reason="ff_msgs is not installed")
    import rclpy

    pilot = Pilot(ros)
    listen(ros, types.ThrusterCommand, "/robot/ctrl/binary_thrust")  # their safety filter
    if output == "pwm":  # and their PWM node
        listen(ros, types.ThrusterPWMCommand, "/robot/ctrl/pwm_thrust")
        ros.node.create_publisher(types.ThrusterCommand, "/robot/ctrl/binary_thrust", 10)
    bridge = ros.node_process("stanford_bridge", craft="deputy", output=output)
    ros.until(pilot.is_heard)
    rival = rclpy.create_node("pd_ctrl_node", context=ros.node.context)
    rival.create_publisher(getattr(types, name), f"/robot/{topic}", 10)
    ros.until(lambda: not pilot.is_heard() and f"publishes /robot/{topic}" in ros.output(bridge))
    rival.destroy_node()
    ros.until(pilot.is_heard)


class Autopilot:
    """PX4's side: its status, and what it is sent."""

    def __init__(self, ros):
        from rclpy.qos import qos_profile_sensor_data

        self.types = pytest.importorskip("px4_msgs.msg", reason="px4_msgs is not installed")
        self.ros, self.qos, self.status = ros, qos_profile_sensor_data, self.types.VehicleStatus()
        self.beats = self.listen("OffboardControlMode", "offboard_control_mode")
        self.status_topic = self.repeat(self.status, "vehicle_status")

    def listen(self, name, leaf):
        return listen(self.ros, getattr(self.types, name), f"/pop/fmu/in/{leaf}", self.qos)

    def repeat(self, message, leaf):
        version = getattr(type(message), "MESSAGE_VERSION", 0)
        topic = f"/pop/fmu/out/{leaf}" + (f"_v{version}" if version else "")
        out = self.ros.node.create_publisher(type(message), topic, self.qos)
        self.ros.node.create_timer(0.1, lambda: out.publish(message))
        return topic

    def hand_over(self):
        self.status.arming_state = self.status.ARMING_STATE_ARMED
        self.select(self.status.NAVIGATION_STATE_OFFBOARD)

    def select(self, mode):
        self.status.nav_state = self.status.nav_state_user_intention = mode


def test_px4_gets_a_heartbeat_then_valves_then_zeros_then_silence(ros):
    px4, pilot = Autopilot(ros), Pilot(ros)
    motors = px4.listen("ActuatorMotors", "actuator_motors")
    bridge = ros.node_process("px4_bridge", craft="deputy", vehicle="/pop")
    ros.until(lambda: len(px4.beats) > 5 and "not in offboard mode" in ros.output(bridge))
    assert px4.beats[-1].direct_actuator and not px4.beats[-1].thrust_and_torque
    assert not motors and not pilot.is_heard()

    def firing():
        return bool(motors) and motors[-1].control[:8].any()

    px4.hand_over()
    pilot.send(DUTIES, until=firing)
    assert motors[-1].control[:8] == pytest.approx([0.4, 0.1, 0.5, 0.8, 0.2, 0.7, 0.3, 0.6])
    assert {message.timestamp for message in (*motors, *px4.beats)} == {0}

    ros.until(lambda: "held off" in ros.output(bridge) and not (pilot.is_heard() or firing()))
    zeros = len(motors)
    ros.until(lambda: len(motors) > zeros + 3)
    beats = len(px4.beats)
    px4.status.nav_state = px4.status.NAVIGATION_STATE_POSCTL  # its failsafe
    statuses = listen(ros, px4.types.VehicleStatus, px4.status_topic, px4.qos)
    ros.until(lambda: len(statuses) > 10)
    assert len(px4.beats) == beats
    px4.select(px4.status.NAVIGATION_STATE_MANUAL)
    ros.until(lambda: len(px4.beats) > beats)

    px4.hand_over()
    pilot.send(DUTIES, until=firing)
    pilot.stops.clear()
    px4.status.arming_state = px4.status.ARMING_STATE_DISARMED
    ros.until(lambda: pilot.stops and not pilot.is_heard() and not firing())
    px4.hand_over()
    pilot.send(DUTIES, until=firing)


def test_px4_takes_a_wrench_and_gives_poses(ros):
    px4, pilot = Autopilot(ros), Pilot(ros, table_topics.WRENCH)
    thrusts = px4.listen("VehicleThrustSetpoint", "vehicle_thrust_setpoint")
    torques = px4.listen("VehicleTorqueSetpoint", "vehicle_torque_setpoint")
    poses = ros.listen(Topic("deputy/px4_pose", "PoseStamped"))
    valid = {"xy_valid": True, "z_valid": True, "timestamp_sample": 2_500_000}
    px4.repeat(px4.types.VehicleLocalPosition(x=1.0, y=0.5, **valid), "vehicle_local_position")
    px4.repeat(px4.types.VehicleAttitude(q=[0.6, 0.0, 0.0, 0.8]), "vehicle_attitude")
    px4.hand_over()
    ros.node_process("px4_bridge", craft="deputy", vehicle="pop", output="wrench", poses=True)
    wrench = table_topics.wrench_message(pilot.types, 0.0, "deputy", np.array([1.5, 0.75, 0.18]))
    pilot.send(wrench, until=lambda: all(s and s[-1].xyz.any() for s in (thrusts, torques)))
    assert [*thrusts[-1].xyz, *torques[-1].xyz] == [0.5, -0.25, 0, 0, 0, -0.25]
    ros.until(lambda: poses and px4.beats and not thrusts[-1].xyz.any())
    assert px4.beats[-1].thrust_and_torque and not px4.beats[-1].direct_actuator
    pose, stamp = poses[-1].pose, poses[-1].header.stamp
    assert (pose.position.x, pose.position.y, stamp.sec, stamp.nanosec) == (1, 0.5, 2, 5e8)
    assert (pose.orientation.z, pose.orientation.w) == pytest.approx((0.8, 0.6))
