"""A batch: all that happened over some ticks of the loop, as arrays. A tick is a batch of one."""

from typing import Any, NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array, Indices, Mask
from formation_guidance.core.segments import NO_SEGMENTS, TickSegments
from formation_guidance.core.states import Estimate, Filtered, Truth
from formation_guidance.exchange.decisions import Decision


class Series(NamedTuple):
    """The true fleet at K rising times."""

    times: Array
    states: Array  # (K, N, 6), inertial
    masses: Array  # (K, N)
    attitudes: Array | None = None  # (K, N, 16), as in `Truth`

    def at(self, rows: slice | Mask | Indices) -> "Series":
        attitudes = None if self.attitudes is None else self.attitudes[rows]
        return Series(self.times[rows], self.states[rows], self.masses[rows], attitudes)


class Estimates(NamedTuple):
    """The fields of `Estimate` at each tick."""

    states: Array
    masses: Array
    filtered: Filtered | None = None


class Batch(NamedTuple):
    """Its ticks, samples and steps each carry on from those of the last batch, and may be none.

    A tick that brings news (a plan, an order or another status) is the only tick of its batch.
    """

    ticks: Series
    samples: Series  # at the output times
    fired: TickSegments  # what really acted in each step
    decision: Decision | None  # the last tick's; None if guidance has not answered yet
    commanded: TickSegments  # each tick's `Decision.segments`
    estimates: Estimates | None  # None if guidance runs in another process
    limited: TickSegments | None  # each tick's `Truth.commanded`; None in a compiled batch

    @property
    def snapshots(self) -> Series:
        """The samples and the ticks together, each time once."""
        ticks, samples = self.ticks, self.samples
        if not (len(ticks.times) and len(samples.times)):
            return ticks if len(ticks.times) else samples
        pairs: Any = zip(samples, ticks, strict=True)
        joined = Series(*(np.concatenate(pair) for pair in pairs if pair[0] is not None))
        return joined.at(np.unique(joined.times, return_index=True)[1])

    def tick(self, k: int) -> tuple[Truth, Estimate | None, Decision | None]:
        times, states, masses, attitudes = self.ticks
        time, estimate, decision = float(times[k]), None, self.decision
        limited = NO_SEGMENTS if self.limited is None else self.limited.at(k)
        truth = Truth(
            time, states[k], masses[k], limited, None if attitudes is None else attitudes[k]
        )
        if known := self.estimates:
            filtered = known.filtered and Filtered(*(part[k] for part in known.filtered))
            estimate = Estimate(time, known.states[k], known.masses[k], filtered)
        if decision is not None and k + 1 < len(times):
            decision = Decision(time, decision.status, self.commanded.at(k))
        return truth, estimate, decision


class BatchBuilder:
    """Gathers the ticks that are flown one by one. It copies the plant's arrays."""

    def __init__(self, count: int) -> None:
        self._empty = Series(np.empty(0), np.empty((0, count, 6)), np.empty((0, count)))
        self._decision: Decision | None = None
        self._clear()

    def __len__(self) -> int:
        return max(len(self._ticks), len(self._samples), len(self._fired))

    def add_tick(self, truth: Truth, estimate: Estimate | None, decision: Decision | None) -> None:
        self._ticks.append(_copied(truth))
        self._commanded.append(NO_SEGMENTS if decision is None else decision.segments.copy())
        self._decision = decision and decision._replace(segments=self._commanded[-1])
        if estimate is not None:
            states, masses = estimate.states.copy(), estimate.masses.copy()
            self._estimates.append(Estimates(states, masses, estimate.filtered))

    def add_sample(self, truth: Truth) -> None:
        self._samples.append(_copied(truth))

    def add_step(self, fired: Array) -> None:
        self._fired.append(fired)

    def take(self) -> Batch:
        batch = Batch(
            self._series(self._ticks),
            self._series(self._samples),
            TickSegments.joined(self._fired),
            self._decision,
            TickSegments.joined(self._commanded),
            _stacked(self._estimates) if self._estimates else None,
            TickSegments.joined([truth.commanded for truth in self._ticks]),
        )
        self._clear()
        return batch

    def _clear(self) -> None:
        self._ticks: list[Truth] = []
        self._samples: list[Truth] = []
        self._estimates: list[Estimates] = []
        self._commanded: list[Array] = []
        self._fired: list[Array] = []
        self._decision = None

    def _series(self, truths: list[Truth]) -> Series:
        if not truths:
            return self._empty
        times, states, masses, _, attitudes = zip(*truths, strict=True)
        turned = None if attitudes[0] is None else np.array(attitudes)
        return Series(np.array(times), np.array(states), np.array(masses), turned)


def _copied(truth: Truth) -> Truth:
    time, states, masses, commanded, attitudes = truth
    turned = None if attitudes is None else attitudes.copy()
    return Truth(time, states.copy(), masses.copy(), commanded, turned)


def _stacked(estimates: list[Estimates]) -> Estimates:
    states, masses, filtered = zip(*estimates, strict=True)
    parts = filtered[0] and Filtered(*map(np.array, zip(*filtered, strict=True)))
    return Estimates(np.array(states), np.array(masses), parts)
