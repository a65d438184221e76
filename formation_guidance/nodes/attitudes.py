"""The true attitudes as another node hears them, for the topics that people watch."""

from collections import deque
from functools import partial
from typing import Any

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.states import ATTITUDE_WIDTH
from formation_guidance.messages import topics
from formation_guidance.messages.attitudes import attitude_of
from formation_guidance.messages.header import BadMessage, time_of
from formation_guidance.nodes.base import FormationNode
from formation_guidance.scenario.model import Scenario

_KEPT = 8  # topics keep no order among themselves, so a craft's attitude may lead its state


class HeardAttitudes:
    def __init__(self, node: FormationNode, scenario: Scenario) -> None:
        self._node, self._names = node, scenario.names
        self._count = len(scenario.attitudes)
        self._latest: dict[int, deque[Any]] = {}
        for name in scenario.attitudes:
            node.subscribe(topics.ATTITUDE.of(name), partial(self._hear, self._names.index(name)))

    def has_reached(self, time: float) -> bool:
        """Whether every rigid body has been heard at this time, or since."""
        heard = [time_of(messages[-1]) >= time for messages in self._latest.values()]
        return sum(heard) == self._count

    def at(self, time: float) -> Array | None:
        """The rows, as in `Truth.attitudes`, whose stamps are nearest to this time."""
        if not self._latest:
            return None
        rows = np.full((len(self._names), ATTITUDE_WIDTH), np.nan)
        for craft, messages in self._latest.items():
            try:
                rows[craft] = attitude_of(min(messages, key=lambda one: abs(time_of(one) - time)))
            except BadMessage as fault:
                topic = topics.ATTITUDE.of(self._names[craft]).name
                self._node.warn_once(f"{topic}: dropped a message, since {fault}")
        return rows

    def _hear(self, craft: int, message: Any) -> None:
        self._latest.setdefault(craft, deque(maxlen=_KEPT)).append(message)
