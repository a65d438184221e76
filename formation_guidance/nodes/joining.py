"""Where a guidance node takes up the mission, if its first tick lies in mid-run."""

from collections.abc import Callable, Sequence
from time import monotonic
from typing import Any

from formation_guidance.exchange.decisions import Phase, Status
from formation_guidance.messages import topics
from formation_guidance.messages.decisions import StatusReader
from formation_guidance.messages.header import BadMessage
from formation_guidance.nodes.base import FormationNode
from formation_guidance.nodes.feed import NAME_UNKNOWN, publishers_on

_LEADERS = {"simulator", "plant", "mission"}
_PLAYERS = {"player", "rosbag2_player"}  # they may offer a recorded mission, and never send it
_SAY_AFTER = 5.0  # wall seconds of waiting that are worth a line in the log


class Joining:
    """Under a leading node the first tick waits for that node's latched mission, however long it
    takes. The graph says whether there is one, and no time-out does."""

    def __init__(
        self, node: FormationNode, names: Sequence[str], resume: Callable[[Status, float], None]
    ) -> None:
        self._node, self._names, self._resume = node, names, resume
        self._mission: Status | None = None
        self._began: float | None = None  # the time of the first tick
        self._waiting_since: float | None = None
        self.is_hopeless = False  # the mission has come, and cannot be read
        node.subscribe(topics.MISSION, self._on_mission)

    @property
    def is_led(self) -> bool:
        """Whether the graph shows a leading node."""
        return bool(self._senders(topics.MISSION) - _PLAYERS)

    def may_answer(self, time: float) -> bool:
        """Whether the tick at `time` can be answered. The first yes resumes a mission under way."""
        if self._began is not None:
            return True
        if time != 0 and self._mission is None and self._expects_a_mission():
            self._waiting_since = self._waiting_since or monotonic()
            if monotonic() > self._waiting_since + _SAY_AFTER:
                self._node.warn_once(f"the run is under way; waiting for {topics.MISSION.name}")
            return False
        self._began = time
        if time != 0:
            self._take_up(time)
        return True

    def _on_mission(self, message: Any) -> None:
        is_first = self._mission is None
        try:
            self._mission = StatusReader().read(message)
        except BadMessage as fault:
            self._node.warn_once(f"{topics.MISSION.name}: dropped a message, since {fault}")
            self.is_hopeless = is_first and self._began is None
            return
        self.is_hopeless = False
        self._node.ended |= self._mission.over
        # The graph gave no hint of this leader in time, and its mission is older than our own.
        if is_first and self._began and self._mission.start < self._began and self.is_led:
            self._take_up(self._began)

    def _take_up(self, time: float) -> None:
        mission = self._mission
        if mission is not None and (mission.index >= 0 or mission.phase is Phase.STANDBY):
            self._resume(mission, time)

    def _expects_a_mission(self) -> bool:
        """Discovery has no order, so a craft's node may be heard long before the simulator is."""
        return self.is_led or any(map(self._may_be_led, self._names))

    def _may_be_led(self, craft: str) -> bool:
        """Follow the craft's state back to its source, until a node proves not to be ours."""
        sources, truth = self._senders(topics.STATE.of(craft)), topics.TRUTH.of(craft)
        readers = self._node.get_subscriptions_info_by_topic(truth.name)
        if sources & {f"{craft}_spacecraft", *(info.node_name for info in readers)}:
            sources = self._senders(truth) or {NAME_UNKNOWN}
        return bool(sources & {NAME_UNKNOWN, *_LEADERS})

    def _senders(self, topic: topics.Topic) -> set[str]:
        return {info.node_name for info in publishers_on(self._node, topic)}
