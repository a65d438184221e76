"""Records a run as a bag, with the same topics from either engine."""

from pathlib import Path

import numpy as np

from formation_guidance.bags.bulk import BulkEncoder, Ticks
from formation_guidance.bags.frames import ViewerFrames
from formation_guidance.bags.types import TYPES, deserialised, typestore
from formation_guidance.bags.writer import BagWriter
from formation_guidance.core.segments import NO_SEGMENTS
from formation_guidance.core.states import Estimate, Truth
from formation_guidance.core.summary import Summary
from formation_guidance.exchange.batch import Batch
from formation_guidance.exchange.decisions import Decision, Phase, Status
from formation_guidance.exchange.sink import Sink
from formation_guidance.messages import topics
from formation_guidance.messages.attitudes import attitude_messages
from formation_guidance.messages.decisions import DecisionWriter
from formation_guidance.messages.states import TruthWriter, state_messages
from formation_guidance.messages.topics import Topic
from formation_guidance.scenario.model import Scenario


class Recording(Sink):
    """The direct engine's ticks are encoded here, in bulk unless they bring news.

    The simulator node passes no estimate, and hands over the messages themselves, through
    `received`.
    """

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self.writer = BagWriter(folder)
        self._names = scenario.names
        self._truth_topics = [topics.TRUTH.of(name) for name in self._names]
        self._state_topics = [topics.STATE.of(name) for name in self._names]
        self._truths = TruthWriter(
            TYPES, len(self._names), scenario.navigation is not None, scenario.crosslinked
        )
        self._decisions = DecisionWriter(TYPES, self._names, scenario.step)
        self._frames = ViewerFrames(self.writer, scenario)
        self._last: dict[Topic, tuple[float, bytes]] = {}
        self._time = 0.0
        self._bulk = BulkEncoder(self._names, scenario.step, self.writer.channel)
        self._for_sensors = scenario.navigation is not None
        # Attitudes have no bulk form, nor has what crosslinked craft share.
        self._in_bulk = not (scenario.attitudes or scenario.crosslinked)
        self._written = Decision(0.0, Status(Phase.PLANNING), NO_SEGMENTS)  # the latest
        self.writer.write(topics.SCENARIO, 0.0, TYPES.String(data=scenario.to_yaml()))
        self.writer.flush()  # the first plan may take long

    def received(self, topic: Topic, time: float, data: bytes) -> None:
        """A tick that is sent again is answered again; such repeats are left out."""
        # rclpy's bytes have stray memory in their padding and after their end, which `rosbags`
        # rejects and which has no place in a file.
        kind = topic.type_name
        data = bytes(typestore().serialize_cdr(deserialised(data, kind), kind))
        if self._last.get(topic) != (time, data):
            self._last[topic] = (time, data)
            self.writer.write_serialised(topic, time, data)

    def take(self, batch: Batch) -> None:
        if not (count := len(batch.ticks.times)):
            return
        self._time = float(batch.ticks.times[-1])
        if self._in_bulk and count > 1:  # so it brings no news
            self._write_ticks(batch)
        else:
            for k in range(count):
                self._write_tick(*batch.tick(k))

    def flush(self, so_far: Summary) -> None:
        self._write_summary(so_far)
        self.writer.flush()

    def close(self, summary: Summary) -> None:
        try:
            self._write_summary(summary)
        finally:
            self.writer.close()

    def _write_tick(
        self, truth: Truth, estimate: Estimate | None, decision: Decision | None
    ) -> None:
        """Message by message, with the reference encoder."""
        sent = list(zip(self._truth_topics, self._truths.messages(truth), strict=True))
        for craft, message in attitude_messages(TYPES, truth).items():
            sent.append((topics.ATTITUDE.of(self._names[craft]), message))
        if estimate is not None and decision is not None:
            sent += zip(self._state_topics, state_messages(TYPES, estimate), strict=True)
            sent += self._decisions.messages(decision)
            self._written = decision
        for topic, message in sent:
            self.writer.write(topic, truth.time, message)
        last = decision is not None and decision.status.over
        self._frames.draw(
            truth.time, truth.states, decision and decision.plan, last, truth.attitudes
        )

    def _write_ticks(self, batch: Batch) -> None:
        assert batch.estimates is not None
        times, commanded, known = batch.ticks.times, batch.commanded, batch.estimates
        truths = np.concatenate((batch.ticks.states, batch.ticks.masses[..., None]), axis=2)
        estimates = truths
        if known.states is not batch.ticks.states:
            more = [part.reshape(*truths.shape[:2], -1) for part in known.filtered or ()]
            estimates = np.concatenate((known.states, known.masses[..., None], *more), axis=2)
        limited = batch.limited if self._for_sensors else None
        _, status, before, *_ = self._written
        messages, totals = self._bulk.encode(
            Ticks(status, times, truths, estimates, commanded, before, limited)
        )
        self._written = Decision(float(times[-1]), status, commanded.at(len(times) - 1))
        self._decisions.messages(self._written)  # it must know which craft have a command
        written, k = 0, -1
        while (k := max(k + 1, int(times.searchsorted(self._frames.due)))) < len(times):
            self.writer.write_many(messages.part(written, written := totals[k]))
            self._frames.draw(float(times[k]), batch.ticks.states[k])
        self.writer.write_many(messages.part(written, totals[-1]))

    def _write_summary(self, summary: Summary) -> None:
        self.writer.write(topics.SUMMARY, self._time, TYPES.String(data=summary.model_dump_json()))
