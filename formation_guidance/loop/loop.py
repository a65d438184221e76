"""The one closed loop. The direct engine runs it by calls, and the leading node by messages."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from time import monotonic, thread_time

from formation_guidance.core.arrays import Array
from formation_guidance.core.clock import next_tick, next_ticks, ticks_from
from formation_guidance.core.segments import NO_SEGMENTS
from formation_guidance.core.states import Estimate
from formation_guidance.core.stopping import Stopped, StopRequest
from formation_guidance.core.stretch import CompiledLaw
from formation_guidance.core.summary import UNFINISHED, Summary
from formation_guidance.dynamics.propagator import Crash
from formation_guidance.exchange.decisions import Decision, Phase, Status
from formation_guidance.exchange.sink import Sink, unwritable
from formation_guidance.loop.plant import Plant, Turning
from formation_guidance.loop.verdict import Verdict
from formation_guidance.scenario.model import Scenario

FLUSH_PERIOD = 0.5  # wall seconds
_FIRST_STRETCH, _LONGEST_STRETCH = 8, 1000  # ticks
_MOST_CRAFT_TICKS = 20_000  # in a stretch, so that its memory is bounded


class Loop:
    """Steps a plant on guidance's decisions, scores it, and feeds the sinks."""

    def __init__(self, scenario: Scenario, plant: Plant, sinks: Sequence[Sink] = ()) -> None:
        self.plant, self.verdict = plant, Verdict(scenario, plant)
        self.status = Status(Phase.PLANNING)
        self._step, self._output_step = scenario.step, scenario.output.step or scenario.step
        self._sinks = sinks
        self._turning = plant if isinstance(plant, Turning) else None
        self._sampled = -1.0
        self._flush_due = 0.0
        # A stretch has no samples inside its steps, so the output times must be ticks.
        ratio = self._output_step / self._step
        on_ticks = abs(ratio - round(ratio)) < 1e-12 * ratio
        in_bulk = on_ticks and all(sink.takes_stretches for sink in sinks)
        self._stretch_ticks = _FIRST_STRETCH if in_bulk else 0

    @property
    def next_time(self) -> float:
        return next_tick(self.plant.time, self._step, self.status.end)

    def run(
        self,
        decide: Callable[[Estimate], Decision],
        foresee: Callable[[float], CompiledLaw | None] = lambda time: None,
    ) -> Summary:
        """Fly to the end in this process. On a signal, close the sinks and raise Stopped.

        `foresee` may give what `decide` would answer from a time on, as a compiled law.
        """
        plant = self.plant
        with StopRequest() as stop:
            with suppress(KeyboardInterrupt):
                while not (plant.at_rest or stop.reason):
                    if (estimate := plant.read()) is not None:
                        stop.at_once = True  # planning can take seconds, and writes nothing
                        decision = decide(estimate)
                        stop.at_once = False
                        self.record(estimate, decision)
                        self.advance(decision.segments)
                        if self._stretch_ticks and not (plant.stopped or stop.reason):
                            self._fly_stretch(foresee(plant.time))
                    else:
                        self.flush_if_due()
            interrupted = not plant.at_rest
            if interrupted:
                plant.stop(stop.reason or "interrupted")
            summary = self.finish()
        if interrupted or stop.reason:
            raise Stopped(summary, stop.number)
        return summary

    def record(self, estimate: Estimate | None, decision: Decision | None) -> None:
        """Take what navigation and guidance made of the present tick."""
        if decision is not None:
            if decision.status is not self.status:
                self._follow(decision.status)
            for note in decision.plan.notes if decision.plan else ():
                self.verdict.note(note)
        try:
            truth = self.plant.truth
            for sink in self._sinks:
                sink.tick(truth, estimate, decision)
        except OSError as error:
            self.plant.stop(unwritable(error))
        self.flush_if_due()

    def flush_if_due(self) -> None:
        """Also for the time between ticks, as while a table's robots brake."""
        if monotonic() <= self._flush_due:
            return
        so_far = self.verdict.summary(self.plant.failure or UNFINISHED)
        try:
            for sink in self._sinks:
                sink.flush(so_far)
        except OSError as error:
            self.plant.stop(unwritable(error))
        self._flush_due = monotonic() + FLUSH_PERIOD

    def advance(self, commanded: Array) -> None:
        """Fly to the next tick, unless the plant has stopped."""
        self.write(commanded)
        self.fly()

    def write(self, commanded: Array) -> Array:
        """The first half of `advance`: command the step, and give what the actuators will do."""
        fired = NO_SEGMENTS
        if self.plant.stopped:
            return fired
        try:
            if self._sampled < 0:
                self._sample()
            fired = self.plant.write(commanded, self.next_time)
            for sink in self._sinks:
                sink.fired(fired)
        except OSError as error:
            self.plant.stop(unwritable(error))
        return fired

    def fly(self) -> None:
        """The second half, which for an external plant has to wait for its states."""
        plant, end = self.plant, self.next_time
        if plant.stopped:
            return
        try:
            while plant.time < end:
                output_time = next_tick(plant.time, self._output_step, self.status.end)
                plant.advance(output_time if end - output_time > 1e-8 else end)
                if output_time - plant.time <= 1e-8:
                    self._sample()
            if self._turning and len(thrust := self._turning.take_thrust()):
                for sink in self._sinks:
                    sink.fired(thrust)
        except Crash as crash:
            plant.stop(str(crash))
        except OSError as error:
            plant.stop(unwritable(error))
        self.verdict.tick()

    def finish(self) -> Summary:
        """Close every sink, even if one fails, and give the summary."""
        plant = self.plant
        try:
            if self._sampled < plant.time:
                self._sample()
        except OSError as error:
            plant.stop(unwritable(error))
        for sink in self._sinks:
            try:
                sink.close(self.verdict.summary(plant.failure))
            except OSError as error:
                plant.stop(unwritable(error))
        return self.verdict.summary(plant.failure)

    def _fly_stretch(self, law: CompiledLaw | None) -> None:
        """`record` and `advance`, for as many ticks as fit well between two flushes."""
        plant, end, began = self.plant, self.status.end, thread_time()
        if law is None or plant.time >= law.until or monotonic() > self._flush_due:
            return
        times = ticks_from(plant.time, self._step, end, self._stretch_ticks, law.until)
        if times[-1] >= min(law.until, end):  # guidance must see the tick before its news
            times = times[:-1]
        if len(times) < 2:
            return
        if (stretch := plant.follow_law(times, law)) is None:
            self._stretch_ticks = 0
            return
        ends = stretch.times[1:]
        sampled = next_ticks(stretch.times[:-1], self._output_step, end) - ends <= 1e-8
        if stretch.crash:
            sampled[-1] = False
            plant.stop(stretch.crash)
        self._sampled = float(ends[sampled].max(initial=self._sampled))
        try:
            for sink in self._sinks if stretch.steps else ():
                sink.stretch(stretch, self.status, sampled)
        except OSError as error:
            plant.stop(unwritable(error))
        self.verdict.tick()
        fitting = stretch.steps * FLUSH_PERIOD / 5 / (thread_time() - began + 1e-6)
        most = min(4 * self._stretch_ticks, _LONGEST_STRETCH, _MOST_CRAFT_TICKS // len(plant.fleet))
        self._stretch_ticks = max(1, int(min(fitting, most)))

    def _follow(self, status: Status) -> None:
        self.status = status
        self.verdict.follow(status)
        if status.over:
            gave_up = status.phase is Phase.ABORTED
            self.plant.stop((status.reason or "guidance gave up") if gave_up else "")

    def _sample(self) -> None:
        self._sampled = self.plant.time
        for sink in self._sinks:
            sink.sample(self.plant.time, self.plant.states)
            if self._turning:
                sink.turned(self.plant.time, self._turning.attitudes)
