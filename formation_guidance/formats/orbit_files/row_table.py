"""An ephemeris's rows as arrays, alone or joined to those of the next file."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from formation_guidance.core.arrays import Array
from formation_guidance.formats.orbit_files.dates import SECOND
from formation_guidance.formats.orbit_files.interpolation import (
    Interpolated,
    across_jump,
    interpolated,
)

NOT_FOUND = Interpolated(np.full(6, np.nan), np.inf, np.inf)

_JUMP_ROWS = 6  # on each side of a join, that measure its jump
_JOINED_ROWS = 256  # on each side; enough for any stencil, even of rows 1 s apart that are thinned

ToInertial = Callable[[Array, Array], Array]


class RowTable(NamedTuple):
    times: NDArray[np.int64]  # rising instants
    states: Array  # in SI; positions alone, if any row has no velocity

    def part(self, rows: slice | NDArray[np.bool_], width: int = 6) -> "RowTable":
        return RowTable(self.times[rows], self.states[rows, :width])

    def at(self, epoch: int, inertial: ToInertial) -> Interpolated:
        if len(self.times) < 2 or not self.times[0] <= epoch <= self.times[-1]:
            return NOT_FOUND
        return interpolated((self.times - epoch) / SECOND, self.states, inertial)

    def joined_at(self, other: "RowTable", epoch: int, inertial: ToInertial) -> Interpolated:
        """With the rows of a neighbour. Where both have a row for one time, its own counts."""
        other = other.part((other.times < self.times[0]) | (other.times > self.times[-1]))
        if not len(other.times):
            return NOT_FOUND
        width = min(self.states.shape[1], other.states.shape[1])
        earlier, later = sorted((self, other), key=lambda table: table.times[0])
        earlier = earlier.part(slice(-_JOINED_ROWS, None), width)
        later = later.part(slice(_JOINED_ROWS), width)
        joined = RowTable(
            np.concatenate((earlier.times, later.times)), np.vstack((earlier.states, later.states))
        )
        join = len(earlier.times)
        near = joined.part(slice(max(join - _JUMP_ROWS, 0), join + _JUMP_ROWS), 3)
        seconds, after = (near.times - epoch) / SECOND, near.times >= later.times[0]
        return across_jump(
            joined.at(epoch, inertial), seconds, inertial(seconds, near.states), after
        )
