"""The node that leads a run: it holds the loop, hears guidance, and writes the outputs."""

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Any, Generic, TypeVar

from rclpy.duration import Duration
from rclpy.serialization import serialize_message

from formation_guidance.assembly.checks import longest_duration
from formation_guidance.assembly.loading import load_scenario
from formation_guidance.assembly.plants import loop_of
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import InputError
from formation_guidance.exchange.decisions import Phase, Status
from formation_guidance.exchange.pace import watching_rate
from formation_guidance.exchange.sink import Sink, unwritable
from formation_guidance.messages import topics
from formation_guidance.messages.decisions import status_fields
from formation_guidance.messages.header import BadMessage, header, time_of
from formation_guidance.methods.external import has_controller
from formation_guidance.nodes.answers import Answers
from formation_guidance.nodes.base import FormationNode, Placement
from formation_guidance.nodes.compiling import CompilerNews
from formation_guidance.nodes.decoding import Decoder
from formation_guidance.nodes.progress import ProgressPublisher
from formation_guidance.nodes.run_control import RunControl
from formation_guidance.nodes.types import TYPES
from formation_guidance.plant.base import Plant
from formation_guidance.results.console import print_summary
from formation_guidance.results.folder import default_folder
from formation_guidance.results.progress import Progress
from formation_guidance.runs.outputs import open_outputs

WATCH_PERIOD = 0.25  # wall seconds
_BUSY_FOR = 2.0  # wall seconds after guidance last said that it is planning, unless it answers

AnyPlant = TypeVar("AnyPlant", bound=Plant)


