"""The pilot node: it follows the mission's reference, and keeps the safety rules."""

import math
from collections import deque
from typing import Any

from formation_guidance.messages import table as table_topics
from formation_guidance.messages import topics
from formation_guidance.messages.header import BadMessage
from formation_guidance.messages.poses import PoseSample
from formation_guidance.nodes.base import FormationNode, Placement
from formation_guidance.nodes.table_driving import DrivingNode
from formation_guidance.nodes.types import TYPES
from formation_guidance.testbed import messages
from formation_guidance.testbed.lab import Mode
from formation_guidance.testbed.outcome import LONGEST_HALT
from formation_guidance.testbed.pilot import Pilot


class PilotNode(DrivingNode[Pilot]):
    """It arms itself only in lock-step, where nothing but the simulated table can make it run."""

    def __init__(self, placement: Placement) -> None:
        super().__init__("pilot", placement, Pilot)
        self._simulated = self.parameter("simulated", False, "End even if a robot must be held.")
        self._answered, self._mission_ended = -math.inf, math.inf
        self._tick: tuple[float, list[float]] | None = None
        self._unread: list[deque[PoseSample]] = [deque() for _ in self.lab.names]
        self._read = [0] * len(self.lab.names)
        self._journal = self.publisher(table_topics.JOURNAL)
        self.subscribe(table_topics.REFERENCE, self._on_reference)
        self.subscribe(topics.MISSION, self._on_mission)
        if self.lock_step:
            self.subscribe(table_topics.TICK, self._on_tick)

    def take_sample(self, index: int, sample: PoseSample) -> None:
        if self.lock_step:
            self._unread[index].append(sample)
            self._step_if_ready()
        else:
            super().take_sample(index, sample)

    def after_period(self, now: float) -> None:
        self._journal.publish(TYPES.String(data=self.driver.entry.to_json()))
        self.ended |= now - self._mission_ended > self._stays_for

    @property
    def _stays_for(self) -> float:
        """Seconds after the mission has ended. Only an operator lets go of a robot that is held."""
        if self.driver.holding and not self._simulated:
            return math.inf
        return LONGEST_HALT if self.driver.moving and self.driver.mode is not Mode.STOPPED else 0.0

    def _on_mission(self, mission: Any) -> None:
        """A mission node may end in mid-flight. The robots are then braked before this one does."""
        if mission.phase in ("finished", "aborted"):
            self._mission_ended = min(self._mission_ended, self.now())
            self.ended |= self.lock_step or not self._stays_for
            if not self.ended:
                self.driver.halt("the mission node has ended")

    def _on_reference(self, message: Any) -> None:
        reference = messages.reference_of(message, len(self.lab.names))
        self.driver.follow(reference)
        self._answered = reference.time
        self._step_if_ready()

    def _on_tick(self, message: Any) -> None:
        try:
            tick = table_topics.tick_of(message, len(self.lab.names))
        except BadMessage as fault:
            self.warn_once(f"{table_topics.TICK.name}: dropped a message, since {fault}")
            return
        self._tick = tick.time, tick.poses_sent
        self._step_if_ready()

    def _step_if_ready(self) -> None:
        """Topics keep no order among themselves, so a tick says how many poses go before it."""
        if self._tick is None or self._answered != self.stepped:
            return
        now, sent = self._tick
        if any(r + len(u) < s for r, u, s in zip(self._read, self._unread, sent, strict=True)):
            return
        self._tick = None
        for index, unread in enumerate(self._unread):
            self._read[index] += len(unread)
            while unread:
                self.driver.add(index, unread.popleft(), now)
        if self.driver.mode is Mode.DISARMED:
            self.watch_for_rivals()
            self.driver.arm(now)
        self.step(now)


def create(placement: Placement) -> list[FormationNode]:
    return [PilotNode(placement)]
