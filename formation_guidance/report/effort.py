"""Sections that show what the actuators did: thrust, impulses, charge and delta-v."""

from collections.abc import Iterator

import numpy as np

from formation_guidance.core.arrays import Array, Indices
from formation_guidance.report.charts import (
    MOST_NAMED,
    RED,
    Trace,
    axis,
    colour,
    dots,
    line,
    quantity,
    si_unit,
    stack,
    with_gaps,
)
from formation_guidance.report.firings import (
    CHANNEL,
    CHARGE_CHANNEL,
    CRAFT,
    END,
    HIGH,
    IMPULSE_CHANNEL,
    LOW,
    SPENT,
    START,
)
from formation_guidance.report.histories import against_time
from formation_guidance.report.page import PageSection
from formation_guidance.report.record import Record

_MOST_ROWS = 5
_LIMIT_IN_VIEW = 3.0  # a limit further above the peak than this would flatten the curves


def thrust(record: Record) -> PageSection | None:
    rows = record.firings.rows
    rows = rows[rows[:, CHANNEL] < CHARGE_CHANNEL]
    if record.scenario is None or not len(rows):
        return None
    curves, frames = {}, record.frames
    limits: dict[int, tuple[float, ...]] = {}
    for craft, own in _by_craft(rows):
        masses = np.interp(own[:, START], frames.times, frames.masses[:, craft])
        curves[craft] = _steps(record, own, own[:, HIGH] * masses)
        limit = record.scenario.spacecraft[record.names[craft]].thruster.max_force
        limits[craft] = (limit,) if limit else ()
    caption = "The force applied." + _if_per_axis(record, "shows its largest")
    if any(craft.thruster.errors for craft in record.scenario.spacecraft.values()):
        caption += " Thrust errors are included, and can take it past the limit."
    return _levels(record, "Thrust", caption, "N", curves, limits)


def charge(record: Record) -> PageSection | None:
    rows = record.firings.rows
    rows = rows[rows[:, CHANNEL] == CHARGE_CHANNEL]
    if record.scenario is None or not len(rows):
        return None
    curves = {}
    limits: dict[int, tuple[float, ...]] = {}
    for craft, own in _by_craft(rows):
        largest = np.where(own[:, HIGH] >= -own[:, LOW], own[:, HIGH], own[:, LOW])
        curves[craft] = _steps(record, own, largest)
        limit = record.scenario.spacecraft[record.names[craft]].max_charge
        limits[craft] = (limit, -limit) if limit else ()
    return _levels(record, "Charge", "The charge that each craft held.", "C", curves, limits)


def impulses(record: Record) -> PageSection | None:
    rows = record.firings.rows
    rows = rows[rows[:, CHANNEL] == IMPULSE_CHANNEL]
    if not len(rows):
        return None
    unit, traces = si_unit(rows[:, SPENT].max(), "m/s"), []
    for craft, own in _by_craft(rows):
        times, sizes, name = own[:, START], unit.of(own[:, SPENT]), record.names[craft]
        stems = with_gaps([np.array([[t, 0], [t, s]]) for t, s in zip(times, sizes, strict=True)])
        traces.append(_curve(record, craft, *stems.T) | {"showlegend": False})
        named = {"legendgroup": name, "showlegend": len(record.names) <= MOST_NAMED}
        traces.append(dots(name, (times, sizes), colour(craft), 8, "diamond", **named))
    caption = "Instant changes of velocity." + _joined(record, "their sum")
    drawn = against_time(record, traces, axis(f"impulse ({unit.name})", rangemode="tozero"))
    return PageSection("Impulses", caption, [drawn], half=True)


def delta_v(record: Record) -> PageSection | None:
    rows = record.firings.rows
    rows = rows[rows[:, SPENT] > 0]
    if not len(rows):
        return None
    curves = {craft: _running_total(record, own) for craft, own in _by_craft(rows)}
    unit = si_unit(2 * max(spent[-1] for _, spent in curves.values()), "m/s")
    traces = [_curve(record, k, times, unit.of(spent)) for k, (times, spent) in curves.items()]
    drawn = against_time(record, traces, axis(f"delta-v ({unit.name})", rangemode="tozero"))
    caption = "Spent so far." + _if_per_axis(record, "pays for all three")
    return PageSection("Delta-v", caption, [drawn], half=True)


