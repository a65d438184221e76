"""Fills the live view's board from a graph's topics."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.summary import UNFINISHED, Summary
from formation_guidance.hardware.commands import clipped
from formation_guidance.messages import table as table_topics
from formation_guidance.messages import topics, wire
from formation_guidance.messages.decisions import StatusReader, announcement_of
from formation_guidance.messages.header import BadMessage, time_of
from formation_guidance.messages.inbox import Inbox
from formation_guidance.messages.states import Gatherer, check_state, estimate_of
from formation_guidance.messages.topics import Topic
from formation_guidance.messages.watching import ProgressNews
from formation_guidance.nodes.base import FormationNode, qos_of
from formation_guidance.nodes.decoding import Decoder
from formation_guidance.testbed.lab import ACCELERATION, POSE, RATES, Lab, Reference
from formation_guidance.testbed.messages import reference_of, report_of
from formation_guidance.view.board import Board

_REFERENCES = 200  # that are kept, since topics keep no order among themselves
_PERIODS_OF_REFERENCE = 2.5  # for which one is drawn, if no other comes
_LEAD = 200  # steps by which a replay's status may be ahead of its states


class Source(NamedTuple):
    """A run's namespace, and where its scenario is. `output` is that of guidance in a replay."""

    namespace: str
    scenario: Topic
    output: str = ""

    @classmethod
    def among(cls, names: Sequence[str]) -> Iterator["Source"]:
        """The runs that these topics belong to. Of two in one namespace, the later is better."""
        for name in names:
            if (rest := name.removesuffix(f"/{topics.BRIEFED.name}")) != name:
                namespace, _, output = rest.rpartition("/")
                yield cls(namespace, topics.BRIEFED._replace(name=name), output)
        for name in names:
            if (namespace := name.removesuffix(f"/{topics.SCENARIO.name}")) != name:
                yield cls(namespace, topics.SCENARIO._replace(name=name))


