"""A fleet's states over a run of any length, in bounded memory."""

import math

import numpy as np

from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array, Indices, Mask
from formation_guidance.report.thinning import TimeCells

# Frames times craft: this sets the size of the file, and how fast a browser turns the view.
_POINTS = 40_000
_FEWEST, _MOST = 300, 5_000
_BATCH_POINTS = 10_000
DISTANCE, FIRST, SECOND = range(3)  # the columns of `Frames.closest`


class Frames:
    """The frames that a report keeps.

    `times`, `states` (T, N, 6), `masses`, and `closest`: a distance and its pair's indices.

    Past the limit, each of the `TimeCells` keeps
    its first frame and its closest approach. Call `settle` before reading.
    """

    def __init__(self, count: int, share: float = 1.0) -> None:
        self.limit = max(int(share * min(_POINTS // count, _MOST)), _FEWEST)
        self.seen = 0
        self.last_time = -math.inf
        self.times: Array = np.empty(0)
        self.states: Array = np.empty((0, count, 6))
        self.masses: Array = np.empty((0, count))
        self.closest: Array = np.empty((0, 3))
        self._cells = TimeCells(self.limit)
        self._pinned: list[float] = []
        self._batch = max(_BATCH_POINTS // count, self.limit // 2)
        self._new_times: list[float] = []
        self._new_states = np.empty((self._batch, count, 6))
        self._new_masses = np.empty((self._batch, count))
        _closest_pairs(self.states)  # compile now, and not in the middle of a real-time run

    def add(self, time: float, states: Array, masses: Array) -> None:
        self.extend(np.array([time]), states[None], masses[None])

    def extend(self, times: Array, states: Array, masses: Array) -> None:
        """Frames at rising times. Any that is not later than the last one is left out."""
        first = int(times.searchsorted(self.last_time, "right"))
        while first < len(times):
            row = len(self._new_times)
            count = min(self._batch - row, len(times) - first)
            given, rows = slice(first, first + count), slice(row, row + count)
            self._new_times += times[given].tolist()
            self._new_states[rows], self._new_masses[rows] = states[given], masses[given]
            self.last_time, first = self._new_times[-1], first + count
            if row + count == self._batch:
                self.settle()

    def pin(self) -> None:
        """Keep the latest frame for good."""
        if len(self._pinned) < 2 * _FEWEST:
            self._pinned.append(self.last_time)

    def settle(self) -> None:
        if not (count := len(self._new_times)):
            return
        times = np.concatenate((self.times, self._new_times))
        closest = np.concatenate((self.closest, _closest_pairs(self._new_states[:count])))
        kept = self._chosen(times, closest[:, DISTANCE])
        old, new = kept[: len(self.times)], np.flatnonzero(kept[len(self.times) :])
        self.states = np.concatenate((self.states[old], self._new_states[new]))
        self.masses = np.concatenate((self.masses[old], self._new_masses[new]))
        self.times, self.closest = times[kept], closest[kept]
        self.seen += count
        self._new_times.clear()

    def _chosen(self, times: Array, distances: Array) -> Mask:
        def first_and_closest() -> Indices:
            firsts = self._cells.firsts(times)
            closest = np.lexsort((distances, self._cells.of(times)))[firsts]
            return np.union1d(np.flatnonzero(firsts), closest)

        kept = np.isin(times, self._pinned)
        kept[self._cells.fit(times, first_and_closest)] = kept[-1] = True
        return kept


@kernel
def _closest_pairs(states: Array) -> Array:
    found = np.zeros((len(states), 3))
    for k in range(len(states)):
        least = math.inf
        for i in range(states.shape[1]):
            x, y, z = states[k, i, 0], states[k, i, 1], states[k, i, 2]
            for j in range(i + 1, states.shape[1]):
                dx, dy, dz = states[k, j, 0] - x, states[k, j, 1] - y, states[k, j, 2] - z
                squared = dx * dx + dy * dy + dz * dz
                if squared < least:
                    least, found[k, FIRST], found[k, SECOND] = squared, i, j
        found[k, DISTANCE] = math.sqrt(least)
    return found
