"""What the actuators did over a run of any length, in bounded memory."""

import numpy as np

from formation_guidance.core import segments
from formation_guidance.core.arrays import Array, Mask
from formation_guidance.report.burns import Burns
from formation_guidance.report.thinning import TimeCells

# The columns of `Firings.rows`. LOW and HIGH bound the level: the hardest-working thruster's
# acceleration, or the charge, or the size of an impulse.
CRAFT, CHANNEL, START, END, SPENT, LOW, HIGH = range(7)

# Channels 1 to 7 are thrust, with a bit for each axis, since a craft's axes can fire at once.
CHARGE_CHANNEL, IMPULSE_CHANNEL = 8, 9

_ROWS, _ROWS_PER_CRAFT = 12_000, 100
_BATCH_ROWS = 12_000


class Firings:
    """Joins the steps of a steady burn. Past the limit, it also joins the short rows that start
    in one of the `cells`, keeping their total delta-v and their extremes, so no burn is lost.

    Call `settle` before reading `rows` or `burns`.
    """

    def __init__(self, per_axis: Mask, share: float = 1.0) -> None:
        self.limit = int(share * max(_ROWS, _ROWS_PER_CRAFT * len(per_axis)))
        self.rows: Array = np.empty((0, 7))
        self.cells = TimeCells(self.limit)
        self.per_axis = per_axis
        self.burns = Burns(len(per_axis))
        self._new = np.empty((_BATCH_ROWS, segments.WIDTH))
        self._used = 0

    def add(self, fired: Array) -> None:
        """The result does not depend on how many steps come in one call."""
        while count := min(len(fired), _BATCH_ROWS - self._used):
            self._new[self._used : self._used + count] = fired[:count]
            self._used, fired = self._used + count, fired[count:]
            if self._used == _BATCH_ROWS:
                self.settle()

    def settle(self) -> None:
        if not self._used:
            return
        fired = self._new[: self._used]
        new = self._as_rows(fired)
        self.burns.add(fired, new[:, SPENT])
        rows = np.concatenate((self.rows, new))
        rows = rows.take(np.argsort(rows[:, CRAFT] * 16 + rows[:, CHANNEL], kind="stable"), axis=0)
        rows = _joined(rows, _steady(rows))

        def by_cell() -> Array:
            return _joined(rows, _in_one_cell(rows, self.cells))

        self.rows, self._used = self.cells.fit(rows[:, START], by_cell), 0

    def _as_rows(self, fired: Array) -> Array:
        craft, start, duration, _, x, y, z, charge = fired.T
        x, y, z = np.abs(x), np.abs(y), np.abs(z)
        per_axis, length = self.per_axis[craft.astype(int)], np.sqrt(x * x + y * y + z * z)
        spent = np.where(per_axis, x + y + z, length)
        load = np.where(per_axis, np.maximum(np.maximum(x, y), z), length)
        channel = np.where(per_axis, (x > 0) + 2 * (y > 0) + 4 * (z > 0), 7)
        level = np.divide(load, duration, out=spent.copy(), where=duration > 0)
        channel[duration == 0] = IMPULSE_CHANNEL
        channel[charge != 0], level = CHARGE_CHANNEL, np.where(charge != 0, charge, level)
        return np.column_stack((craft, channel, start, start + duration, spent, level, level))


def _steady(rows: Array) -> Mask:
    earlier, later = rows[:-1], rows[1:]
    spread = np.maximum(earlier[:, HIGH], later[:, HIGH]) - np.minimum(
        earlier[:, LOW], later[:, LOW]
    )
    return (
        (np.abs(later[:, START] - earlier[:, END]) < 1e-6)
        & (spread <= 1e-6 * np.abs(later[:, HIGH]))
        & (later[:, CHANNEL] != IMPULSE_CHANNEL)
    )


def _in_one_cell(rows: Array, cells: TimeCells) -> Mask:
    # A long burn stays by itself, or a neighbour's peak would be drawn all along it.
    short = rows[:, END] - rows[:, START] < 2 * cells.length
    return short[:-1] & short[1:] & (np.diff(cells.of(rows[:, START])) == 0)


def _joined(rows: Array, continues: Mask) -> Array:
    """Join each row to the one before it where `continues` says so, within a craft's channel."""
    same_channel = (rows[1:, CRAFT] == rows[:-1, CRAFT]) & (rows[1:, CHANNEL] == rows[:-1, CHANNEL])
    firsts = np.flatnonzero(np.concatenate(([True], ~(continues & same_channel))))
    if len(firsts) == len(rows):
        return rows
    joined = rows.take(firsts, axis=0)
    for column, join in ((END, np.maximum), (SPENT, np.add), (LOW, np.minimum), (HIGH, np.maximum)):
        joined[:, column] = join.reduceat(rows[:, column], firsts)
    return joined
