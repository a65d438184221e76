"""The guidance node: states in, commands out."""

from collections import deque
from time import monotonic
from typing import Any

from formation_guidance.assembly.guidance import guidance_of
from formation_guidance.assembly.loading import load_scenario
from formation_guidance.core.clock import from_stamp
from formation_guidance.core.errors import InputError
from formation_guidance.core.segments import NO_SEGMENTS
from formation_guidance.core.states import Estimate
from formation_guidance.exchange.decisions import Decision, Status
from formation_guidance.messages import topics
from formation_guidance.messages.decisions import DecisionWriter
from formation_guidance.messages.header import BadMessage, header
from formation_guidance.messages.watching import PaceNews
from formation_guidance.methods.external import has_controller
from formation_guidance.nodes.base import FormationNode, Placement
from formation_guidance.nodes.compiling import CompilerNews
from formation_guidance.nodes.intake import Intake
from formation_guidance.nodes.joining import Joining
from formation_guidance.nodes.law import HostedLaw
from formation_guidance.nodes.live import LiveView
from formation_guidance.nodes.orders import OrderServer
from formation_guidance.nodes.types import TYPES

STALE_AFTER = 2.0  # wall seconds without a whole set of states, beyond one step
# A playing bag does not wait for a plan as a simulator does, so this many of its ticks can queue.
_BACKLOG, _LIVE_BACKLOG = 5000, 10


