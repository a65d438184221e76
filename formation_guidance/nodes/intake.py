"""The guidance node's states, made into ticks."""

import math
from collections.abc import Callable
from time import monotonic
from typing import Any

from formation_guidance.assembly.navigation import aligner_of
from formation_guidance.core.clock import NANO, from_stamp, next_tick
from formation_guidance.core.states import Estimate
from formation_guidance.exchange.decisions import Decision
from formation_guidance.guidance.silence import without_dependents
from formation_guidance.messages import topics
from formation_guidance.messages.header import BadMessage, time_of
from formation_guidance.messages.samples import sample_of
from formation_guidance.messages.states import Gatherer, check_state, estimate_of
from formation_guidance.nodes.base import FormationNode
from formation_guidance.nodes.feed import StateFeed, has_own_navigation, publishers_on
from formation_guidance.nodes.pacing import Pacing
from formation_guidance.scenario.model import Scenario

_A_DATE = 10**8  # seconds; no run lasts this long, so a later stamp counts from the Unix epoch

OnTick = Callable[[Estimate], None]


class Intake:
    """Our own nodes send whole sets of states with one stamp, and each set is a tick. Once a
    user's node is seen to send one, all states go through `OwnStates`."""

    def __init__(
        self, node: FormationNode, scenario: Scenario, on_tick: OnTick, replay: bool, depth: int
    ) -> None:
        self._node, self._scenario, self._on_tick = node, scenario, on_tick
        self._names = names = scenario.names
        self._gatherer = Gatherer(len(names))
        self._stamps = [-1.0] * len(names)
        self._heard_at = [-math.inf] * len(names)  # wall time
        self._relayed = replay or scenario.on_table or scenario.plant is not None
        self._unknown = set(() if self._relayed else range(len(names)))  # whose sender is not known
        self.own: OwnStates | None = None
        wanted = [topics.STATE.of(name) for name in names]
        StateFeed(node, wanted, self._on_state, depth).expect_states()

    @property
    def is_flowing(self) -> bool:
        """Whether states have begun to come straight from the craft, so that a pause is a fault."""
        return not self._relayed and max(self._heard_at) > -math.inf

    def stalled(self, answered: float, pause: float) -> list[str]:
        """The craft to blame if the tick at `answered` was the last for `pause` wall seconds."""
        if self.own is None:
            late = [stamp <= answered for stamp in self._stamps]
        else:
            late = [monotonic() > heard + pause for heard in self._heard_at]
        return [name for name, is_late in zip(self._names, late, strict=True) if is_late]

    def _on_state(self, craft: int, message: Any) -> None:
        if self.own is None and self._is_a_users(craft, message):
            self.own = OwnStates(self._node, self._scenario, self._on_tick)
        try:
            if self.own is not None:
                self.own.add(craft, message)
            else:
                check_state(message)
        except BadMessage as fault:
            self._node.warn_once(f"{self._names[craft]}/state: dropped a message, since {fault}")
            return
        self._stamps[craft], self._heard_at[craft] = time_of(message), monotonic()
        if self.own is None and (whole := self._gatherer.add(craft, message)):
            self._on_tick(estimate_of(whole))

    def _is_a_users(self, craft: int, message: Any) -> bool:
        if hasattr(message, "twist"):
            return True
        if craft not in self._unknown:
            return False
        if (own := has_own_navigation(self._node, self._names[craft])) is not None:
            self._unknown.remove(craft)
        return bool(own) or message.header.stamp.sec > _A_DATE


class OwnStates:
    """States from a user's nodes, brought to one time.

    Under our simulator the ticks are its clock's. Otherwise there is one for each stamp that all
    craft share, and failing that one a step.
    """

    def __init__(self, node: FormationNode, scenario: Scenario, on_tick: OnTick) -> None:
        self._node, self._scenario, self._on_tick = node, scenario, on_tick
        self._aligner = aligner_of(scenario, node.warn_once)
        self._tracks = self._aligner.tracks
        self._pacing = Pacing(scenario, self._tracks)
        self._last: Estimate | None = None
        self._end = math.inf  # of the maneuver
        self._clock: float | None = None
        self._follows_clock = False
        self._silent: list[int] = []
        node.every(0.05, self._consider)
        node.every(0.5, self._look_for_the_simulator)
        self._look_for_the_simulator()

    @property
    def origin(self) -> int:
        """The stamp of the mission's time 0."""
        return self._tracks.origin or 0

    @property
    def silent(self) -> list[str]:
        return [self._scenario.names[craft] for craft in self._silent]

    def add(self, craft: int, message: Any) -> None:
        """Raises BadMessage."""
        self._aligner.add(craft, sample_of(message))
        last = self._last
        if last and craft == 0 and not self._follows_clock and self._is_whole(last.time):
            self._on_tick(last)  # the set is sent again, so its answer may have been lost
        self._consider()

    def sendable(self, decision: Decision, estimate: Estimate) -> Decision:
        """The decision without the commands that rest on a silent craft."""
        status, names = decision.status, self._scenario.names
        segments = without_dependents(decision.segments, self._silent, status.maneuver, names)
        self._aligner.commanded(estimate, segments)
        self._end = status.end
        return decision._replace(segments=segments)

    def _on_clock(self, message: Any) -> None:
        self._clock = from_stamp(message.clock.sec, message.clock.nanosec)
        if self._last is not None and self._clock == self._last.time:
            self._on_tick(self._last)
        self._consider()

    def _consider(self) -> None:
        tracks = self._tracks
        if tracks.origin is None:
            self._last = None
            self._start()
        if tracks.origin is None or tracks.newest is None:
            return
        time = self._clock if self._follows_clock else tracks.time_of(tracks.newest)
        if time is not None and self._is_a_tick(time):
            self._last, self._silent = self._aligner.estimate(time), tracks.silent(time)
            self._on_tick(self._last)

    def _look_for_the_simulator(self) -> None:
        clocks = (
            [] if self._follows_clock or self.origin else publishers_on(self._node, topics.CLOCK)
        )
        if any(info.node_name == "simulator" for info in clocks):
            self._follows_clock = True
            self._node.subscribe(topics.CLOCK, self._on_clock)

    def _start(self) -> None:
        node, newest = self._node, self._tracks.newest
        if newest is None or not self._pacing.can_start():
            return
        dated = newest > _A_DATE * NANO
        if dated and self._follows_clock:
            node.warn_once("the states are stamped with the date; use the simulator's clock")
        else:
            self._aligner.start(newest if dated else 0)

    def _is_a_tick(self, time: float) -> bool:
        if self._last is None:
            return True
        if time <= self._last.time:
            return False
        due = self._follows_clock or time >= next_tick(
            self._last.time, self._scenario.step, self._end
        )
        return self._is_whole(time) or (due and self._pacing.is_ready(time))

    def _is_whole(self, time: float) -> bool:
        return all(self._tracks.latest(craft) == time for craft in range(len(self._tracks.of)))