def _levels(
    record: Record,
    title: str,
    caption: str,
    si: str,
    curves: dict[int, tuple[Array, Array]],
    limits: dict[int, tuple[float, ...]],
) -> PageSection:
    """A few craft get a row each, since those that fire together would hide one another."""
    peak = max(np.abs(levels).max() for _, levels in curves.values())
    unit, stacked = si_unit(peak, si), 1 < len(curves) <= _MOST_ROWS
    first, last = record.frames.times[[0, -1]]
    traces: list[Trace] = []
    ruled: set[tuple[int, float]] = set()
    for row, (craft, (times, levels)) in enumerate(curves.items()):
        place: Trace = {"yaxis": f"y{row + 1}"} if stacked and row else {}
        trace = _curve(record, craft, times, unit.of(levels)) | place
        trace["line"] |= {"shape": "hv", "width": 1.3}
        traces.append(trace | ({"fill": "tozeroy"} if len(curves) <= _MOST_ROWS else {}))
        for limit in limits[craft]:
            if abs(limit) <= _LIMIT_IN_VIEW * peak and (stacked * row, limit) not in ruled:
                ends = ([first, last], unit.of([limit, limit]))
                look: Trace = {"legendgroup": " ", "legendrank": 2000, "showlegend": not ruled}
                traces.insert(0, line("limit", ends, RED, 1, "dash", **look, **place))
                ruled.add((stacked * row, limit))
    if not ruled and (far := [abs(limit) for own in limits.values() for limit in own]):
        caption += f" The nearest limit, {quantity(min(far), si)}, is off the scale."
    drawn = against_time(record, traces, axis(f"{title.lower()} ({unit.name})", rangemode="tozero"))
    if stacked:
        stack(drawn, len(curves))
    return PageSection(title, caption + _joined(record, "their peak"), [drawn], half=True)


def _if_per_axis(record: Record, remark: str) -> str:
    applies = record.firings.per_axis.any()
    return f" A craft with a thruster on each axis {remark}." if applies else ""


def _joined(record: Record, shown: str) -> str:
    cell = record.firings.cells.length
    return f" Firings within {quantity(cell, 's', 2)} are drawn as {shown}." if cell else ""


def _by_craft(rows: Array) -> Iterator[tuple[int, Array]]:
    for craft in np.unique(rows[:, CRAFT]):
        yield int(craft), rows[rows[:, CRAFT] == craft]


def _curve(record: Record, craft: int, times: Array, values: Array) -> Trace:
    name, few = record.names[craft], len(record.names) <= MOST_NAMED
    return line(name, (times, values), colour(craft), legendgroup=name, showlegend=few)


def _edges(record: Record, rows: Array) -> tuple[Array, Indices, Indices]:
    """The times at which anything changes, and the places of each row's ends among them."""
    times = np.concatenate((rows[:, START], rows[:, END], record.frames.times[[0, -1]]))
    # Rounding must not open a gap between two rows that touch.
    order = np.argsort(times)
    new = np.diff(times[order], prepend=-np.inf) > 1e-7
    places = np.empty(len(times), dtype=int)
    places[order] = np.cumsum(new) - 1
    return times[order][new], places[: len(rows)], places[len(rows) : -2]


def _steps(record: Record, rows: Array, levels: Array) -> tuple[Array, Array]:
    """Times, and the largest level that holds from each to the next."""
    times, starts, ends = _edges(record, rows)
    held = np.zeros(len(times))
    for k in np.argsort(np.abs(levels)).tolist():
        held[starts[k] : ends[k]] = levels[k]
    if len(held) > 1:
        held[-1] = held[-2]  # the record ends there; the firing need not
    return times, held


def _running_total(record: Record, rows: Array) -> tuple[Array, Array]:
    times, starts, ends = _edges(record, rows)
    sudden = (starts == ends) | (rows[:, CHANNEL] == IMPULSE_CHANNEL)
    rates = np.divide(
        rows[:, SPENT], times[ends] - times[starts], out=np.zeros(len(rows)), where=~sudden
    )
    rate = np.cumsum(np.bincount(starts, rates, len(times)) - np.bincount(ends, rates, len(times)))
    jumps = np.bincount(starts[sudden], rows[sudden, SPENT], len(times))
    after = np.cumsum(jumps + np.append(0.0, rate[:-1] * np.diff(times)))
    at = np.flatnonzero(jumps)
    return np.insert(times, at, times[at]), np.insert(after, at, (after - jumps)[at])
