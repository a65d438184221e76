"""A fleet's attitudes over a run of any length, in bounded memory."""

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.states import ATTITUDE_WIDTH, POINTING_ERROR
from formation_guidance.report.thinning import TimeCells

_POINTS, _FEWEST, _MOST = 8_000, 200, 3_000  # samples times craft; samples


class Turns:
    """The first sample of each of the `TimeCells`, with the chief's state and the attitudes.

    A sample's pointing error is the worst up to the next, so that no slew is thinned away. Call
    `settle` before reading.
    """

    def __init__(self, count: int) -> None:
        self._cells = TimeCells(min(max(_POINTS // count, _FEWEST), _MOST))
        self.times: Array = np.empty(0)
        self.chiefs: Array = np.empty((0, 6))
        self.rows: Array = np.empty((0, count, ATTITUDE_WIDTH))
        self._new: list[tuple[Array, Array, Array]] = []
        self._waiting, self._last = 0, -np.inf

    def extend(self, times: Array, chiefs: Array, attitudes: Array) -> None:
        """Samples at rising times. Any that is not later than the last one is left out."""
        if (later := times > self._last).any():
            self._new.append((times[later], chiefs[later], attitudes[later]))
            self._waiting, self._last = self._waiting + int(later.sum()), times[-1]
        if self._waiting > self._cells.limit:
            self.settle()

    def settle(self) -> None:
        if not self._new:
            return
        parts = zip((self.times, self.chiefs, self.rows), *self._new, strict=True)
        times, chiefs, rows = map(np.concatenate, parts)
        kept = self._cells.fit(times, lambda: np.flatnonzero(self._cells.firsts(times)))
        self.times, self.chiefs, self.rows = times[kept], chiefs[kept], rows[kept]
        self.rows[..., POINTING_ERROR] = np.maximum.reduceat(rows[..., POINTING_ERROR], kept)
        self._new, self._waiting = [], 0

    @property
    def bodies(self) -> list[int]:
        """The craft that have an attitude."""
        return np.flatnonzero(~np.isnan(self.rows[:1]).all(axis=(0, 2))).tolist()
