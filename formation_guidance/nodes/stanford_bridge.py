"""The bridge to a Stanford free-flyer. It belongs on the robot, where no network can cut it off."""

from collections.abc import Sequence
from time import monotonic
from typing import Any

from std_msgs.msg import Bool

from formation_guidance.core.errors import InputError
from formation_guidance.messages import table as table_topics
from formation_guidance.nodes.base import FormationNode, Placement
from formation_guidance.nodes.bridge import BridgeNode, lab_messages
from formation_guidance.testbed.bridges.stanford import duty_cycles
from formation_guidance.testbed.bridges.valves import SHUT, Pulses

_DEPTH = 10  # as their own nodes have it
_PULSE_STEP = 0.001  # seconds
_PULSES = "ctrl/binary_thrust"
# How many nodes may publish each topic from there to the valves. The last bypasses their filter.
_CHAIN = {_PULSES: 1, "commands/binary_thrust": 1, "commands/duty_cycle": 0}


class StanfordBridgeNode(BridgeNode):
    """By default it makes the pulses itself. Their PWM node would repeat a dead bridge's last duty
    for ever, and so keep their safety filter from timing out."""

    def __init__(self, placement: Placement) -> None:
        super().__init__("stanford_bridge", placement)
        robot = self.namespace_parameter("robot", "/robot", "The namespace of the robot's nodes.")
        output = self.choice("output", ("pulses", "pwm"), "pwm goes through their PWM node.")
        period = self.parameter("pwm_period", 0.1, "The profile's pwm_period, in seconds.")
        if not 0.02 <= period <= 0.5:
            raise InputError("parameter pwm_period: give the profile's, from 0.02 to 0.5 s")
        self._pulses = Pulses(period) if output == "pulses" else None
        name, topic, self._reader = (
            ("ThrusterCommand", _PULSES, "safety_filter")
            if self._pulses
            else ("ThrusterPWMCommand", "ctrl/pwm_thrust", "pwm_ctrl_node")
        )
        self._kind = getattr(lab_messages("ff_msgs", "StanfordASL/freeflyer2", name), name)
        self._out = self.create_publisher(self._kind, robot + topic, _DEPTH)
        self._robot = robot
        self._chain = {robot + leaf: most for leaf, most in ({topic: 1} | _CHAIN).items()}
        self._switches: list[bool] = []
        self._killed = False
        self.create_subscription(Bool, f"{robot}kill", self._on_kill, _DEPTH)
        self._pulse_timer = self.every(_PULSE_STEP, self._end_pulses)
        self._pulse_timer.cancel()
        self.relay(table_topics.DUTY)

    def obstacle(self) -> str:
        topic = self._out.topic_name
        if self._killed:
            return "the robot's kill switch has latched; restart its safety_filter, and this bridge"
        if shared := self._shared_topic():
            spared = "and its PWM node" if self._pulses else "but not pwm_ctrl_node"
            return f"another node also publishes {shared}; stop their controller, {spared}"
        if not self._out.get_subscription_count():
            return f"nothing listens to {topic}; start their {self._reader}, or set `robot`"
        return ""

    def _shared_topic(self) -> str:
        """A topic on the way to the valves that another node drives too, or "".

        Their C++ controllers each hold a PWM stage of their own, and so join the chain below ours.
        """
        for topic, rightful in self._chain.items():
            if self.count_publishers(topic) > rightful:
                return topic
        if self._pulses is None:  # the one publisher of pulses must be the node that we feed
            pulses = self._robot + _PULSES
            fed = self.get_subscriptions_info_by_topic(self._out.topic_name)
            senders = {info.node_name for info in self.get_publishers_info_by_topic(pulses)}
            if fed and senders - {info.node_name for info in fed}:
                return pulses
        return ""

    def send(self, message: Any) -> bool:
        self._send_duties(duties := duty_cycles(message.data))
        return any(duties)

    def send_zeros(self) -> None:
        self._send_duties(SHUT)

    def _send_duties(self, duties: Sequence[float]) -> None:
        if self._pulses is None:
            self._publish(duty_cycles=list(duties))
            return
        self._pulses.start(now := monotonic(), duties)
        self._switch(self._pulses.switches(now))
        if any(duties):
            self._pulse_timer.reset()

    def _end_pulses(self) -> None:
        assert self._pulses is not None
        switches = self._pulses.switches(monotonic() + _PULSE_STEP / 2)  # at the nearest step
        if switches != self._switches:
            self._switch(switches)
        if not any(switches):
            self._pulse_timer.cancel()

    def _switch(self, switches: list[bool]) -> None:
        self._switches = switches
        self._publish(switches=switches)

    def _publish(self, **fields: Any) -> None:
        message = self._kind(**fields)
        message.header.stamp = self.get_clock().now().to_msg()
        self._out.publish(message)

    def _on_kill(self, message: Any) -> None:
        self._killed |= message.data


def create(placement: Placement) -> list[FormationNode]:
    return [StanfordBridgeNode(placement)]
