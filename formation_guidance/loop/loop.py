"""The one closed loop. The direct engine runs it by calls, and the leading node by messages."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from time import monotonic, thread_time

from formation_guidance.compiler.stages import CompiledLaw
from formation_guidance.core.arrays import Array
from formation_guidance.core.clock import next_tick, next_ticks, ticks_from
from formation_guidance.core.errors import Refusal
from formation_guidance.core.states import Estimate
from formation_guidance.core.stopping import Stopped, StopRequest
from formation_guidance.core.summary import UNFINISHED, Summary
from formation_guidance.dynamics.batches import FlownBatch
from formation_guidance.exchange.batch import Batch, BatchBuilder, Estimates, Series
from formation_guidance.exchange.decisions import Decision, Phase, Status
from formation_guidance.exchange.sink import UNPACED, Sink, unwritable
from formation_guidance.loop.verdict import Verdict
from formation_guidance.plant.base import Plant

FLUSH_PERIOD = 0.5  # wall seconds
_FIRST_BATCH, _LONGEST_BATCH = 8, 1000  # ticks in one compiled call
# Entries times craft in a batch, so that its memory is bounded. A gathered tick makes three
# entries, and an estimate with its covariances is some twenty times the size of a state.
_MOST_COMPILED, _MOST_GATHERED = 20_000, 6000
_SAME_TIME = 1e-8  # seconds

Foresee = Callable[[float], CompiledLaw | None]


class Loop:
    """Steps a plant on guidance's decisions, scores it, and feeds the sinks in batches.

    With `at_once`, each tick is handed over as it comes. A run needs that if something else writes
    to its bag between ticks.
    """

    def __init__(
        self, plant: Plant, verdict: Verdict, step: float, output_step: float,
        sinks: Sequence[Sink] = (), at_once: bool = False,
    ) -> None:  # fmt: skip
        self.plant, self.verdict, self._sinks, self._at_once = plant, verdict, sinks, at_once
        self._record, self._flight = plant.record, plant.record.flight
        self._pacers = [sink for sink in sinks if type(sink).ticks_due is not Sink.ticks_due]
        self.status, self._due = Status(Phase.PLANNING), UNPACED
        self._step, self._output_step = step, output_step
        count = len(self._flight.fleet)
        self._gathered, self._most_gathered = BatchBuilder(count), 1 + _MOST_GATHERED // count
        self._sampled, self._flush_due = -1.0, 0.0
        # A compiled batch has no samples inside its steps, so the output times must be ticks.
        ratio = output_step / step
        self._batch_ticks = _FIRST_BATCH if abs(ratio - round(ratio)) < 1e-12 * ratio else 0

    @property
    def next_time(self) -> float:
        return next_tick(self._flight.time, self._step, self.status.end)

    def run(
        self, decide: Callable[[Estimate], Decision], foresee: Foresee | None = None
    ) -> Summary:
        """Fly to the end in this process. On a signal, close the sinks and raise Stopped.

        `foresee` may give what `decide` would answer from a time on, as a compiled law.
        """
        record = self._record
        with StopRequest() as stop:
            with suppress(KeyboardInterrupt):
                while not (record.at_rest or stop.reason):
                    if (estimate := self.read()) is not None:
                        stop.at_once = True  # planning can take seconds, and writes nothing
                        decision = decide(estimate)
                        stop.at_once = False
                        self.step(estimate, decision, foresee)
            interrupted = not record.at_rest
            if interrupted:
                self.plant.stop(stop.reason or "interrupted")
            summary = self.finish()
        if interrupted or stop.reason:
            raise Stopped(summary, stop.number)
        return summary

    def read(self) -> Estimate | None:
        """What the craft report at this tick, or None if the plant or a sink is not ready."""
        if self._pacers:
            self._due = min(sink.ticks_due(self._flight.time) for sink in self._pacers)
            if self._gathered.length >= self._due:  # whoever holds the run is brought up to date
                self._hand_over()
            if not self._due:
                return None
        try:
            if (estimate := self.plant.read()) is not None:
                return estimate
        except Refusal as refusal:
            self.plant.stop(str(refusal))
        self.flush_if_due()
        return None

    def step(self, estimate: Estimate, decision: Decision, foresee: Foresee | None = None) -> None:
        """`record` a tick and `advance`. With `foresee`, fly on through the ticks that it knows."""
        self.record(estimate, decision)
        for craft, torque in decision.torques.items() if decision.torques else ():
            if torque is not None:
                self.plant.order_torque(craft, torque, self.next_time)
        self.write(decision.segments)
        self.fly()
        if foresee and self._batch_ticks and self._due > 1 and not self._record.stopped:
            self._fly_batch(foresee(self._flight.time), self._due - 1)

    def record(self, estimate: Estimate | None, decision: Decision | None) -> None:
        """Take what navigation and guidance made of the present tick."""
        status = self.status
        if decision is not None:
            if decision.status is not status:
                self._follow(decision.status)
            for note in decision.plan.notes if decision.plan else ():
                self.verdict.note(note)
        news = (
            decision is None
            or decision.plan
            or decision.order
            or decision.torques
            or self.status is not status
        )
        if news and not self._at_once:
            self._hand_over()
        self._gathered.add_tick(self._record.truth, estimate, decision)
        if news or self._at_once or self._gathered.length >= self._most_gathered:
            self._hand_over()
        self.flush_if_due()

    def flush_if_due(self) -> None:
        """Also for the time between ticks, as while a table's robots brake."""
        if monotonic() <= self._flush_due:
            return
        self._hand_over()
        so_far = self.verdict.summary(self._record.failure or UNFINISHED)
        self._tell_sinks(lambda sink: sink.flush(so_far))
        self._flush_due = monotonic() + FLUSH_PERIOD

    def advance(self, commanded: Array) -> None:
        """Fly to the next tick, unless the plant has stopped."""
        self.write(commanded)
        self.fly()

    def write(self, commanded: Array) -> None:
        """The first half of `advance`: command the step."""
        if self._record.stopped:
            return
        if self._sampled < 0:
            self._sample()
        try:
            self.plant.write(commanded, self.next_time)
        except Refusal as refusal:
            self.plant.stop(str(refusal))

    def fly(self) -> None:
        """The second half, which for an external plant has to wait for its states."""
        flight, end = self._flight, self.next_time
        if self._record.stopped:
            return
        try:
            while flight.time < end:
                output_time = next_tick(flight.time, self._output_step, self.status.end)
                self.plant.advance(output_time if end - output_time > _SAME_TIME else end)
                if output_time - flight.time <= _SAME_TIME:
                    self._sample()
        except Refusal as refusal:
            self.plant.stop(str(refusal))
        self._gathered.add_step(self._record.fired)
        self.verdict.tick()

    def finish(self) -> Summary:
        """Close every sink, and give the summary."""
        if self._sampled < self._flight.time:
            self._sample()
        self._hand_over()
        self._tell_sinks(lambda sink: sink.close(self.verdict.summary(self._record.failure)))
        return self.verdict.summary(self._record.failure)

    def _fly_batch(self, law: CompiledLaw | None, allowed: int) -> None:
        """`record` and `advance`, for as many ticks as fit well between two flushes."""
        time, end, began = self._flight.time, self.status.end, thread_time()
        if law is None or time >= law.until or monotonic() > self._flush_due:
            return
        times = ticks_from(time, self._step, end, min(self._batch_ticks, allowed), law.until)
        if times[-1] >= min(law.until, end):  # guidance must see the tick before its news
            times = times[:-1]
        if len(times) < 2:
            return
        if (flown := self.plant.fly_batch(times, law)) is None:
            self._batch_ticks = 0
            return
        if flown.crash:
            self.plant.stop(flown.crash)
        if flown.steps:
            self._hand_over()
            batch = self._as_batch(flown)
            self._sampled = float(batch.samples.times.max(initial=self._sampled))
            self._tell_sinks(lambda sink: sink.take(batch))
        self.verdict.tick()
        fitting = flown.steps * FLUSH_PERIOD / 5 / (thread_time() - began + 1e-6)
        most = min(4 * self._batch_ticks, _LONGEST_BATCH, _MOST_COMPILED // len(self._flight.fleet))
        self._batch_ticks = max(1, int(min(fitting, most)))

    def _as_batch(self, flown: FlownBatch) -> Batch:
        path = Series(flown.times, flown.states, flown.masses)
        ticks, ends = path.at(slice(-1)), path.at(slice(1, None))
        output_times = next_ticks(ticks.times, self._output_step, self.status.end)
        sampled = output_times - ends.times <= _SAME_TIME
        sampled[-1] &= not flown.crash
        last = Decision(float(ticks.times[-1]), self.status, flown.commanded.at(flown.steps - 1))
        samples, exact = (
            ends if sampled.all() else ends.at(sampled),
            Estimates(ticks.states, ticks.masses),
        )
        return Batch(ticks, samples, flown.fired, last, flown.commanded, exact, None)

    def _follow(self, status: Status) -> None:
        self.status = status
        self.verdict.follow(status)
        if status.over:
            gave_up = status.phase is Phase.ABORTED
            self.plant.stop((status.reason or "guidance gave up") if gave_up else "")

    def _sample(self) -> None:
        if self._gathered.length > self._most_gathered:  # one step may hold very many samples
            self._hand_over()
        self._sampled = self._flight.time
        self._gathered.add_sample(self._record.truth)

    def _hand_over(self) -> None:
        if self._gathered.length:
            batch = self._gathered.take()
            self._tell_sinks(lambda sink: sink.take(batch))

    def _tell_sinks(self, tell: Callable[[Sink], None]) -> None:
        """A sink that fails ends the run, and the others still hear."""
        for sink in self._sinks:
            try:
                tell(sink)
            except OSError as error:
                self.plant.stop(unwritable(error))
