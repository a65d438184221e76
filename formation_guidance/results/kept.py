"""Keep a whole run in memory, so that any of its outputs can be made afterwards."""

from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import TickSegments
from formation_guidance.core.states import Period
from formation_guidance.core.summary import Summary
from formation_guidance.exchange.batch import Batch, Series
from formation_guidance.exchange.decisions import Decision
from formation_guidance.exchange.sink import Sink
from formation_guidance.results.history import History

_NO_TICKS = TickSegments.joined([])


class _Entry(NamedTuple):
    """A batch, without the ticks that bring no news."""

    news: Series
    samples: slice  # of the histories
    fired: TickSegments
    decision: Decision | None


class KeptRun(Sink):
    """`expected` is a guess at the count of samples.

    `estimates` are inertial, and `covariances` (T, N, 3, 3) are those of the relative positions.
    Both are kept at the ticks that are output times, and only where the states are not exact.
    """

    def __init__(self, expected: int) -> None:
        self.states, self.attitudes, self._masses = (History(expected) for _ in range(3))
        self.estimates, self.covariances = History(expected), History(expected)
        self._entries: list[_Entry | Period] = []
        self._count, self._sampled = 0, 0.0

    def take(self, batch: Batch) -> None:
        times, states, masses, attitudes = batch.samples
        self.states.add(times, states)
        self._masses.add(times, masses)
        if attitudes is not None:
            self.attitudes.add(times, attitudes)
        if batch.estimates and batch.estimates.states is not batch.ticks.states:
            self._keep_estimates(batch)
        news = batch.ticks if len(batch.ticks.times) == 1 else batch.ticks.at(np.arange(0))
        fired = TickSegments(batch.fired.rows.copy(), batch.fired.bounds)
        rows = slice(self._count, self._count + len(times))
        self._entries.append(_Entry(news, rows, fired, batch.decision))
        self._count, self._sampled = rows.stop, times.max(initial=self._sampled)

    def period(self, period: Period) -> None:
        self._entries.append(period)

    def replay(self, sink: Sink, summary: Summary) -> None:
        """Tell a sink of the run, as far as it was kept, and close it."""
        attitudes = self.attitudes.states if self.attitudes.states.size else None
        whole = Series(self.states.times, self.states.states, self._masses.states, attitudes)
        for entry in self._entries:
            if isinstance(entry, Period):
                sink.period(entry)
            else:
                news, rows, fired, decision = entry
                sink.take(Batch(news, whole.at(rows), fired, decision, _NO_TICKS, None, None))
        sink.close(summary)

    def _keep_estimates(self, batch: Batch) -> None:
        assert batch.estimates is not None
        times, (states, _, filtered) = batch.ticks.times, batch.estimates
        kept = np.isin(times, batch.samples.times) | (times == self._sampled)
        covariances: Array = np.full((kept.sum(), states.shape[1], 3, 3), np.nan)
        if filtered is not None:
            states = states[:, :1] + filtered.relative[..., :6]
            covariances = filtered.relative_covariance[kept, :, :3, :3]
        self.estimates.add(times[kept], states[kept])
        self.covariances.add(times[kept], covariances)
