"""The leading node's side of an external controller: its commands, and whether they are in time."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import COMMAND_STEPS
from formation_guidance.messages import topics
from formation_guidance.messages.attitudes import torque_of
from formation_guidance.messages.header import BadMessage, time_of
from formation_guidance.messages.inbox import Inbox
from formation_guidance.messages.topics import Topic
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.scenario.model import Scenario

Channel = tuple[Topic, str]  # a kind of command, and a craft

_GRACE = 1.0  # wall seconds to wait for a command that the controller need not send


class ExternalController:
    """Every craft with a target must be answered, by thrust or by charge.

    The controller sends no list of what else it commands, so any other channel that it used at the
    last tick is waited for too, for a moment. That keeps a lock-step run repeatable.
    """

    def __init__(self, scenario: Scenario, complain: Callable[[str], None]) -> None:
        self.inbox = Inbox(scenario.names, complain)
        self.channels = [
            (k, name) for name in scenario.names for k in (topics.THRUST, topics.CHARGE)
        ]
        self.channels += [(topics.TORQUE, name) for name in scenario.attitudes]
        self.torques: dict[str, tuple[Array, float]] = {}  # not yet flown, and when each expires
        self.heard = False  # in any of its maneuvers
        self._scenario, self._complain = scenario, complain
        self._maneuver: Maneuver | None = None  # the one that it is flying
        self._time = self._waited = 0.0
        self._stamps = dict.fromkeys(self.channels, -1.0)
        self._expected: list[Channel] = []
        self._unrecorded: list[tuple[Topic, Any]] = []
        self._silence: dict[str, float] = {}  # wall seconds, by craft; "" stands for any craft
        self._steps = self._late_steps = 0
        self._late: Counter[str] = Counter()

    @property
    def flying(self) -> bool:
        return self._maneuver is not None

    @property
    def answered(self) -> bool:
        return not self.flying or not (
            self._unanswered()
            or any(self._stamps[channel] < self._time for channel in self._expected)
        )

    def follow(self, maneuver: Maneuver | None, time: float) -> None:
        """Say which maneuver the controller has to fly at this tick, if any."""
        if maneuver is None and not (self.flying or self._unrecorded):
            self._time = time  # the usual case, at every tick
            return
        if time > self._time:
            self._expected = [
                channel for channel, stamp in self._stamps.items() if stamp == self._time
            ]
            self._time, self._waited, self._unrecorded = time, 0.0, []
        if maneuver is not None and maneuver is not self._maneuver:
            self._silence = dict.fromkeys(maneuver.targets or [""], 0.0)
            if time == 0 or not self._scenario.rate:
                self._expected = self.channels
        self._maneuver = maneuver

    def receive(self, kind: Topic, craft: str, message: Any) -> None:
        stamp, topic = time_of(message), kind.of(craft)
        # Whatever a dead controller left behind runs out, as guidance's own commands do.
        latest = stamp + COMMAND_STEPS * self._scenario.step
        if message.expires == 0 or message.expires > latest:
            message.expires = latest
        if kind is topics.TORQUE:
            self._receive_torque(craft, stamp, message)
        else:
            if message.segments and all(s.start + s.duration < stamp for s in message.segments):
                self._complain(
                    f"{topic.name}: a command's segments were over before its stamp; "
                    "`start` counts from the start of the run, as the stamp does"
                )
            self.inbox.receive(kind, craft, message, self._time)
        if not self._stamps[kind, craft] <= stamp <= self._time:
            return
        if stamp > self._stamps[kind, craft]:  # even a late answer shows life
            alive = ("",) if kind is topics.TORQUE else (craft, "")
            self._silence.update({name: 0.0 for name in alive if name in self._silence})
        self._stamps[kind, craft], self.heard = stamp, self.heard or self.flying
        self._unrecorded = [*(u for u in self._unrecorded if u[0] != topic), (topic, message)]

    def watch(self, passed: float) -> None:
        """Count wall seconds against it."""
        if self.answered:
            return
        unanswered = self._unanswered()
        for name in unanswered:
            self._silence[name] += passed
        self._waited += 0.0 if unanswered else passed
        if self._waited >= _GRACE:
            self._expected = []

    @property
    def silence(self) -> float:
        """The longest that a craft which is still waiting has had no command, in wall seconds."""
        return max((self._silence[name] for name in self._unanswered()), default=0.0)

    def end_step(self) -> list[tuple[Topic, Any]]:
        """Count a step that is flown on its commands, and give those that came for it."""
        late = self._unanswered()
        self._steps, self._late_steps = self._steps + 1, self._late_steps + bool(late)
        self._late.update(late)
        self.heard |= not late
        return self._unrecorded

    @property
    def missing(self) -> str:
        """Its name, with the topics on which an answer is awaited; empty if none is."""
        late = self._unanswered()
        return f"the external controller on {_topics_of(late)}" if late else ""

    @property
    def lateness(self) -> str:
        """A note for the summary, or empty."""
        if not self._late:
            return ""
        return (
            f"the external controller was late for {self._late_steps} of its {self._steps} steps, "
            f"on {_topics_of(list(self._late))}"
        )

    def _receive_torque(self, craft: str, stamp: float, message: Any) -> None:
        """As in `Inbox`: the newest wins, and a bad one cancels the one before it."""
        name = topics.TORQUE.of(craft).name
        if not self._stamps[topics.TORQUE, craft] <= stamp <= self._time:
            fault = "ahead of the clock" if stamp > self._time else "before the one in force"
            self._complain(f"{name}: ignored a command stamped {fault}")
            return
        try:
            self.torques[craft] = torque_of(message), message.expires
        except BadMessage as fault:
            self._complain(f"{name}: refused a command, since {fault}")
            self.torques[craft] = np.zeros(3), 0.0

    def _unanswered(self) -> list[str]:
        if not self.flying:
            return []
        channels = [channel for channel, stamp in self._stamps.items() if stamp == self._time]
        answered = {craft for kind, craft in channels if kind is not topics.TORQUE}
        return [name for name in self._silence if not (name in answered if name else channels)]


def _topics_of(names: list[str]) -> str:
    return ", ".join(topics.THRUST.of(name or "<craft>").name for name in names)
