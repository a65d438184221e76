"""The plant node: the leading node for a user's own simulator or vehicles."""

import math
from time import monotonic
from typing import Any

import numpy as np

from formation_guidance.assembly.plants import external_plant
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import InputError
from formation_guidance.core.segments import NO_SEGMENTS
from formation_guidance.exchange.decisions import Decision
from formation_guidance.guidance.silence import without_dependents
from formation_guidance.messages import topics
from formation_guidance.messages.decisions import DecisionWriter
from formation_guidance.messages.header import BadMessage
from formation_guidance.messages.samples import sample_of, wrench_message
from formation_guidance.messages.states import state_messages
from formation_guidance.messages.viewers import craft_frame
from formation_guidance.nodes.base import ERROR, OK, WARN, FormationNode, Placement
from formation_guidance.nodes.feed import StateFeed
from formation_guidance.nodes.leader import WATCH_PERIOD, LeadingNode
from formation_guidance.nodes.pacing import Pacing
from formation_guidance.nodes.timing import CycleTimes
from formation_guidance.nodes.types import TYPES
from formation_guidance.plant.external import ExternalPlant
from formation_guidance.plant.wrench import HeldForces

_BACKLOG = 1000  # states of one craft


class PlantNode(LeadingNode[ExternalPlant]):
    """Topics under plant/ are on the plant's clock. The rest of the graph is as with our simulator.

    The plant's stamps move the run on. Each state is answered by a wrench, so the plant may wait
    for that (lock-step) or not (real time).
    """

    def __init__(self, placement: Placement) -> None:
        super().__init__("plant", placement)
        scenario, names = self.scenario, self.scenario.names
        if scenario.plant is None:
            raise InputError("the plant node needs `plant: {type: external}` in the scenario")
        self._in_body_axes = scenario.plant.wrench_frame == "body"
        self.lead(lambda _: external_plant(scenario, self.complain), hears_states=False)
        self._tracks = self.plant.aligner.tracks
        self._pacing, self._timing = Pacing(scenario, self._tracks), CycleTimes()
        self._forces = HeldForces(self.plant.record.flight.world, self.plant.record.flight.fleet)
        self._writer = DecisionWriter(TYPES, names, scenario.step)
        self._asked: list[Any] = []  # the states of the present tick
        self._asked_at = 0.0
        self._commanded = False  # whether the present step is
        self._answered: dict[int, float] = {}  # the time of the state that each wrench answers
        self._silent: list[int] = []
        self._silence = {"plant": 0.0, "guidance": 0.0}  # wall seconds
        self._guidance_heard = False

        def per_craft(topic: topics.Topic) -> list[topics.Topic]:
            return [topic.of(name).under(topics.PLANT) for name in names]

        self._states = [self.publisher(topics.STATE.of(name)) for name in names]
        self._wrenches = [self.publisher(topic) for topic in per_craft(topics.WRENCH)]
        self._commands = {
            kind.of(name): self.publisher(kind.of(name).under(topics.PLANT))
            for kind, name in self.answers.controller.channels
        }
        self._inputs = per_craft(topics.STATE)
        StateFeed(self, self._inputs, self._on_state, _BACKLOG)
        self.every(0.05, self._progress)
        self.every(1.0, self._diagnose)

    def _on_state(self, craft: int, message: Any) -> None:
        if self.ended:
            return
        try:
            sample = sample_of(message)
        except BadMessage as fault:
            self.complain(f"{self._inputs[craft].name}: dropped a message, since {fault}")
            return
        newest = self._tracks.newest
        self.plant.aligner.add(craft, sample)
        if self._asked and self._tracks.origin is None:
            self._abort("the plant's clock jumped back; start a new run")
            return
        if self._asked and self._tracks.newest != newest:
            self._silence["plant"] = 0.0
        self._answered.pop(craft, None)  # a state that is sent again is answered again
        self._progress()

    def on_guidance_alive(self, status: Any) -> None:
        self._silence["guidance"], self._guidance_heard = 0.0, True

    def on_answered(self) -> None:
        if self._asked and not self._commanded:
            if self.scenario.rate:
                self._timing.answered(monotonic() - self._asked_at)
            self._command()
        self._progress()

    def _progress(self) -> None:
        """Do whatever the samples and the answers now allow."""
        self.ended = self.ended or self.plant.record.stopped
        if self.ended:
            return
        if not self._asked:
            self._begin()
            return
        if not self._commanded and self._is_overdue():
            self._timing.missed()
            self._command()
        if self._commanded and not self.plant.record.stopped:
            self._send_wrenches()
            if self._has_reached(self.loop.next_time):
                self.loop.fly()
                self._ask()
        self.ended = self.plant.record.stopped

    def _begin(self) -> None:
        newest, has_guidance = self._tracks.newest, self.count_publishers(topics.STATUS.name)
        if newest is not None and self._pacing.can_start() and has_guidance:
            self.plant.begin(newest)
            self._writer.origin = newest
            self._silence = dict.fromkeys(self._silence, 0.0)
            self._ask()

    def _has_reached(self, time: float) -> bool:
        reached = (self._tracks.newest or 0) >= self._tracks.stamp_of(time)
        return reached and self._pacing.is_ready(time)

    def _is_overdue(self) -> bool:
        """In real time a step is flown without its answer, unless the run should end with it."""
        rate, end = self.scenario.rate, self.loop.next_time
        if not rate or self.time >= self.loop.status.end:
            return False
        waited = monotonic() - self._asked_at > (end - self.time) / rate / 2
        return waited and (self._tracks.newest or 0) >= self._tracks.stamp_of(end)

    def _ask(self) -> None:
        plant = self.plant
        self._name_the_silent()
        if plant.record.stopped or (estimate := plant.read()) is None:
            return
        self._asked, self._asked_at = state_messages(TYPES, estimate), monotonic()
        self._commanded = False
        self.answers.expect(self.time)
        for name, message in zip(self.scenario.names, self._asked, strict=True):
            self.record(topics.STATE.of(name), message)
        self._send_states()

    def _send_states(self) -> None:
        for publisher, message in zip(self._states, self._asked, strict=True):
            publisher.publish(message)

    def _command(self) -> None:
        self._commanded = True
        self.take_answer()
        plant, loop = self.plant, self.loop
        if plant.record.stopped:
            return
        commanded = without_dependents(
            self.take_commands(), plant.silent, loop.status.maneuver, self.scenario.names
        )
        loop.write(commanded)
        fired = plant.record.fired
        self._forces.command(plant.record.truth, fired, loop.next_time)
        self._send_segments(fired)

    def _send_segments(self, segments: Array) -> None:
        decision = Decision(self.time, self.loop.status, segments)
        for topic, message in self._writer.messages(decision)[:-1]:
            self._commands[topic].publish(message)

    def _send_wrenches(self) -> None:
        """Answer the latest state of each craft, once the step that it lies in is commanded."""
        for craft, track in enumerate(self._tracks.of):
            time = self._tracks.latest(craft)
            if -math.inf < time < self.loop.next_time and self._answered.get(craft) != time:
                self._answered[craft] = time
                # Error feedback settles only if the hold is not guessed far too short.
                hold = max(track.intervals, default=self.scenario.step)
                self._send_wrench(craft, self._forces.force(craft, time, hold))

    def _send_wrench(self, craft: int, force: Array) -> None:
        samples, frame = self._tracks.of[craft].samples, topics.INERTIAL_FRAME
        if self._in_body_axes:
            frame = craft_frame(self.scenario.names[craft])
            force = force @ samples[-1].axes if samples else force
        stamp = samples[-1].stamp if samples else self._tracks.stamp_of(self.time)
        self._wrenches[craft].publish(wrench_message(TYPES, stamp, frame, force))

    def _name_the_silent(self) -> None:
        names, time, log = self.scenario.names, self.time, self.get_logger()
        for craft in sorted({*self.plant.silent} - {*self._silent}):
            log.warning(f"{names[craft]} is silent at t = {time:g} s, and is not commanded")
            self._forces.cut(craft)
            self._send_wrench(craft, np.zeros(3))
        for craft in sorted({*self._silent} - {*self.plant.silent}):
            log.info(f"{names[craft]} is heard again at t = {time:g} s")
        self._silent = self.plant.silent

    def watch(self, passed: float) -> None:
        waits_for_answer = bool(self._asked) and not self._commanded
        # In real time no step waits for long, so guidance's silence is counted all the while.
        if waits_for_answer or (self._asked and not self.answers.complete):
            self._silence["guidance"] += passed
        if not waits_for_answer:
            self._silence["plant"] += passed
        limit = self.timeout if self._guidance_heard else self.start_timeout
        if self._silence["guidance"] > limit:
            self._abort(f"no answer from the guidance node for {limit:g} s")
        elif self._silence["plant"] > limit + self._longest_pause():
            self._abort(f"no {self._missing()} for {limit:g} s")
        elif self._asked and not self.answers.complete:
            if monotonic() > self._asked_at + WATCH_PERIOD:
                self._send_states()
        elif self._silence["plant"] > 1:
            if self._asked:  # a plant that waits may have missed its wrench
                self._answered.clear()
            elif self._tracks.unheard():
                self.say_waiting(f"a {self._missing()} from your plant", limit)

    def _longest_pause(self) -> float:
        """Wall seconds between the states of a plant that is well."""
        rate, periods = self.scenario.rate, [track.period for track in self._tracks.of]
        return float(np.nanmax([self.scenario.step, *periods])) / rate if rate else 0.0

    def _missing(self) -> str:
        if not self._asked and self._pacing.can_start():
            return "answer from the guidance node"
        craft = range(len(self._inputs)) if self._asked else self._tracks.unheard()
        return f"new state on {', '.join(self._inputs[k].name for k in craft)}"

    def _abort(self, reason: str) -> None:
        self.plant.stop(reason)
        self.ended = True

    def _diagnose(self) -> None:
        silent = [self.scenario.names[craft] for craft in self.plant.silent]
        faults = [f"no fresh state from {', '.join(silent)}"] if silent else []
        if self._silence["plant"] > 1 + self._longest_pause():
            faults.append(f"no {self._missing()}")
        if self._silence["guidance"] > 1:
            faults.append("waiting for the guidance node")
        if self.answers.controller.silence > 1:
            faults.append(f"waiting for {self.answers.controller.missing}")
        level = OK if not faults else ERROR if self._asked else WARN
        self.diagnose(self.time, level, "; ".join(faults) or "running", {"silent": silent})

    def before_closing(self, reason: str) -> None:
        super().before_closing(reason)
        self.loop.verdict.real_time = self._timing.result()
        self._send_segments(NO_SEGMENTS)  # at once, since writing the outputs takes time
        for craft in range(len(self._wrenches)):
            self._send_wrench(craft, np.zeros(3))


def create(placement: Placement) -> list[FormationNode]:
    return [PlantNode(placement)]
