"""The mission node: the leading node on a table. It sends the states, and leads the pilot."""

import math
from functools import partial
from typing import Any

from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import COMMAND_STEPS
from formation_guidance.messages import table as table_topics
from formation_guidance.messages import topics
from formation_guidance.messages.header import BadMessage, time_of
from formation_guidance.messages.states import state_messages
from formation_guidance.nodes.base import FormationNode, Placement, qos_of
from formation_guidance.nodes.leader import WATCH_PERIOD, LeadingNode
from formation_guidance.nodes.types import TYPES
from formation_guidance.testbed import messages
from formation_guidance.testbed.fit import fit_table
from formation_guidance.testbed.journal import entry_of
from formation_guidance.testbed.lab import Lab, PilotReport, Reference
from formation_guidance.testbed.plant import TablePlant


class MissionNode(LeadingNode[TablePlant]):
    """Each of the pilot's reports gets one reference: in real time at once, and in lock-step when
    guidance has answered. The latest states are sent again meanwhile, to see that it still does."""

    def __init__(self, placement: Placement) -> None:
        super().__init__("mission", placement)
        scenario = self.scenario
        self.lab, self.lock_step = Lab(scenario), not scenario.rate
        simulated = self.parameter("simulated", False, "Give up if nobody arms the pilot.")
        fit = fit_table(scenario)  # a refusal comes before an earlier run is replaced
        self.lead(partial(TablePlant, scenario, fit, simulated=simulated), hears_states=False)
        if self.lock_step:  # on the wall clock, robots move whatever the nodes do
            self.control = self.offer_control(fit.figures.duration_s)
        self._asked: list[Any] = []  # the latest states
        self._waiting = False  # for the answer to them
        self._report: PilotReport | None = None  # until it is taken up
        self._truths: dict[float, Array] = {}
        self._now = self._guidance_heard = -math.inf  # on the pilot's clock
        self._silence = {"pilot": 0.0, "guidance": 0.0}  # wall seconds
        self._obstacle, self._closed = "", False
        self._state_topics = [topics.STATE.of(name) for name in scenario.names]
        self._states = [self.publisher(topic) for topic in self._state_topics]
        self._references = self.publisher(table_topics.REFERENCE)
        self.subscribe(table_topics.STATUS, self._on_report)
        self.subscribe(table_topics.JOURNAL, self._on_journal, qos_of(table_topics.JOURNAL))
        if self.lock_step:
            self.subscribe(table_topics.TICK, self._on_tick)

    def _on_report(self, message: Any) -> None:
        try:
            self._report = messages.report_of(message, self.lab.names)
        except BadMessage as fault:
            self.complain(f"{table_topics.STATUS.name}: dropped a message, since {fault}")
        self._observe()

    def _on_journal(self, message: Any) -> None:
        try:
            if not self._closed:
                self.plant.journal(entry_of(message.data, len(self.lab.names)))
        except BadMessage as fault:
            self.complain(f"{table_topics.JOURNAL.name}: dropped a message, since {fault}")

    def _on_tick(self, message: Any) -> None:
        try:
            tick = table_topics.tick_of(message, len(self.lab.names))
        except BadMessage as fault:
            self.complain(f"{table_topics.TICK.name}: dropped a message, since {fault}")
            return
        self._truths[tick.time] = tick.truths
        self._observe()

    def _observe(self) -> None:
        report, plant = self._report, self.plant
        if self.ended or report is None or (self.lock_step and report.time not in self._truths):
            return
        self._report, self._now, self._silence["pilot"] = None, report.time, 0.0
        plant.observe(report, self._truths.pop(report.time, None))
        self.ended = plant.record.at_rest
        if plant.waits_for_operator:
            self.warn_once(
                "the robots stay in place only by firing, so the run goes on; turn the bearing "
                f"off, and then call {self.resolve_service_name(table_topics.STOP_SERVICE)}"
            )
        if self.lock_step:
            self._ask()
        else:
            self._keep_time()
        if plant.obstacle != self._obstacle and plant.obstacle != report.reason:
            self._obstacle = plant.obstacle
            if plant.obstacle and not self.lock_step:
                self.get_logger().info(f"not ready: {plant.obstacle}")

    def _keep_time(self) -> None:
        """A step that is not answered in time is flown on the commands of the one before."""
        plant, limit = self.plant, self.lab.table.safety.guidance_timeout
        silent = self._now > self._guidance_heard + limit and not self.plant.record.stopped
        if silent and plant.armed:
            plant.abandon(f"no answer from the guidance node for {limit:g} s")
        asked = self._asked
        self._ask()
        while self._waiting and plant.overdue:
            self._step()
        if self._asked is asked:
            self._send_states()
        self._send_reference(Reference(self._now, None) if silent else plant.reference())

    def _ask(self) -> None:
        if self._waiting or self.ended:
            return
        if (estimate := self.plant.read()) is None:
            if self.lock_step:
                send = partial(self._send_reference, self.plant.reference())
                self.control.when_due(self._now, self._now + self.lab.period, send)
            return
        self._asked, self._waiting = state_messages(TYPES, estimate), True
        for topic, message in zip(self._state_topics, self._asked, strict=True):
            self.record(topic, message)
        self._send_states()

    def _send_states(self) -> None:
        for publisher, message in zip(self._states, self._asked, strict=False):
            publisher.publish(message)

    def _send_reference(self, reference: Reference) -> None:
        self._references.publish(messages.reference_message(TYPES, reference))

    def on_guidance_alive(self, status: Any) -> None:
        self._silence["guidance"] = 0.0
        if status is not None and self._is_recent(time_of(status)):
            self._guidance_heard = self._now

    def on_answered(self) -> None:
        if self._waiting:
            self._step()

    def _is_recent(self, time: float) -> bool:
        """Answers that lag further than a command lasts steer nothing."""
        latest = time_of(self._asked[0]) if self._asked else math.inf
        return latest - COMMAND_STEPS * self.scenario.step < time <= latest

    def _step(self) -> None:
        self._waiting = False
        if not self.plant.record.stopped:
            self.take_answer()
            self.fly_step()
        self._ask()

    def watch(self, passed: float) -> None:
        if self.lock_step and self.control.holding:
            return
        self.loop.flush_if_due()  # there are no ticks before arming, or after a trip
        peers = ["guidance" if self._waiting else "pilot"] if self.lock_step else [*self._silence]
        for peer in peers if self._asked and not self.plant.record.stopped else ["pilot"]:
            self._silence[peer] += passed
            heard = self._now if peer == "pilot" else self._guidance_heard
            limit = self.start_timeout if heard == -math.inf else self.timeout
            if self._silence[peer] > limit:
                also = " or the table node" if self.lock_step and peer == "pilot" else ""
                self.plant.abandon(f"no answer from the {peer} node{also} for {limit:g} s")
                self.ended = True
        if self.lock_step and self._waiting and self._silence["guidance"] > WATCH_PERIOD:
            self._send_states()

    def before_closing(self, reason: str) -> None:
        self._closed = True
        if not self.plant.record.stopped:
            self.plant.abandon(reason)
        # The pilot is told at once, since writing the outputs takes time.
        if self.loop.status.over and not self.lock_step:
            self.publish_mission(self.loop.status)
        elif not self.lock_step:
            self._send_reference(Reference(self._now, None))


def create(placement: Placement) -> list[FormationNode]:
    return [MissionNode(placement)]
