"""What the bridges to real robots share: the pilot's side, and the watchdog."""

import re
from abc import ABC, abstractmethod
from importlib import import_module
from time import monotonic
from typing import Any

from std_srvs.srv import Trigger

from formation_guidance.core.errors import InputError
from formation_guidance.messages import table as table_topics
from formation_guidance.messages.topics import Topic
from formation_guidance.nodes.base import FormationNode, Placement
from formation_guidance.testbed.bridges.watchdog import Watchdog

_WATCH_PERIOD = 0.02
_NAME = r"[A-Za-z](_?[A-Za-z0-9])*"


def lab_messages(package: str, source: str, *names: str) -> Any:
    """A lab's own message module. Raises InputError, naming what is missing."""
    advice = f"build it from {source} in a colcon workspace, and source that workspace"
    try:
        module = import_module(f"{package}.msg")
    except ImportError as error:
        raise InputError(f"this bridge needs the package {package} ({error}); {advice}") from None
    if missing := [name for name in names if not hasattr(module, name)]:
        raise InputError(f"the installed {package} lacks {', '.join(missing)}; {advice}")
    return module


class BridgeNode(FormationNode, ABC):
    """It listens to the pilot only while the robot would obey, so that the pilot cannot be armed
    otherwise. It stays from one flight to the next."""

    def __init__(self, name: str, placement: Placement) -> None:
        super().__init__(name, placement)
        self.craft: str = self.parameter("craft", "", "This robot's name in the scenario.")
        if not re.fullmatch(_NAME, self.craft):
            raise InputError("parameter craft: name the robot, as in --ros-args -p craft:=deputy")
        timeout = self.parameter("timeout", 0.3, "Seconds of silence that shut the valves.")
        if not 0.02 <= timeout <= 2:
            raise InputError("parameter timeout: give three of the robot's periods, 0.02 to 2 s")
        self.watchdog = Watchdog(timeout)
        self._listening: Any = None
        self._fired = False  # by the present pilot, which is therefore in flight
        self._announced: str | None = None
        self._stop = self.create_client(Trigger, table_topics.STOP_SERVICE)

    @abstractmethod
    def obstacle(self) -> str:
        """Why the robot would not obey, or "" if it would."""

    @abstractmethod
    def send(self, message: Any) -> bool:
        """Pass on the pilot's message, and say whether it fires. Raises ValueError."""

    @abstractmethod
    def send_zeros(self) -> None:
        """Shut the valves."""

    def choice(self, name: str, choices: tuple[str, ...], description: str) -> str:
        """A parameter whose default is the first choice."""
        if (value := self.parameter(name, choices[0], description)) not in choices:
            raise InputError(f"parameter {name}: use {' or '.join(choices)}, not {value[:40]!r}")
        return str(value)

    def namespace_parameter(self, name: str, default: str, description: str) -> str:
        """A parameter that leads topics, with its closing slash."""
        value = self.parameter(name, default, description)
        if not re.fullmatch(rf"/?({_NAME}(/{_NAME})*/?)?", value) or len(value) > 100:
            raise InputError(f"parameter {name}: a namespace is letters, digits, _ and /")
        return f"{value.rstrip('/')}/" if value else ""

    def relay(self, topic: Topic) -> None:
        """Start to pass on this craft's messages of a kind."""
        self._topic = topic.of(self.craft)
        self.every(_WATCH_PERIOD, self._watch)

    def _on_command(self, message: Any) -> None:
        if self.ended or self._listening is None:
            return
        self.watchdog.feed(monotonic())
        try:
            self._fired |= self.send(message)
        except ValueError as fault:
            self.send_zeros()
            self.warn_once(f"{self._topic.name}: the valves were shut, since {fault}")

    def _watch(self) -> None:
        if self.ended:
            return
        now, obstacle = monotonic(), self.obstacle()
        if obstacle and self._listening is not None:
            self._let_go()
        elif not obstacle and self._listening is None:
            self._listening = self.subscribe(self._topic, self._on_command)
        if self.watchdog.take_zeros_due(now):
            self.send_zeros()
        if self.watchdog.overdue(now) and not self.count_publishers(self._listening.topic_name):
            self._fired = False
        silent = "the pilot is silent, so the valves are shut" if self.watchdog.overdue(now) else ""
        if (news := obstacle or silent) != self._announced:
            self._announced = news
            self.get_logger().info(news or f"passing on {self._listening.topic_name}")

    def _let_go(self) -> None:
        """A pilot in flight must not go on as if its thrust were given."""
        self.send_zeros()
        if self._fired and self._stop.service_is_ready():
            self._stop.call_async(Trigger.Request())
        self.destroy_subscription(self._listening)
        self._listening, self._fired = None, False
        self.watchdog.reset()

    def close(self, reason: str) -> int:
        self.ended = True
        if self._listening is not None:
            self._let_go()
        self.every(_WATCH_PERIOD, self.send_zeros)  # for as long as the process lingers
        return 0
