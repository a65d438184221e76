"""The simulator node: owns the clock, publishes the truth, flies commands, writes outputs."""

import math
from functools import partial
from time import monotonic
from typing import Any

from rclpy.duration import Duration
from rclpy.serialization import serialize_message

from formation_guidance.exchange import Phase, Status
from formation_guidance.guidance.loading import load_scenario
from formation_guidance.messages import topics
from formation_guidance.messages.answers import Answers
from formation_guidance.messages.decisions import status_fields
from formation_guidance.messages.header import BadMessage, header, time_of
from formation_guidance.messages.states import TruthWriter
from formation_guidance.nodes.base import ERROR, OK, WARN, FormationNode, Placement
from formation_guidance.nodes.run_settings import declare_run
from formation_guidance.nodes.types import TYPES
from formation_guidance.outputs import open_outputs
from formation_guidance.results.console import Progress, print_summary
from formation_guidance.results.timing import Timing
from formation_guidance.scenario.checks import longest_duration
from formation_guidance.simulation import Simulation

_WATCH_PERIOD = 0.25


class SimulatorNode(FormationNode):
    """A tick goes out, and the step is flown once it is answered (lock-step) or due (real time).

    An unanswered tick is sent again, so peers may start, or start again, in any order.
    """

    def __init__(self, placement: Placement) -> None:
        super().__init__("simulator", placement)
        source, overrides = self.scenario_parameters()
        self._run = declare_run(self, source)
        self._scenario = scenario = load_scenario(source, overrides)
        sinks, self._bag = open_outputs(self._run.folder, scenario, self._run.force)
        self._simulation = Simulation(
            scenario, sinks if self._run.quiet else [Progress(longest_duration(scenario)), *sinks]
        )
        self._plant = self._simulation.plant
        self._answers = Answers(scenario, self._complain, self._bag is not None)
        self._truths = TruthWriter(TYPES, len(scenario.names), scenario.navigation is not None)
        self._clock_message = TYPES.Clock()
        self._timing = Timing()
        self._started, self._due = False, math.inf
        self._silence = 0.0
        self._watched = self._ticked = self._sent = monotonic()  # a tick may be sent again
        self._connect()
        self._pace = self.every(3600.0, self._on_due)
        self.every(_WATCH_PERIOD, self._watch)
        self.every(1.0, self._diagnose)
        self._publish_mission(self._simulation.status)

    def _connect(self) -> None:
        names, answers = self._scenario.names, self._answers
        self._clock_out, self._mission = (
            self.publisher(topics.CLOCK),
            self.publisher(topics.MISSION),
        )
        self._summary = self.publisher(topics.SUMMARY)
        self.publisher(topics.SCENARIO).publish(TYPES.String(data=self._scenario.to_yaml()))
        self._truth = [self.publisher(topics.TRUTH.of(name)) for name in names]
        handlers = {topics.STATUS: answers.on_status, topics.PLAN: answers.on_plan}
        for name in names:
            for kind in (topics.THRUST, topics.CHARGE):
                handlers[kind.of(name)] = partial(answers.on_command, kind, name)
        for topic, handler in handlers.items():
            self.subscribe(topic, partial(self._on_message, topic, handler))
        self.subscribe(topics.BUSY, self._on_busy)
        self._hears_states = False
        if self._bag is not None:
            self._hear_states()

    def _hear_states(self) -> None:
        """States cost time to receive, so only for the bag, or to find out who has gone silent."""
        self._hears_states = True
        for name in self._scenario.names:
            topic, handler = topics.STATE.of(name), partial(self._answers.on_state, name)
            self.subscribe(topic, partial(self._on_message, topic, handler))

    def _on_message(self, topic: topics.Topic, handler: Any, message: Any) -> None:
        if self.ended:
            return
        was_complete = self._answers.complete
        try:
            handler(message)
            if self._bag is not None:
                # A stray stamp must not stretch the bag's timeline.
                time = min(max(time_of(message), 0.0), self._plant.time)
                self._bag.received(topic, time, serialize_message(message))
        except OSError as error:
            self._simulation.cannot_write(error)
        except BadMessage as fault:
            self._complain(f"{topic.name}: dropped a message, since {fault}")
        if topic is topics.STATUS and self._scenario.rate:
            self._silence = 0.0  # late, perhaps, but alive
        if was_complete or not self._answers.complete:
            return
        self._silence = 0.0
        if not self._started:
            self._started = True
            self._origin = self._ticked = monotonic()
        elif self._scenario.rate:
            self._timing.answered(monotonic() - self._ticked)
        self._hear()
        if self._scenario.rate:
            self._set_pace()
        else:
            self._step()

    def _on_busy(self, _: Any) -> None:
        self._silence = 0.0

    def _on_due(self) -> None:
        if self.ended or monotonic() < self._due - 1e-4:  # a timer may fire twice
            return
        if not self._answers.complete and self._at_the_last_instant():
            return  # a late answer must not lengthen the run
        if not self._answers.complete:
            self._timing.missed()
            self._hear()
        self._step()
        self._set_pace()

    def _at_the_last_instant(self) -> bool:
        status = self._simulation.status
        more = status.queued or (self._scenario.guidance.standby and status.phase is Phase.FLYING)
        return self._plant.time >= status.end and not more

    def _set_pace(self) -> None:
        now, rate = monotonic(), self._scenario.rate
        length = (self._simulation.next_time - self._plant.time) / rate
        # After a hold-up the clock catches up gently, so guidance still has time to answer.
        self._due = max(
            self._origin + self._simulation.next_time / rate, self._ticked + 0.8 * length
        )
        self._pace.timer_period_ns = max(100_000, round((self._due - now) * 1e9))
        self._pace.reset()

    def _hear(self) -> None:
        before = self._simulation.status
        self._simulation.hear(None, self._answers.decision())
        self.ended = self._simulation.over
        if self._simulation.status is not before and not self.ended:
            self._publish_mission(self._simulation.status)

    def _step(self) -> None:
        simulation = self._simulation
        if not simulation.over:
            simulation.advance(self._answers.inbox.take(self._plant.time, simulation.next_time))
        self.ended = simulation.over
        if not self.ended:
            self._answers.expect(self._plant.time)
            self._ticked = monotonic()
            self._tick()

    def _tick(self) -> None:
        truth, self._sent = self._plant.truth, monotonic()
        messages = self._truths.messages(truth)
        self._clock_message.clock = messages[0].header.stamp
        self._clock_out.publish(self._clock_message)
        for publisher, message in zip(self._truth, messages, strict=True):
            publisher.publish(message)

    def _watch(self) -> None:
        now = monotonic()
        # Time for which this process was itself held up is not a peer's fault.
        self._silence += min(now - self._watched, 2 * _WATCH_PERIOD)
        self._watched = now
        if self.ended or self._answers.complete:
            self._silence = 0.0  # a slow real-time step is no silence
            return
        if self._silence > 2 * _WATCH_PERIOD and self._started and not self._hears_states:
            self._hear_states()
        limit = self._run.timeout if self._started else self._run.start_timeout
        if self._silence > limit:
            self._simulation.abort(f"no answer from {self._missing()} for {limit:g} s")
            self.ended = True
        elif not self._started:
            if all(publisher.get_subscription_count() for publisher in self._truth):
                self._tick()
        elif now - self._sent > 4 * _WATCH_PERIOD:
            self._tick()

    def _missing(self) -> str:
        """Name the silent peer: a craft whose state is not coming, or else guidance."""
        if self._started:
            silent = self._answers.silent_craft() if self._hears_states else []
        else:
            names = self._scenario.names
            silent = [n for n in names if not self.count_publishers(topics.STATE.of(n).name)]
        return f"the spacecraft node of {', '.join(silent)}" if silent else "the guidance node"

    def _diagnose(self) -> None:
        if self.count_publishers(topics.STATUS.name) > 1:
            self._complain("two guidance nodes were seen; if one was not just killed, stop one")
        waiting = self._silence > 1 and not self._answers.complete
        saturated = self._simulation.scorer.saturated_since_asked()
        level = ERROR if waiting and self._started else WARN if waiting or saturated else OK
        message = (
            f"waiting for {self._missing()}" if waiting else "saturated" if saturated else "running"
        )
        values = {"saturated": saturated, "closest_approach_m": self._plant.closest.distance}
        self.diagnose(self._plant.time, level, message, values)

    def _complain(self, text: str) -> None:
        self.warn_once(text)
        self._simulation.scorer.note(text)

    def _publish_mission(self, status: Status) -> None:
        head = header(TYPES, self._plant.time, topics.INERTIAL_FRAME)
        self._mission.publish(TYPES.Status(header=head, **status_fields(TYPES, status)))

    def close(self, reason: str) -> int:
        if not self._simulation.over:
            self._simulation.abort(reason)
        self._simulation.scorer.real_time = self._timing.result()
        summary = self._simulation.finish()
        self._summary.publish(TYPES.String(data=summary.model_dump_json()))
        phase = Phase.ABORTED if summary.status == "aborted" else Phase.FINISHED
        self._publish_mission(Status(phase, self._simulation.status.index, reason=summary.reason))
        self._mission.wait_for_all_acked(Duration(seconds=1))
        if not self._run.quiet:
            print_summary(summary, self._run.folder)
        return summary.exit_status


def create(placement: Placement) -> list[FormationNode]:
    return [SimulatorNode(placement)]
