"""A batch: all that happened over some ticks of the loop, as arrays. A tick is a batch of one."""

from typing import Any, NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array, Indices, Mask
from formation_guidance.core.segments import NO_SEGMENTS, TickSegments
from formation_guidance.core.states import ATTITUDE_WIDTH, Estimate, Filtered, Truth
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

    A tick that brings news (a plan, an order, a torque or another status) is alone in its batch.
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
        self._count = count
        self._decision: Decision | None = None
        self._clear()

    def add_tick(self, truth: Truth, estimate: Estimate | None, decision: Decision | None) -> None:
        self._ticks.add(truth.time, truth.states, truth.masses, truth.attitudes)
        self._limited.append(truth.commanded)
        self.length += 1
        self._commanded.append(NO_SEGMENTS if decision is None else decision.segments.copy())
        self._decision = decision
        self._exact = estimate is not None and estimate.states is truth.states
        if estimate is not None and not self._exact:
            self._estimates.add(estimate.time, estimate.states, estimate.masses, None)
            if estimate.filtered is not None:
                self._filtered.append(estimate.filtered)

    def add_sample(self, truth: Truth) -> None:
        self._samples.add(truth.time, truth.states, truth.masses, truth.attitudes)
        self.length += 1

    def add_step(self, fired: Array) -> None:
        self._fired.append(fired)
        self.length += 1

    def take(self) -> Batch:
        ticks = self._ticks.series()
        estimates = Estimates(ticks.states, ticks.masses) if self._exact else None
        if self._estimates.times:
            known, parts = self._estimates.series(), zip(*self._filtered, strict=True)
            filtered = Filtered(*map(np.array, parts)) if self._filtered else None
            estimates = Estimates(known.states, known.masses, filtered)
        batch = Batch(
            ticks,
            self._samples.series(),
            _joined(self._fired),
            self._decision and self._decision._replace(segments=self._commanded[-1]),
            _joined(self._commanded),
            estimates,
            _joined(self._limited),
        )
        self._clear()
        return batch

    def _clear(self) -> None:
        self.length = 0  # its ticks, samples and steps together
        self._ticks, self._samples = _Copies(self._count), _Copies(self._count)
        self._estimates = _Copies(self._count)
        self._exact = False  # if so, the estimates are the truth, and need no copy
        self._filtered: list[Filtered] = []
        self._commanded: list[Array] = []
        self._limited: list[Array] = []
        self._fired: list[Array] = []
        self._decision = None


def _joined(parts: list[Array]) -> TickSegments:
    """A node that records a bag hands over each tick alone, so one part must be quick."""
    if len(parts) == 1:
        return TickSegments(parts[0].copy(), np.array((0, len(parts[0]))))
    return TickSegments.joined(parts)


class _Copies:
    """A `Series` in the making. Bytes are far quicker to append than small arrays are to stack."""

    def __init__(self, count: int) -> None:
        self.times: list[float] = []
        self._count = count
        self._states, self._masses, self._attitudes = bytearray(), bytearray(), bytearray()

    def add(self, time: float, states: Array, masses: Array, attitudes: Array | None) -> None:
        self.times.append(time)
        self._states += states.tobytes()
        self._masses += masses.tobytes()
        if attitudes is not None:
            self._attitudes += attitudes.tobytes()

    def series(self) -> Series:
        shape, attitudes = (len(self.times), self._count), None
        if self._attitudes:
            attitudes = np.ndarray((*shape, ATTITUDE_WIDTH), float, self._attitudes)
        states = np.ndarray((*shape, 6), float, self._states)
        masses = np.ndarray(shape, float, self._masses)
        return Series(np.array(self.times), states, masses, attitudes)
