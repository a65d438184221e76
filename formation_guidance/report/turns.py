"""A fleet's attitudes over a run of any length, in bounded memory."""

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.states import POINTING_ERROR

_POINTS, _FEWEST, _MOST = 8_000, 200, 3_000  # samples times craft; samples


class Turns:
    """Evenly thinned samples: their `times`, the chief's states, and rows as in `Truth.attitudes`.

    A sample's pointing error is the worst up to the next, so that no slew is thinned away.
    """

    def __init__(self) -> None:
        self.times: list[float] = []
        self.chiefs: list[Array] = []
        self.rows: list[Array] = []
        self._last, self._gap = -np.inf, 0.0

    def add(self, time: float, chief: Array, attitudes: Array) -> None:
        if time <= self._last:
            return
        self._last = time
        if self.times and time < self.times[-1] + 0.999 * self._gap:
            _keep_worse(self.rows[-1], attitudes)
            return
        self.times.append(time)
        self.chiefs.append(chief.copy())
        self.rows.append(attitudes.copy())
        if len(self.times) > min(max(_POINTS // len(attitudes), _FEWEST), _MOST):
            for kept, dropped in zip(self.rows[::2], self.rows[1::2], strict=False):
                _keep_worse(kept, dropped)
            self.times, self.chiefs, self.rows = self.times[::2], self.chiefs[::2], self.rows[::2]
            self._gap = (self.times[-1] - self.times[0]) / (len(self.times) - 1)

    @property
    def bodies(self) -> list[int]:
        """The craft that have an attitude."""
        return np.flatnonzero(~np.isnan(self.rows[0][:, 0])).tolist() if self.rows else []


def _keep_worse(kept: Array, dropped: Array) -> None:
    kept[:, POINTING_ERROR] = np.maximum(kept[:, POINTING_ERROR], dropped[:, POINTING_ERROR])
