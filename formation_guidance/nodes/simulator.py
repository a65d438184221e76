"""The simulator node: the leading node in space. It owns the clock and publishes the truth."""

from functools import partial
from time import monotonic
from typing import Any

from formation_guidance.assembly.checks import longest_duration
from formation_guidance.assembly.plants import plant_in_space
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import InputError
from formation_guidance.exchange.decisions import Phase
from formation_guidance.hardware.faults import SATURATED
from formation_guidance.messages import topics
from formation_guidance.messages.attitudes import attitude_messages
from formation_guidance.messages.states import TruthWriter
from formation_guidance.nodes.base import ERROR, OK, WARN, FormationNode, Placement
from formation_guidance.nodes.feed import has_own_navigation
from formation_guidance.nodes.leader import WATCH_PERIOD, LeadingNode
from formation_guidance.nodes.timing import CycleTimes
from formation_guidance.nodes.types import TYPES
from formation_guidance.plant.base import Plant


class SimulatorNode(LeadingNode[Plant]):
    """A tick goes out, and the step is flown once it is answered (lock-step) or due (real time).

    A pause, or a slower pace, only puts off the step, so the run gives the same numbers.
    An unanswered tick is sent again, so peers may start, or start again, in any order.
    """

    def __init__(self, placement: Placement) -> None:
        super().__init__("simulator", placement)
        scenario = self.scenario
        if scenario.plant is not None:
            raise InputError("this scenario has an external plant; start plant_node in its place")
        self.lead(lambda _: plant_in_space(scenario), hears_states=True)
        self._truths = TruthWriter(
            TYPES, len(scenario.names), scenario.navigation is not None, scenario.crosslinked
        )
        self._clock_message, self._clock_out = TYPES.Clock(), self.publisher(topics.CLOCK)
        self._truth = [self.publisher(topics.TRUTH.of(name)) for name in scenario.names]
        self._attitude = {
            scenario.names.index(name): self.publisher(topics.ATTITUDE.of(name))
            for name in scenario.attitudes
        }
        self._timing = CycleTimes()
        self._started = False
        self._silence = self._saturations = 0.0
        self._ticked = self._sent = monotonic()  # a tick may be sent again
        self._hears_states = False
        if self.bag is not None:
            self._listen_to_states()
        self.control = self.offer_control(longest_duration(scenario))
        self.every(1.0, self._diagnose)

    def _listen_to_states(self) -> None:
        """States cost time to receive, so only for the bag, or to find out who has gone silent."""
        self._hears_states = True
        for name in self.scenario.names:
            self.listen(topics.STATE.of(name), partial(self.answers.on_state, name))

    def on_guidance_alive(self, status: Any) -> None:
        # In real time a late status still shows life. So does a repeat, if the delay is another's.
        if status is None or self.scenario.rate or not self.answers.controller.answered:
            self._silence = 0.0

    def on_answered(self) -> None:
        self._silence = 0.0
        if self.plant.record.stopped:
            self.ended = True
            return
        if not self._started:
            self._started = True
        elif self.scenario.rate:
            self._timing.answered(monotonic() - self._ticked)
        self.take_answer()
        self.ended = self.plant.record.stopped
        self.control.when_due(self.time, self.loop.next_time, self._on_due)

    def take_commands(self) -> Array:
        controller = self.answers.controller
        if controller.torques and controller.flying:  # only a rigid body has a torque topic
            for name, (torque, expires) in controller.torques.items():
                until = min(expires, self.loop.status.end)
                self.plant.order_torque(self.scenario.names.index(name), torque, until)
        controller.torques.clear()
        return super().take_commands()

    def _on_due(self) -> None:
        pace = self.control.pace
        if not self.answers.complete:
            in_real_time = self.scenario.rate and pace.rate and not pace.paused
            if not in_real_time or self._at_the_last_instant():
                return  # the answer is waited for; a late one must not lengthen the run
            self._timing.missed()
            self.take_answer()
        self._step()
        if self.scenario.rate:
            self.control.schedule(self.time, self.loop.next_time, self._on_due)
        else:
            pace.moved(self.time)

    def _at_the_last_instant(self) -> bool:
        status = self.loop.status
        more = status.queued or (self.scenario.guidance.standby and status.phase is Phase.FLYING)
        return self.time >= status.end and not more

    def _step(self) -> None:
        self.fly_step()
        self.ended = self.plant.record.stopped
        if not self.ended:
            self._ticked = monotonic()
            self._tick()

    def _tick(self) -> None:
        truth, self._sent = self.plant.record.truth, monotonic()
        messages = self._truths.messages(truth)
        self._clock_message.clock = messages[0].header.stamp
        self._clock_out.publish(self._clock_message)
        if self._attitude:
            for craft, message in attitude_messages(TYPES, truth).items():
                self._attitude[craft].publish(message)
        for publisher, message in zip(self._truth, messages, strict=True):
            publisher.publish(message)

    def watch(self, passed: float) -> None:
        self._silence += passed
        if self.answers.complete:
            self._silence = 0.0  # a slow real-time step is no silence
            return
        if self._silence > 2 * WATCH_PERIOD and self._started and not self._hears_states:
            self._listen_to_states()
        for name in self.answers.unheard_states():
            if has_own_navigation(self, name):  # which need not answer each tick
                self.answers.awaited_states.remove(name)
        limit = self.timeout if self._started else self.start_timeout
        if self._silence > limit:
            self.plant.stop(f"no answer from {self._missing()} for {limit:g} s")
            self.ended = True
        elif not self._started:
            if all(publisher.get_subscription_count() for publisher in self._truth):
                self._tick()
        elif monotonic() - self._sent > 4 * WATCH_PERIOD:
            self._tick()

    def _missing(self) -> str:
        """Name the silent peer: a craft whose state is not coming, or else guidance."""
        if self._started:
            silent = self.answers.silent_craft() if self._hears_states else []
        else:
            names = self.scenario.names
            silent = [n for n in names if not self.count_publishers(topics.STATE.of(n).name)]
        return f"the spacecraft node of {', '.join(silent)}" if silent else "the guidance node"

    def _diagnose(self) -> None:
        if self.count_publishers(topics.STATUS.name) > 1:
            self.complain("two guidance nodes were seen; if one was not just killed, stop one")
        controller = self.answers.controller
        waiting = (self._silence > 1 and not self.answers.complete) or controller.silence > 1
        before, self._saturations = (
            self._saturations,
            self.plant.record.actuators.faults[:, SATURATED].sum(),
        )
        saturated = bool(self._saturations > before)
        level = ERROR if waiting and self._started else WARN if waiting or saturated else OK
        message = "saturated" if saturated else "running"
        if self.paused:
            level, message = OK, "paused"
        elif waiting:
            message = f"waiting for {controller.missing or self._missing()}"
        values = {
            "saturated": saturated,
            "closest_approach_m": self.plant.record.flight.closest.distance,
        }
        self.diagnose(self.time, level, message, values)

    def before_closing(self, reason: str) -> None:
        super().before_closing(reason)
        self.loop.verdict.real_time = self._timing.result()


def create(placement: Placement) -> list[FormationNode]:
    return [SimulatorNode(placement)]