class GuidanceNode(FormationNode):
    """Answers each tick of the states. Its time is their stamp, so /clock may pause or jump."""

    def __init__(self, placement: Placement) -> None:
        super().__init__("guidance", placement)
        self.scenario = scenario = load_scenario(*self.scenario_parameters())
        prefix = self.parameter("output", "", "A namespace for all that this node publishes.")
        self.guidance = guidance_of(scenario, threaded=True)
        law = self.parameter("controller", "", "FILE:NAME of a Python law for `method: external`.")
        if law and prefix:
            raise InputError("a controller answers on the craft's own topics; leave `output` out")
        self._law = HostedLaw(self, scenario, self.guidance, law) if law else None
        self.estimate: Estimate | None = None  # the last one answered
        # Wall times: since when states have been owed, and when that was last checked.
        self._owed_since = self._checked_at = monotonic()
        self._writer = self._new_writer()
        self._waiting: deque[Estimate] = deque()
        self._sent: list[tuple[topics.Topic, Any]] = []
        self._stale: list[str] = []  # as last logged
        self._pace = PaceNews(paused=False, rate=scenario.rate, node="")

        aside = prefix or (topics.BESIDE_CONTROLLER if has_controller(scenario) else "")
        self._outputs = {
            kind.of(name): self.publisher(kind.of(name).under(aside))
            for name in scenario.names
            for kind in (topics.THRUST, topics.CHARGE)
        } | {t: self.publisher(t.under(prefix)) for t in (topics.STATUS, topics.PLAN, topics.BUSY)}
        self._view = LiveView(self, prefix)
        self._orders = OrderServer(self, prefix)
        self._retry = self.every(0.01, self._answer)
        self._retry.cancel()
        self._joining = Joining(self, scenario.names, self._resume)
        self._compiling = CompilerNews(self)
        if not prefix:  # a replay may differ on purpose
            self.subscribe(topics.SCENARIO, self._on_scenario)
        else:  # a player may send nothing but states, and the live view needs the scenario
            briefed = self.publisher(topics.BRIEFED.under(prefix))
            briefed.publish(TYPES.String(data=scenario.to_yaml()))
        self.subscribe(topics.PACE, self._on_pace)
        # In real time an old state is better dropped than answered.
        depth = _LIVE_BACKLOG if scenario.rate and not prefix else _BACKLOG
        self._intake = Intake(self, scenario, self._on_tick, bool(prefix), depth)

    def _new_writer(self) -> DecisionWriter:
        return DecisionWriter(TYPES, self.scenario.names, self.scenario.step)

    def _on_scenario(self, message: Any) -> None:
        theirs, ours = (
            # On a table, guidance's clock runs faster than the mission node's by the time scale.
            [x for x in text.splitlines() if not (self.scenario.on_table and x.startswith("rate:"))]
            for text in (message.data, self.scenario.to_yaml())
        )
        if theirs != ours:
            self.warn_once("the simulator has another scenario; give both the same overrides")

    def _resume(self, mission: Status, time: float) -> None:
        what = f"maneuver {mission.index}" if mission.index >= 0 else "the wait for orders"
        self.get_logger().info(f"resuming {what} at t = {time:g} s")
        self.guidance.reset(mission)
        self.estimate = None  # so that no earlier answer is repeated

    def _on_pace(self, message: Any) -> None:
        try:
            self._pace, self._owed_since = PaceNews.of(message), monotonic()
        except BadMessage as fault:
            self.warn_once(f"{topics.PACE.name}: dropped a message, since {fault}")

    def _on_tick(self, estimate: Estimate) -> None:
        waiting = self._waiting
        if not waiting:
            waiting.append(estimate)
            self._answer()
        elif estimate.time != waiting[-1].time and len(waiting) < _BACKLOG:
            waiting.append(estimate)

    def _answer(self) -> None:
        """Answer the waiting ticks in order, up to one that has to wait for a plan."""
        while self._waiting:
            if not self._answered(self._waiting[0]):
                if not self._joining.is_hopeless:  # or the leader would wait for ever
                    self._say_busy(self._waiting[0].time)
                self._retry.reset()
                return
            self._waiting.popleft()
        if not self._retry.is_canceled():
            self._retry.cancel()

    def _answered(self, estimate: Estimate) -> bool:
        if self.estimate is not None and estimate.time == self.estimate.time:
            self._owed_since = monotonic()
            self._send()  # a repeated tick: the answer was lost, or the clock is paused
            return True
        if not self._joining.may_answer(estimate.time):
            while self.scenario.rate and len(self._waiting) > 1:  # join at the present
                self._waiting.popleft()
            return False
        law = self._law
        if law and not law.is_ready(estimate.time):
            return False
        if (decision := self.guidance.try_step(estimate)) is None:
            return False
        if law and (commanded := law.ask(decision)):
            law.answer(self._sendable(commanded, estimate), self._writer.origin)
            decision = decision._replace(status=commanded.status)  # it may have failed
        self.estimate, self._owed_since = estimate, monotonic()
        decision = self._sendable(decision, estimate)
        self._sent = self._writer.messages(decision)
        self._send()
        self._view.follow(estimate, decision)
        self._orders.follow()
        return True

    def _sendable(self, decision: Decision, estimate: Estimate) -> Decision:
        """On a user's own states, silent craft get no commands, and the clock is theirs."""
        if (own := self._intake.own) is None:
            return decision
        self._writer.origin = own.origin
        return own.sendable(decision, estimate)

    def stale_craft(self) -> list[str]:
        """Those that are silent, or whose state keeps guidance from answering."""
        scenario, intake, rate = self.scenario, self._intake, self._pace.rate
        pause = STALE_AFTER + (scenario.step / rate if rate else 0.0)
        stale = intake.own.silent if intake.own else []
        was_held_up, self._checked_at = monotonic() > self._checked_at + STALE_AFTER, monotonic()
        is_waiting = self._pace.paused or self._compiling.is_recent or self._awaits_the_simulator()
        if was_held_up or is_waiting:  # the time so far is no craft's fault
            self._owed_since = monotonic()
        if not self._waiting and monotonic() > self._owed_since + pause:
            stale += intake.stalled(self.estimate.time if self.estimate else -1.0, pause)
        stale = [name for name in scenario.names if name in stale]
        if intake.is_flowing and {*stale} - {*self._stale} and not self.guidance.status.over:
            self.get_logger().warning(f"no fresh state from {', '.join(stale)}")
        self._stale = stale if intake.is_flowing else []
        return stale

    def _awaits_the_simulator(self) -> bool:
        """No craft owes a state until the simulator's clock has moved on."""
        clock, answered = self.get_clock(), self.estimate.time if self.estimate else 0.0
        return (
            clock.ros_time_is_active
            and from_stamp(*clock.now().seconds_nanoseconds()) <= answered
            and self._joining.is_led
        )

    def _say_busy(self, time: float) -> None:
        self._outputs[topics.BUSY].publish(header(TYPES, time, topics.INERTIAL_FRAME))

    def _send(self) -> None:
        if self._law:
            self._law.send()
        for topic, message in self._sent:
            self._outputs[topic].publish(message)

    def close(self, reason: str) -> int:
        self._orders.abandon()
        if self.estimate is not None and not self.ended:  # stop the thrust now, not when it expires
            writer = self._new_writer()
            writer.origin = self._writer.origin
            stop = Decision(self.estimate.time, self.guidance.status, NO_SEGMENTS)
            self._sent = writer.messages(stop)[:-1]
            if self._law:
                self._law.stop(stop)
            self._send()
        return 0


def create(placement: Placement) -> list[FormationNode]:
    return [GuidanceNode(placement)]
