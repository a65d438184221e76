"""Keep a run in memory."""

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.exchange.batch import Batch
from formation_guidance.exchange.sink import Sink


class History(Sink):
    """The truth at each output time. `expected` samples fit without a copy; more are fine."""

    def __init__(self, expected: int = 1000) -> None:
        self._times: list[float] = []
        self._states: Array = np.empty((0, 0, 6))
        self._expected = expected

    def take(self, batch: Batch) -> None:
        self.add(batch.samples.times, batch.samples.states)

    @property
    def times(self) -> Array:
        return np.array(self._times)

    @property
    def states(self) -> Array:
        """Inertial, (T, N, 6)."""
        return self._states[: len(self._times)]

    def add(self, times: Array, states: Array) -> None:
        count, total = len(self._times), len(self._times) + len(times)
        if total > len(self._states):
            grown = np.empty((max(2 * count, self._expected, total), *states.shape[1:]))
            if count:
                grown[:count] = self.states
            self._states = grown
        if len(times):
            self._states[count:total] = states
            self._times += times.tolist()
