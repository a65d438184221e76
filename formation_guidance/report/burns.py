"""Each craft's burns over a run of any length, in bounded memory."""

import numpy as np

from formation_guidance.core import segments
from formation_guidance.core.arrays import Array, Mask
from formation_guidance.report.thinning import TimeCells

# The columns of `Burns.rows`. COUNT is how many burns a row holds. The frames bound those that its
# delta-v was held in, so the sum means something only where the two are equal.
CRAFT, START, END, LEAST_FRAME, MOST_FRAME, COUNT, SPENT = range(7)
DELTA_V = slice(7, 10)

_ROWS, _ROWS_PER_CRAFT = 200, 4
_SHORTEST_BREAK = 1e-3  # seconds, as in `burn_spans`
_LONGER_THAN_A_RUN = 1e8  # seconds


class Burns:
    """Thrust with no break is one burn, as for `min_coast`.

    Past the limit, the burns of a craft that start in one of the `cells` share a row.
    """

    def __init__(self, craft: int) -> None:
        self.rows: Array = np.empty((0, 10))
        self.cells = TimeCells(max(_ROWS, _ROWS_PER_CRAFT * craft))

    def add(self, fired: Array, spent: Array) -> None:
        """Take segments that follow those before them, with what each cost."""
        fired, spent = fired.compress(spent > 0, axis=0), spent[spent > 0]
        if not len(fired):
            return
        craft, start, _, frame, x, y, z, _ = fired.T
        new = craft, start, segments.ends(fired), frame, frame, np.ones(len(x)), spent, x, y, z
        rows = np.concatenate((self.rows, np.array(new).T))
        # Each craft's times are moved past the last one's, so that one pass serves them all.
        shifts = _LONGER_THAN_A_RUN * rows[:, CRAFT]
        order = np.argsort(rows[:, START] + shifts, kind="stable")
        rows, shifts = rows.take(order, axis=0), shifts[order]
        latest = np.maximum.accumulate(rows[:, END] + shifts)
        continues = (rows[:, START] + shifts)[1:] - latest[:-1] <= _SHORTEST_BREAK
        rows[1:, COUNT] -= continues
        rows = _joined(rows, continues)

        def by_cell() -> Array:
            in_one_cell = np.diff(self.cells.of(rows[:, START])) == 0
            return _joined(rows, in_one_cell & (np.diff(rows[:, CRAFT]) == 0))

        self.rows = self.cells.fit(rows[:, START], by_cell)


def _joined(rows: Array, continues: Mask) -> Array:
    firsts = np.flatnonzero(np.append(True, ~continues))
    joined = rows.take(firsts, axis=0)
    for column, join in ((END, np.maximum), (LEAST_FRAME, np.minimum), (MOST_FRAME, np.maximum)):
        joined[:, column] = join.reduceat(rows[:, column], firsts)
    joined[:, COUNT:] = np.add.reduceat(rows[:, COUNT:], firsts)
    return joined
