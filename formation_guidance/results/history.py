"""Keep a run in memory."""

import numpy as np

from formation_guidance.arrays import Array
from formation_guidance.results.sink import Sink


class History(Sink):
    """The truth at each output time."""

    def __init__(self) -> None:
        self._times: list[float] = []
        self._states: list[Array] = []

    def sample(self, time: float, states: Array) -> None:
        self._times.append(time)
        self._states.append(states.copy())

    @property
    def times(self) -> Array:
        return np.array(self._times)

    @property
    def states(self) -> Array:
        """Inertial, (T, N, 6)."""
        return np.array(self._states)
