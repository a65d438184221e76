"""Puts together what the other nodes answered to one of the simulator's ticks."""

from collections.abc import Callable
from typing import Any

from formation_guidance.assembly.maneuvers import checked_for
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import FieldError
from formation_guidance.core.segments import NO_SEGMENTS
from formation_guidance.exchange.decisions import Announcement, Decision, Status
from formation_guidance.messages.decisions import StatusReader, announcement_of
from formation_guidance.messages.header import BadMessage, time_of
from formation_guidance.messages.inbox import Inbox
from formation_guidance.messages.topics import Topic
from formation_guidance.methods.external import is_external
from formation_guidance.nodes.controller import ExternalController
from formation_guidance.scenario.model import Scenario


class Answers:
    """Topics keep no order among themselves, so the status lists what else to wait for."""

    def __init__(
        self, scenario: Scenario, complain: Callable[[str], None], with_states: bool
    ) -> None:
        self._scenario, names = scenario, scenario.names
        self.inbox = Inbox(names, complain)
        self.controller = ExternalController(scenario, complain)
        self.awaited_states = set(names if with_states else ())
        self._reader = StatusReader()
        self._status: Status | None = None
        self._status_time = self._plan_time = -1.0
        self._plan: Announcement | None = None
        self._state_times = dict.fromkeys(names, -1.0)
        self.expect(0.0)

    def expect(self, time: float) -> None:
        self.complete = False
        self._time = time
        self._listed: Any = None
        self._states: set[str] = set()
        self._hand_over()

    def on_command(self, kind: Topic, craft: str, message: Any) -> None:
        self.inbox.receive(kind, craft, message, self._time)
        self.check()

    def on_external_command(self, kind: Topic, craft: str, message: Any) -> None:
        self.controller.receive(kind, craft, message)
        self.check()

    def on_state(self, craft: str, message: Any) -> None:
        self._state_times[craft] = time = time_of(message)
        if time == self._time:
            self._states.add(craft)
            self.check()

    def on_plan(self, message: Any) -> None:
        if self._plan_time < time_of(message) <= self._time:
            self._plan_time = time_of(message)
            self._plan = announcement_of(message)
            self.check()

    def on_status(self, message: Any) -> None:
        time = time_of(message)
        if not self._status_time < time <= self._time:
            return
        status = self._reader.read(message)
        if status is not self._status and status.maneuver is not None:
            try:
                checked_for(status.maneuver, self._scenario)  # it is about to be scored
            except FieldError as fault:
                raise BadMessage(f"its maneuver does not suit this scenario: {fault}") from None
        self._status, self._status_time = status, time
        self._hand_over()
        if time == self._time:
            self._listed = message
            self.check()

    def unheard_states(self) -> set[str]:
        return self.awaited_states - self._states

    def silent_craft(self) -> list[str]:
        """Those with no state since guidance last answered. Meaningful once states are heard."""
        return [name for name, time in self._state_times.items() if time <= self._status_time]

    def decision(self) -> Decision | None:
        """The latest status, even a late one, and any new plan. `take` gives the commands."""
        plan, self._plan = self._plan, None
        if self._status is None:
            return None
        return Decision(self._status_time, self._status, NO_SEGMENTS, plan)

    def take(self, end: float) -> Array:
        """The segments in force for the step to `end`, from whoever flies the maneuver."""
        own, external = (box.take(self._time, end) for box in (self.inbox, self.controller.inbox))
        return external if self.controller.flying else own

    def _hand_over(self) -> None:
        status = self._status
        external = status is not None and is_external(status.maneuver) and self._time < status.end
        self.controller.follow(status.maneuver if status and external else None, self._time)

    def check(self) -> None:
        listed = self._listed
        self.complete = self.complete or (
            listed is not None
            and self.awaited_states <= self._states
            and (not listed.plan_sent or self._plan_time == self._time)
            and self.inbox.has(listed, self._time)
            and self.controller.answered
        )