class LeadingNode(FormationNode, ABC, Generic[AnyPlant]):
    """A subclass supplies the plant, sends its ticks, and says when each step is to be flown."""

    def __init__(self, name: str, placement: Placement) -> None:
        super().__init__(name, placement)
        source, overrides = self.scenario_parameters()
        out = self.parameter("out", "", "The output folder; by default a new one under runs/.")
        self._folder = Path(out) if out else default_folder(str(source))
        self._force = self.parameter("force", False, "Whether to replace an earlier run there.")
        self._quiet = self.parameter("quiet", False, "Print neither progress nor the summary.")
        self.timeout = self.parameter("timeout", 10.0, "Wall seconds of silence that abort a run.")
        self.start_timeout = self.parameter("start_timeout", 60.0, "The same, for the first tick.")
        if min(self.timeout, self.start_timeout) <= 0:
            raise InputError("parameters timeout and start_timeout must be positive")
        self._viewed = self.parameter("viewed", False, "Whether to pace the run for a live view.")
        self.scenario = load_scenario(source, overrides)
        self._control: RunControl | None = None

    def lead(self, make_plant: Callable[[Sequence[Sink]], AnyPlant], hears_states: bool) -> None:
        """Open the outputs and connect. With `hears_states`, a bag waits for each tick's states."""
        scenario = self.scenario
        sinks, self.bag = open_outputs(self._folder, scenario, self._force)
        self._busy_at = -math.inf  # when guidance last said that it is planning
        if not self._quiet:
            sinks = [Progress(longest_duration(scenario), self._hold_up), *sinks]
        self._progress_out = ProgressPublisher(self, self._viewed)
        sinks = [*sinks, self._progress_out]
        self.plant = make_plant(sinks)
        self._progress_out.follow(self.plant.record.flight, self._is_planning)
        self.loop = loop_of(scenario, self.plant, sinks, self.bag is not None or scenario.on_table)
        self.answers = answers = Answers(scenario, self.complain, hears_states and bool(self.bag))
        self._mission, self._summary = (
            self.publisher(topics.MISSION),
            self.publisher(topics.SUMMARY),
        )
        self.publisher(topics.SCENARIO).publish(TYPES.String(data=scenario.to_yaml()))
        self.listen(topics.STATUS, answers.on_status)
        self.listen(topics.PLAN, answers.on_plan)
        aside = topics.BESIDE_CONTROLLER if has_controller(scenario) else ""
        for kind, name in answers.controller.channels:
            if kind is not topics.TORQUE:  # guidance sends none
                self.listen(kind.of(name), partial(answers.on_command, kind, name), aside)
            if aside:  # these are recorded only if they are flown
                external = partial(answers.on_external_command, kind, name)
                self.subscribe_either(kind.of(name), partial(self._take_part, external))
        self.subscribe(topics.BUSY, self._on_busy)
        self._compiling = CompilerNews(self)
        self._watched = monotonic()
        self.every(WATCH_PERIOD, self._watch)
        self.publish_mission(self.loop.status)

    def offer_control(self, duration: float) -> RunControl:
        """Let users pause and pace a clock that is ours, and that runs for about `duration`."""
        rate = self.scenario.rate or (watching_rate(duration) if self._viewed else 0.0)
        self._control = RunControl(self, rate, self._progress_out.is_ready)
        return self._control

    @property
    def paused(self) -> bool:
        return self._control is not None and self._control.pace.paused

    @property
    def time(self) -> float:
        """The plant's."""
        return self.plant.record.flight.time

    @abstractmethod
    def on_answered(self) -> None:
        """Guidance's answer to the present tick has just become whole."""

    @abstractmethod
    def on_guidance_alive(self, status: Any) -> None:
        """Guidance has sent this status message, or with None has said that it is planning."""

    @abstractmethod
    def watch(self, passed: float) -> None:
        """Look for silent peers. `passed` wall seconds count against them."""

    def before_closing(self, reason: str) -> None:
        """The process is about to write its outputs and end."""
        if not self.plant.record.stopped:
            self.plant.stop(reason)

    def listen(self, topic: topics.Topic, handler: Callable[[Any], None], under: str = "") -> None:
        """Subscribe to a part of the answer to a tick, and record it on its usual topic."""
        recorded = partial(self._on_message, topic, Decoder(topic), handler)
        self.subscribe(topic.under(under), partial(self._take_part, recorded), raw=True)

    def take_answer(self) -> None:
        """Give the loop whatever guidance has answered to the present tick."""
        before, self._busy_at = self.loop.status, -math.inf
        self.loop.record(None, self.answers.decision())
        if self.loop.status is not before and not self.plant.record.stopped:
            self.publish_mission(self.loop.status)

    def fly_step(self) -> None:
        """Advance the plant on the commands in force."""
        if not self.plant.record.stopped:
            self.loop.advance(self.take_commands())
            self.answers.expect(self.time)

    def take_commands(self) -> Array:
        """The segments in force for the coming step. Call this once a step."""
        controller = self.answers.controller
        if controller.flying:
            if controller.missing:
                self.warn_once(f"a step was flown with no answer from {controller.missing}")
            for topic, message in controller.end_step():
                self.record(topic, message)
        return self.answers.take(self.loop.next_time)

    def record(self, topic: topics.Topic, message: Any, data: bytes = b"") -> None:
        """`data` is the message's bytes, where those are at hand."""
        if self.bag is not None:
            # A stray stamp must not stretch the bag's timeline.
            time = min(max(time_of(message), 0.0), self.time)
            try:
                self.bag.received(topic, time, data or serialize_message(message))
            except OSError as error:
                self.plant.stop(unwritable(error))

    def complain(self, text: str) -> None:
        self.warn_once(text)
        self.loop.verdict.note(text)

    def say_waiting(self, awaited: str, limit: float) -> None:
        """Tell a user where a node of theirs has to be."""
        self.warn_once(
            f"waiting up to {limit:g} s for {awaited}; start it with ROS_DOMAIN_ID="
            f"{os.environ.get('ROS_DOMAIN_ID') or 0}, in the namespace {self.get_namespace()}"
        )

    def publish_mission(self, status: Status) -> None:
        head = header(TYPES, self.time, topics.INERTIAL_FRAME)
        self._mission.publish(TYPES.Status(header=head, **status_fields(TYPES, status)))

    def close(self, reason: str) -> int:
        self.before_closing(reason)
        if lateness := self.answers.controller.lateness:
            self.loop.verdict.note(lateness)
        summary = self.loop.finish()
        self._summary.publish(TYPES.String(data=summary.model_dump_json()))
        phase = Phase.ABORTED if summary.status == "aborted" else Phase.FINISHED
        self.publish_mission(Status(phase, self.loop.status.index, reason=summary.reason))
        self._mission.wait_for_all_acked(Duration(seconds=1))
        if not self._quiet:
            print_summary(summary, self._folder)
        return summary.exit_status

    def _take_part(self, take: Callable[..., None], *arguments: Any) -> None:
        """Make a call that may complete the answer."""
        if self.ended:
            return
        was_complete = self.answers.complete
        take(*arguments)
        if self.answers.complete and not was_complete:
            self.on_answered()

    def _on_message(self, topic: topics.Topic, decode: Decoder, handler: Any, data: bytes) -> None:
        try:
            handler(message := decode(data))
        except BadMessage as fault:
            self.complain(f"{topic.name}: dropped a message, since {fault}")
            return
        self.record(topic, message, data)
        if topic is topics.STATUS:
            self.on_guidance_alive(message)

    def _on_busy(self, _: Any) -> None:
        self._busy_at = monotonic()
        self.on_guidance_alive(None)

    def _is_planning(self) -> bool:
        return monotonic() < self._busy_at + _BUSY_FOR

    def _hold_up(self) -> str:
        """Other delays are the business of `watch`."""
        return "paused" if self.paused else "planning" if self._is_planning() else ""

    def _watch(self) -> None:
        now = monotonic()
        # Time for which this process was itself held up is not a peer's fault.
        passed, self._watched = min(now - self._watched, 2 * WATCH_PERIOD), now
        if self.paused or self._compiling.is_recent:  # no time-out runs
            passed = 0.0
        if not (self.ended or self.plant.record.stopped):
            self._watch_controller(passed)
        if not self.ended:
            self.watch(passed)

    def _watch_controller(self, passed: float) -> None:
        controller = self.answers.controller
        controller.watch(passed)
        limit = self.timeout if controller.heard else self.start_timeout
        if controller.silence > limit:
            self.plant.stop(f"no answer from {controller.missing} for {limit:g} s")
            self.on_answered()  # so that it waits no longer
            return
        if controller.silence > 1 and not controller.heard:
            self.say_waiting(controller.missing, limit)
        self._take_part(self.answers.check)
