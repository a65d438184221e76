"""The one way in which a report bounds its memory: time is cut into cells that double in length."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from formation_guidance.core.arrays import Array, Indices, Mask

_SHORTEST_CELL = 1e-6  # seconds

Kept = TypeVar("Kept", Array, Indices)


class TimeCells:
    """`length` is 0 until there is more than `limit` to keep."""

    def __init__(self, limit: int) -> None:
        self.limit, self.length = limit, 0.0

    def of(self, times: Array) -> Array:
        """The number of each time's cell. With no length yet, each has its own."""
        return np.floor(times / self.length) if self.length else np.arange(len(times), dtype=float)

    def firsts(self, times: Array) -> Mask:
        """Which of these rising times begin a cell."""
        return np.diff(self.of(times), prepend=-np.inf) > 0

    def fit(self, times: Array, thin: Callable[[], Kept]) -> Kept:
        """What `thin` keeps, once the cells are long enough for that to be within the limit."""
        while len(kept := thin()) > self.limit:
            self.length = 2 * self.length or max(float(np.ptp(times)) / self.limit, _SHORTEST_CELL)
        return kept