class BoardFeed:
    """A run that has a leading node is live. Any other is a replay."""

    def __init__(self, node: FormationNode, source: Source, board: Board) -> None:
        self._node, self._namespace, self._board = node, source.namespace, board
        self._names, scenario = board.scenario.names, board.scenario
        self._gatherer, self._statuses = Gatherer(len(self._names)), StatusReader()
        self._live, self._mission_over = self._is_published(topics.MISSION), False
        self.summary: Summary | None = None
        if self._live:
            under, has_truth = "", not (scenario.on_table or scenario.plant)
        else:
            places = topics.RECORDED, source.output or topics.REPLAYED
            under = next((p for p in places if self._is_published(topics.STATUS.under(p))), "")
            has_truth = self._is_published(topics.TRUTH.of(self._names[0]))
        if not has_truth:
            board.remarks.append("the plots show the states that guidance is given, not the truth")
        for craft, name in enumerate(self._names):
            topic = (topics.TRUTH if has_truth else topics.STATE).of(name)
            self._hear(topic, partial(self._on_state, craft), _true_state if has_truth else None)
        self._hear(topics.PLAN.under(under), lambda plan: board.add_plan(announcement_of(plan)))
        self._hear(topics.SUMMARY, self._on_summary)
        if self._live:
            self._hear_live()
        else:
            self._hear_replay(under)

    @property
    def is_whole(self) -> bool:
        """Whether a live run has ended, and all has been heard."""
        return self._mission_over and self.summary is not None

    def end(self) -> None:
        with self._board.changing():
            self._board.end(self.summary)

    def _hear_live(self) -> None:
        if self._board.scenario.on_table:
            self._references: deque[Reference] = deque(maxlen=_REFERENCES)
            self._first_report = math.nan
            self._oldest_reference = _PERIODS_OF_REFERENCE * Lab(self._board.scenario).period
            self._hear(table_topics.REFERENCE._replace(depth=_REFERENCES), self._on_reference)
            self._hear(table_topics.STATUS, self._on_report)
        self._hear(topics.MISSION._replace(depth=10), self._on_status)
        self._hear(topics.PROGRESS, self._on_progress)  # the last, since a run may wait for it

    def _hear_replay(self, under: str) -> None:
        self._board.remarks.append("this is a replay: the delta-v adds up the commands heard here")
        self._start_spending()
        self._hear(topics.STATUS.under(under), self._on_status)
        for craft, name in enumerate(self._names):
            self._hear(topics.THRUST.of(name).under(under), partial(self._on_command, craft))
        if self._board.scenario.on_table:
            self._board.arming = "recorded", "a replay does not say whether they were armed"
            self._hear(table_topics.LOG.under(under), self._on_log)

    def _is_published(self, topic: Topic) -> bool:
        return bool(self._node.count_publishers(f"{self._namespace}/{topic.name}"))

    def _hear(
        self,
        topic: Topic,
        take: Callable[[Any], None],
        decode: Callable[[bytes], Any] | None = None,
    ) -> None:
        read = decode or Decoder(topic)

        def on_data(data: bytes) -> None:
            try:
                message = read(data)
                with self._board.changing():
                    take(message)
            except BadMessage as fault:
                self._node.warn_once(f"{topic.name}: dropped a message, since {fault}")

        placed = topic._replace(name=f"{self._namespace}/{topic.name}")
        self._node.subscribe(placed, on_data, qos_of(placed), raw=True)

    def _on_state(self, craft: int, message: Any) -> None:
        check_state(message)
        if (whole := self._gatherer.add(craft, message)) is None:
            return
        estimate = estimate_of(whole)
        if estimate.time < self._board.time and not self._live:  # the recording starts again
            self._board.clear()
            self._start_spending()
            self.summary = None
        self._board.add_states(np.array([estimate.time]), estimate.fleet_states[None])

    def _on_status(self, message: Any) -> None:
        if self._live or self._is_of_this_lap(time_of(message)):
            self._board.follow(status := self._statuses.read(message), time_of(message))
            self._mission_over = self._live and status.over

    def _is_of_this_lap(self, time: float) -> bool:
        """When a recording starts again, other topics may still bring its end."""
        now = self._board.time
        return now == -math.inf or time <= now + _LEAD * self._board.scenario.step

    def _on_summary(self, message: Any) -> None:
        try:
            summary = Summary.model_validate_json(message.data)
        except ValueError:
            raise BadMessage("its JSON cannot be read") from None
        self._board.notes = summary.notes
        self.summary = None if summary.reason == UNFINISHED else summary

    def _on_progress(self, message: Any) -> None:
        news, board, count = ProgressNews.of(message), self._board, len(self._names)
        if len(news.delta_v_m_s) != count or [*map(len, news.states)] != [6] * count:
            raise BadMessage("it is about another fleet")
        if news.time_s and board.time == -math.inf:  # it joined late, perhaps while paused
            board.add_states(np.array([news.time_s]), np.array([news.states]))
        board.add_spending(news.time_s, np.array(news.delta_v_m_s))
        board.notes, board.planning = news.notes, news.planning

    def _start_spending(self) -> None:
        self._inboxes = [Inbox(self._names, lambda _: None) for _ in self._names]
        self._commanded_at, self._spent = [0.0] * len(self._names), np.zeros(len(self._names))

    def _on_command(self, craft: int, message: Any) -> None:
        """A command replaces the last, so by its stamp that one has spent what it will."""
        inbox, since, time = self._inboxes[craft], self._commanded_at[craft], time_of(message)
        if time < since or not self._is_of_this_lap(time):
            return
        self._spent += self._board.fleet.delta_v(clipped(inbox.take(since, time), since, time))
        inbox.receive(topics.THRUST, self._names[craft], message, time)
        self._commanded_at[craft] = time
        self._board.add_spending(max(self._commanded_at), self._spent)

    def _on_reference(self, message: Any) -> None:
        self._references.append(reference_of(message, len(self._board.scenario.robots)))

    def _on_report(self, message: Any) -> None:
        """The reference that the pilot has been following is carried on to the report's time."""
        report = report_of(message, tuple(self._board.scenario.robots))
        wanted: Array = np.full((len(report.states), 3), np.nan)
        earlier = (each for each in reversed(self._references) if each.time < report.time)
        time, motion = next(earlier, Reference(-math.inf, None))
        if motion is not None and (age := report.time - time) < self._oldest_reference:
            wanted = motion[:, POSE] + age * (motion[:, RATES] + age / 2 * motion[:, ACCELERATION])
        self._first_report = float(np.fmin(self._first_report, report.time))
        self._board.arming = report.mode.value, report.reason
        rows = np.hstack((report.states.reshape(-1, 6), wanted))
        self._board.periods.append((report.time - self._first_report, rows))

    def _on_log(self, message: Any) -> None:
        robots = len(self._board.scenario.robots)
        self._board.periods.append(table_topics.timed_rows_of(message, robots, 9))


def _true_state(data: bytes) -> Any:
    """A Truth's state alone, which is far quicker to read than the whole of it."""
    state = wire.state_from_truth(data)
    return (state and wire.exact_state(state)) or Decoder(topics.TRUTH)(data)
