"""The section that lists the burns."""

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import Frame
from formation_guidance.report import burns
from formation_guidance.report.charts import quantity
from formation_guidance.report.page import PageSection, table
from formation_guidance.report.record import Record

_AXES = {Frame.RTN: "own RTN", Frame.HILL: "Hill", Frame.INERTIAL: "inertial"}
_HEADINGS = (
    "craft", "start (s)", "duration (s)", "burns", "delta-v (m/s)", "x (m/s)", "y (m/s)", "z (m/s)",
    "axes",
)  # fmt: skip


def burn_table(record: Record) -> PageSection | None:
    rows, cell = record.firings.burns.rows, record.firings.burns.cells.length
    if not len(rows):
        return None
    in_order = rows[np.lexsort((rows[:, burns.CRAFT], rows[:, burns.START]))]
    cells = [_cells(record, row) for row in in_order]
    caption = (
        f"What really fired: {rows[:, burns.COUNT].sum():.0f} in all. Thrust with no break is one "
        "burn. The delta-v is what it cost, and x, y and z are its net change of velocity."
    )
    if cell:
        caption += f" A craft's burns that begin within {quantity(cell, 's', 2)} share a row."
    shown = [k for k, heading in enumerate(_HEADINGS) if cell or heading != "burns"]
    headings, *body = ([line[k] for k in shown] for line in (_HEADINGS, *cells))
    return PageSection("Burns", caption, html=table(headings, body))


def _cells(record: Record, row: Array) -> tuple[str, ...]:
    start, duration, spent = row[burns.START], row[burns.END] - row[burns.START], row[burns.SPENT]
    net = ["-", "-", "-", "several"]
    if row[burns.LEAST_FRAME] == row[burns.MOST_FRAME]:
        parts = np.where(np.abs(row[burns.DELTA_V]) < 1e-9 * spent, 0.0, row[burns.DELTA_V])
        net = [*map(quantity, parts.tolist()), _AXES[Frame(int(row[burns.LEAST_FRAME]))]]
    return (
        record.names[int(row[burns.CRAFT])],
        f"{start:.2f}",
        quantity(duration) if duration else "impulse",
        f"{row[burns.COUNT]:.0f}",
        quantity(spent),
        *net,
    )
