"""The mission node of a table run: to guidance it is the simulator, and it leads the pilot."""

import math
from functools import partial
from time import monotonic
from typing import Any

from rclpy.duration import Duration
from rclpy.serialization import serialize_message

from formation_guidance.arrays import Array
from formation_guidance.exchange import COMMAND_STEPS, Phase, Status
from formation_guidance.messages import table as table_topics
from formation_guidance.messages import topics
from formation_guidance.messages.answers import Answers
from formation_guidance.messages.decisions import status_fields
from formation_guidance.messages.header import BadMessage, header, time_of
from formation_guidance.messages.states import state_messages
from formation_guidance.nodes.base import FormationNode, Placement
from formation_guidance.nodes.run_settings import declare_run
from formation_guidance.nodes.table_base import TableNode
from formation_guidance.nodes.types import TYPES
from formation_guidance.outputs import open_outputs
from formation_guidance.results.console import Progress, print_summary
from formation_guidance.scenario.checks import longest_duration
from formation_guidance.testbed import messages
from formation_guidance.testbed.fit import fit_table
from formation_guidance.testbed.lab import Reference, Report
from formation_guidance.testbed.mission import Mission

_WATCH_PERIOD = 0.25


class MissionNode(TableNode):
    """Each of the pilot's reports gets one reference: in real time at once, and in lock-step when
    guidance has answered. The latest states are sent again meanwhile, to see that it still does."""

    def __init__(self, placement: Placement) -> None:
        super().__init__("mission", placement)
        scenario = self.scenario
        self._run = declare_run(self, self.source)
        simulated = self.parameter("simulated", False, "Give up if nobody arms the pilot.")
        fit = fit_table(scenario)
        sinks, self._bag = open_outputs(self._run.folder, scenario, self._run.force)
        if not self._run.quiet:
            sinks = [Progress(longest_duration(scenario)), *sinks]
        self._mission = Mission(scenario, fit, sinks, simulated)
        self._simulation = self._mission.simulation
        self._answers = Answers(scenario, self._complain, with_states=False)
        self._asked: list[Any] = []  # the latest states
        self._waiting = False  # for the answer to them
        self._report: Report | None = None  # until it is taken up
        self._truths: dict[float, Array] = {}
        self._now = self._guidance_heard = -math.inf  # on the pilot's clock
        self._silence = {"pilot": 0.0, "guidance": 0.0}  # wall seconds
        self._watched, self._obstacle = monotonic(), ""
        self._connect()

    def _connect(self) -> None:
        names, answers = self.scenario.names, self._answers
        self._state_topics = [topics.STATE.of(name) for name in names]
        self._states = [self.publisher(topic) for topic in self._state_topics]
        self._references = self.publisher(table_topics.REFERENCE)
        self._status, self._summary = self.publisher(topics.MISSION), self.publisher(topics.SUMMARY)
        self.publisher(topics.SCENARIO).publish(TYPES.String(data=self.scenario.to_yaml()))
        self._publish_status(self._simulation.status)
        handlers = {topics.STATUS: answers.on_status, topics.PLAN: answers.on_plan}
        for name in names:
            for kind in (topics.THRUST, topics.CHARGE):
                handlers[kind.of(name)] = partial(answers.on_command, kind, name)
        for topic, handler in handlers.items():
            self.subscribe(topic, partial(self._on_guidance, topic, handler))
        self.subscribe(topics.BUSY, lambda _: self._silence.update(guidance=0.0))
        self.subscribe(table_topics.STATUS, self._on_report)
        if self.lock_step:
            self.subscribe(table_topics.TICK, self._on_tick)
        self.every(_WATCH_PERIOD, self._watch)

    def _on_report(self, message: Any) -> None:
        try:
            self._report = messages.report_of(message, self.lab.names)
        except BadMessage as fault:
            self._complain(f"{table_topics.STATUS.name}: dropped a message, since {fault}")
        self._observe()

    def _on_tick(self, message: Any) -> None:
        try:
            time, rows = table_topics.timed_rows_of(message, len(self.lab.names), 7)
        except BadMessage as fault:
            self._complain(f"{table_topics.TICK.name}: dropped a message, since {fault}")
            return
        self._truths[time] = rows[:, 1:].reshape(-1, 2, 3)
        self._observe()

    def _observe(self) -> None:
        report, mission = self._report, self._mission
        if self.ended or report is None or (self.lock_step and report.time not in self._truths):
            return
        self._report, self._now, self._silence["pilot"] = None, report.time, 0.0
        mission.observe(report, self._truths.pop(report.time, None))
        self.ended = mission.over
        if self.lock_step:
            self._ask()
        else:
            self._keep_time()
        if mission.obstacle != self._obstacle and mission.obstacle != report.reason:
            self._obstacle = mission.obstacle
            if mission.obstacle and not self.lock_step:
                self.get_logger().info(f"not ready: {mission.obstacle}")

    def _keep_time(self) -> None:
        """A step that is not answered in time is flown on the commands of the one before."""
        mission, limit = self._mission, self.lab.table.safety.guidance_timeout
        silent = self._now > self._guidance_heard + limit and not self._simulation.over
        if silent and mission.armed:
            mission.abandon(f"no answer from the guidance node for {limit:g} s")
        asked = self._asked
        self._ask()
        while self._waiting and mission.overdue:
            self._take_answer()
        if self._asked is asked:
            self._send_states()
        self._lead(Reference(self._now, None) if silent else mission.reference())

    def _ask(self) -> None:
        if self._waiting or self.ended:
            return
        if (estimate := self._mission.question()) is None:
            if self.lock_step:
                self._lead(self._mission.reference())
            return
        self._asked, self._waiting = state_messages(TYPES, estimate), True
        for topic, message in zip(self._state_topics, self._asked, strict=True):
            self._record(topic, message)
        self._send_states()

    def _send_states(self) -> None:
        for publisher, message in zip(self._states, self._asked, strict=False):
            publisher.publish(message)

    def _lead(self, reference: Reference) -> None:
        self._references.publish(messages.reference_message(TYPES, reference))

    def _on_guidance(self, topic: topics.Topic, handler: Any, message: Any) -> None:
        if self.ended:
            return
        try:
            handler(message)
        except BadMessage as fault:
            self._complain(f"{topic.name}: dropped a message, since {fault}")
            return
        self._record(topic, message)
        if topic is topics.STATUS:
            self._silence["guidance"] = 0.0
            if self._is_recent(time_of(message)):
                self._guidance_heard = self._now
        if self._waiting and self._answers.complete:
            self._take_answer()

    def _is_recent(self, time: float) -> bool:
        """Answers that lag further than a command lasts steer nothing."""
        latest = time_of(self._asked[0]) if self._asked else math.inf
        return latest - COMMAND_STEPS * self.scenario.step < time <= latest

    def _take_answer(self) -> None:
        simulation, answers = self._simulation, self._answers
        before, self._waiting = simulation.status, False
        if not simulation.over:
            self._mission.answer(None, answers.decision(), answers.inbox)
            answers.expect(simulation.plant.time)
        if simulation.status is not before and not simulation.over:
            self._publish_status(simulation.status)
        self._ask()

    def _record(self, topic: topics.Topic, message: Any) -> None:
        if self._bag is not None:
            time = min(max(time_of(message), 0.0), self._simulation.plant.time)
            try:
                self._bag.received(topic, time, serialize_message(message))
            except OSError as error:
                self._mission.cannot_write(error)

    def _watch(self) -> None:
        now = monotonic()
        # Time for which this process was itself held up is not a peer's fault.
        passed, self._watched = min(now - self._watched, 2 * _WATCH_PERIOD), now
        if self.ended:
            return
        peers = ["guidance" if self._waiting else "pilot"] if self.lock_step else [*self._silence]
        for peer in peers if self._asked and not self._simulation.over else ["pilot"]:
            self._silence[peer] += passed
            heard = self._now if peer == "pilot" else self._guidance_heard
            limit = self._run.start_timeout if heard == -math.inf else self._run.timeout
            if self._silence[peer] > limit:
                also = " or the table node" if self.lock_step and peer == "pilot" else ""
                self._mission.abandon(f"no answer from the {peer} node{also} for {limit:g} s")
                self.ended = True
        if self.lock_step and self._waiting and self._silence["guidance"] > _WATCH_PERIOD:
            self._send_states()

    def _complain(self, text: str) -> None:
        self.warn_once(text)
        self._simulation.scorer.note(text)

    def _publish_status(self, status: Status) -> None:
        head = header(TYPES, self._simulation.plant.time, topics.INERTIAL_FRAME)
        self._status.publish(TYPES.Status(header=head, **status_fields(TYPES, status)))

    def close(self, reason: str) -> int:
        if not self._simulation.over:
            self._mission.abandon(reason)
        # The pilot is told at once, since writing the outputs takes time.
        if self._simulation.status.over and not self.lock_step:
            self._publish_status(self._simulation.status)
        elif not self.lock_step:
            self._lead(Reference(self._now, None))
        summary = self._mission.finish()
        self._summary.publish(TYPES.String(data=summary.model_dump_json()))
        phase = Phase.ABORTED if summary.status == "aborted" else Phase.FINISHED
        self._publish_status(Status(phase, self._simulation.status.index, reason=summary.reason))
        self._status.wait_for_all_acked(Duration(seconds=1))
        if not self._run.quiet:
            print_summary(summary, self._run.folder)
        return summary.exit_status


def create(placement: Placement) -> list[FormationNode]:
    return [MissionNode(placement)]
