"""The plant's side of the loop, shared by the direct engine and the simulator node."""

from collections.abc import Sequence
from time import monotonic

from formation_guidance.arrays import Array
from formation_guidance.clock import next_tick
from formation_guidance.dynamics.flight import Crash
from formation_guidance.exchange import Decision, Estimate, Phase, Status
from formation_guidance.plant.space import SpacePlant
from formation_guidance.results.folder import UNFINISHED
from formation_guidance.results.scoring import Scorer
from formation_guidance.results.sink import Sink
from formation_guidance.scenario.model import Scenario
from formation_guidance.summary import Summary

FLUSH_PERIOD = 0.5  # wall seconds


class Simulation:
    """Steps the plant, scores it, and feeds the sinks. `over` turns true when the run ends."""

    def __init__(self, scenario: Scenario, sinks: Sequence[Sink] = ()) -> None:
        self.plant = SpacePlant(scenario)
        self.scorer = Scorer(self.plant, scenario.min_separation)
        self.status = Status(Phase.PLANNING)
        self.over = False
        self._step, self._output_step = scenario.step, scenario.output.step or scenario.step
        self._sinks = sinks
        self._abort_reason = ""
        self._sampled = -1.0
        self._flush_due = 0.0

    @property
    def next_time(self) -> float:
        return next_tick(self.plant.time, self._step, self.status.end)

    def hear(self, estimate: Estimate | None, decision: Decision | None) -> None:
        """Take what navigation and guidance made of the present tick."""
        if decision is not None:
            if decision.status is not self.status:
                self._follow(decision.status)
            for note in decision.plan.notes if decision.plan else ():
                self.scorer.note(note)
        try:
            truth = self.plant.truth
            for sink in self._sinks:
                sink.tick(truth, estimate, decision)
            if monotonic() > self._flush_due:
                self._flush()
        except OSError as error:
            self.cannot_write(error)

    def advance(self, commanded: Array) -> None:
        """Fly to the next tick."""
        plant, end = self.plant, self.next_time
        try:
            if self._sampled < 0:
                self._sample()
            fired, first = plant.fire(commanded, end), True
            for sink in self._sinks:
                sink.fired(fired)
            while plant.time < end:
                output_time = next_tick(plant.time, self._output_step, self.status.end)
                plant.advance(output_time if end - output_time > 1e-8 else end, fired, first)
                first = False
                if output_time - plant.time <= 1e-8:
                    self._sample()
        except Crash as crash:
            self.abort(str(crash))
        except OSError as error:
            self.cannot_write(error)
        self.scorer.tick()

    def abort(self, reason: str) -> None:
        self.over = True
        self._abort_reason = self._abort_reason or reason

    def finish(self) -> Summary:
        """Close every sink, even if one fails, and give the summary."""
        try:
            if self._sampled < self.plant.time:
                self._sample()
        except OSError as error:
            self.cannot_write(error)
        for sink in self._sinks:
            try:
                sink.close(self.scorer.summary(self._abort_reason))
            except OSError as error:
                self.cannot_write(error)
        return self.scorer.summary(self._abort_reason)

    def _follow(self, status: Status) -> None:
        self.status = status
        self.scorer.follow(status)
        if status.phase is Phase.ABORTED:
            self.abort(status.reason or "guidance gave up")
        self.over |= status.over

    def _sample(self) -> None:
        self._sampled = self.plant.time
        for sink in self._sinks:
            sink.sample(self.plant.time, self.plant.states)

    def _flush(self) -> None:
        so_far = self.scorer.summary(UNFINISHED)
        for sink in self._sinks:
            sink.flush(so_far)
        self._flush_due = monotonic() + FLUSH_PERIOD

    def cannot_write(self, error: OSError) -> None:
        self.abort(f"the outputs cannot be written: {error.strerror or error}")
