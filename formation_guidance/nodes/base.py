"""What every node shares: described parameters, topics with their QoS, and an orderly end."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_policy_name_from_kind

from formation_guidance.core.errors import InputError
from formation_guidance.core.files import as_ros_text, from_ros_text
from formation_guidance.core.units import to_si
from formation_guidance.messages import topics
from formation_guidance.messages.header import header
from formation_guidance.messages.topics import Topic
from formation_guidance.nodes.types import TYPES

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

OK, WARN, ERROR = b"\x00", b"\x01", b"\x02"
_BACKLOG = 10  # a node that falls behind in real time skips to recent messages
_MAX_WARNINGS = 200
NO_SCENARIO = "parameter scenario: give one, as in --ros-args -p scenario:=demo"


class Placement(NamedTuple):
    """Where a node runs. `parameters` stand above those of the command line."""

    context: Any
    parameters: dict[str, Any]
    arguments: Sequence[str] = ()  # the process's own, for ROS


def qos_of(topic: Topic) -> QoSProfile:
    durability = DurabilityPolicy.TRANSIENT_LOCAL if topic.latched else DurabilityPolicy.VOLATILE
    return QoSProfile(
        depth=topic.depth, reliability=ReliabilityPolicy.RELIABLE, durability=durability
    )


class FormationNode(Node):
    """`ended` turns true when the node has no more to do; `close` then gives its exit status."""

    def __init__(self, name: str, placement: Placement, **options: Any) -> None:
        given = [Parameter(key, value=as_ros_text(v)) for key, v in placement.parameters.items()]
        super().__init__(name, context=placement.context, parameter_overrides=given, **options)
        self.ended = False
        self._warned: set[str] = set()
        self._diagnostics: Any = None

    def close(self, reason: str) -> int:
        """`reason` is why the process is stopping early, or empty."""
        return 0

    def parameter(self, name: str, default: Any, description: str) -> Any:
        """Declare and read a parameter. The default sets its type, and it cannot change later."""
        descriptor = ParameterDescriptor(
            description=description, read_only=True, dynamic_typing=True
        )
        value = from_ros_text(self.declare_parameter(name, default, descriptor).value)
        try:
            return _like(default, default if value is None else value)
        except ValueError as error:
            raise InputError(f"parameter {name}: {error}") from None

    def live_parameter(
        self, name: str, default: Any, description: str, apply: Callable[[Any], None]
    ) -> None:
        """Declare a parameter that may change. `apply` gets each value, and may refuse it."""

        def refusal(value: Any) -> str:
            try:
                apply(_like(default, from_ros_text(value)))
            except (ValueError, InputError) as error:
                return f"parameter {name}: {error}"
            return ""

        def on_set(parameters: list[Any]) -> Any:
            reason = "".join(refusal(one.value) for one in parameters if one.name == name)
            return SetParametersResult(successful=not reason, reason=as_ros_text(reason))

        descriptor = ParameterDescriptor(description=description, dynamic_typing=True)
        if reason := refusal(self.declare_parameter(name, default, descriptor).value):
            raise InputError(reason)
        self.add_on_set_parameters_callback(on_set)

    def scenario_parameters(self, required: bool = True) -> tuple[str | Path, Sequence[str]]:
        source = self.parameter("scenario", "", "A scenario file, or a shipped scenario's name.")
        overrides = self.parameter("overrides", [""], "Changes to it, each as key.path=value.")
        if required and not source:
            raise InputError(NO_SCENARIO)
        return source, overrides

    def publisher(self, topic: Topic) -> Any:
        return self.create_publisher(getattr(TYPES, topic.message), topic.name, qos_of(topic))

    def subscribe(
        self, topic: Topic, callback: Callable[[Any], None], qos: Any = None, raw: bool = False
    ) -> Any:
        """With `raw`, the callback gets each message's bytes."""

        def mismatch(event: Any) -> None:
            policy = qos_policy_name_from_kind(event.last_policy_kind)
            self.warn_once(f"{topic.name}: a publisher is not heard, since its {policy} differs")

        return self.create_subscription(
            getattr(TYPES, topic.message),
            topic.name,
            callback,
            qos or qos_of(topic._replace(depth=min(topic.depth, _BACKLOG))),
            event_callbacks=SubscriptionEventCallbacks(incompatible_qos=mismatch),
            raw=raw,
        )

    def subscribe_either(
        self, topic: Topic, callback: Callable[[Any], None], depth: int = _BACKLOG,
        raw: bool = False,
    ) -> list[Any]:  # fmt: skip
        """Hear a user's publisher, reliable or best effort. Gives the subscriptions, as they come.

        A best-effort subscription hears both, but would let a reliable publisher's messages drop.
        """
        kind = getattr(TYPES, topic.message)
        subscribe = partial(self.create_subscription, kind, topic.name, raw=raw)

        def mismatch(_: Any) -> None:
            if len(made) == 1:
                lossy = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
                made.append(subscribe(callback, lossy))

        events = SubscriptionEventCallbacks(incompatible_qos=mismatch)
        made = [subscribe(callback, qos_of(topic._replace(depth=depth)), event_callbacks=events)]
        return made

    def every(self, seconds: float, callback: Callable[[], None]) -> Any:
        """A timer on wall time, which goes on when /clock stops."""
        return self.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def end_with_the_mission(self) -> None:
        def check(mission: Any) -> None:
            self.ended |= mission.phase in ("finished", "aborted")

        self.subscribe(topics.MISSION, check)

    def warn_once(self, text: str) -> None:
        if text not in self._warned and len(self._warned) < _MAX_WARNINGS:
            self._warned.add(text)
            self.get_logger().warning(as_ros_text(text))

    def diagnose(self, time: float, level: bytes, message: str, values: dict[str, Any]) -> None:
        self._diagnostics = self._diagnostics or self.publisher(topics.DIAGNOSTICS)
        pairs = [
            TYPES.KeyValue(key=key, value=value if isinstance(value, str) else json.dumps(value))
            for key, value in values.items()
        ]
        status = TYPES.DiagnosticStatus(
            level=level,
            name=self.get_name(),
            message=message,
            hardware_id=self.get_namespace(),
            values=pairs,
        )
        self._diagnostics.publish(
            TYPES.DiagnosticArray(header=header(TYPES, time, ""), status=[status])
        )


def _like(default: Any, value: Any) -> Any:
    if isinstance(default, float):
        return to_si(value, "number")
    if isinstance(default, bool):
        if not isinstance(value, bool):
            raise ValueError(f"expected true or false, found {value!r}")
        return value
    texts = value if isinstance(value, list) and isinstance(default, list) else [value]
    if not all(isinstance(text, str) for text in texts):
        raise ValueError(f"expected text, and ROS read {value!r}; put it in quotes")
    return [text for text in texts if text] if isinstance(default, list) else value
