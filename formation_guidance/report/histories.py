"""Sections that show position, error and separation against time."""

from collections.abc import Callable, Iterable
from html import escape
from typing import Any

import numpy as np

from formation_guidance.assembly.hardware import fleet_of
from formation_guidance.core.arrays import Array
from formation_guidance.mission.misses import Miss
from formation_guidance.mission.targets import Snapshot
from formation_guidance.report.charts import (
    GREY,
    INK,
    MOST_NAMED,
    RED,
    Trace,
    axis,
    chart,
    colour,
    distance_axis,
    dots,
    length_unit,
    line,
    log_axis,
    quantity,
    time_unit,
    with_gaps,
)
from formation_guidance.report.frames import DISTANCE, FIRST, SECOND
from formation_guidance.report.page import Figure, PageSection
from formation_guidance.report.record import Leg, Record, spread

# A method measures one frame at a time, which is slow, so the error is sampled.
_ERROR_SAMPLES, _FEWEST_SAMPLES, _ERROR_POINTS = 240, 40, 1_200
_DECADES_BELOW_TOLERANCE = 6
# Shares of a plot at its narrowest, for one letter of a label and for one row of labels.
_LETTER, _LABEL_ROW = 6.2 / 400, 0.065
_LABEL_ROWS = 3

Measured = Iterable[tuple[float, list[Miss]]]  # the misses at some times of one maneuver


def against_time(record: Record, traces: list[Trace], y: dict[str, Any]) -> Figure:
    """A chart against time.

    Each trace's x is in seconds. Where there are several maneuvers, their starts are ruled.
    """
    first, last = record.frames.times[[0, -1]]
    unit = time_unit(last)
    margin = 0.015 * (last - first) or 1.0
    x = axis(
        f"time ({unit.name})", range=[(first - margin) / unit.size, (last + margin) / unit.size]
    )
    x["zeroline"] = False
    legs = record.legs if len(record.legs) > 1 else []
    places = [(leg.start - first + margin) / (last - first + 2 * margin) for leg in legs]
    rules = []
    for leg, label in zip(legs, _labels(legs, places), strict=True):
        at = leg.start / unit.size
        rule = {"type": "line", "x0": at, "x1": at, "y0": 0, "y1": 1, "yref": "paper"}
        rules.append(rule | {"line": {"color": GREY, "width": 1, "dash": "dot"}} | label)
    traces = [trace | {"x": np.asarray(trace["x"]) / unit.size} for trace in traces]
    return chart(traces, x, y, shapes=rules)


def _labels(legs: list[Leg], places: list[float]) -> list[dict[str, Any]]:
    """What to add to each maneuver's rule, whose place is a share of the plot's width.

    A label takes the first row with room. If any has none, all give only their number.
    """
    for with_method in (True, False):
        labels: list[dict[str, Any]] = []
        filled = [-1.0] * _LABEL_ROWS
        for leg, place in zip(legs, places, strict=True):
            text = f"{leg.index} {leg.maneuver.method}" if with_method else str(leg.index)
            width = _LETTER * (len(text) + 1)
            side, left = ("left", place) if place + width <= 1 else ("right", place - width)
            row = next((k for k, right in enumerate(filled) if right <= left), None)
            if row is None:
                labels.append({})
                continue
            filled[row] = left + width
            where = {"textposition": "end", "textangle": 0, "xanchor": side, "yanchor": "top"}
            label = {"text": escape(text), "font": {"size": 11, "color": GREY}, **where}
            labels.append({"y1": 1 - row * _LABEL_ROW, "label": label})
        if all(labels):
            break
    return labels


def positions(record: Record) -> PageSection | None:
    """The section of plain coordinates.

    For a recording that has no chief and no targets to measure against.
    """
    if record.scenario is not None:
        return None
    frames, figures = record.frames, []
    unit, few = (
        length_unit(np.nanmax(np.abs(frames.states[..., :3]))),
        len(record.names) < MOST_NAMED,
    )
    for k, letter in enumerate("xyz"):
        traces = [
            line(name, (frames.times, unit.of(path)), colour(craft + 1), showlegend=few)
            for craft, (name, path) in enumerate(
                zip(record.names, frames.states[..., k].T, strict=True)
            )
        ]
        figures.append(against_time(record, traces, axis(f"{letter} ({unit.name})")))
    return PageSection("Position", "Each coordinate against time.", figures)


def error(record: Record) -> PageSection | None:
    return error_section(record, lambda leg: _sampled(record, leg))


def error_section(record: Record, misses: Callable[[Leg], Measured]) -> PageSection | None:
    curves: dict[str, list[Array]] = {}
    limits = []
    for leg in record.legs:
        measured = _by_subject(misses(leg))
        for subject, curve in measured.items():
            curves.setdefault(subject, []).append(curve)
        if measured:
            tolerance = leg.maneuver.tolerance_in(record.world)
            limits.append(np.array([[curve[0, 0], tolerance], [curve[-1, 0], tolerance]]))
    if not curves:
        return None
    floor = min(limit[0, 1] for limit in limits) * 10.0**-_DECADES_BELOW_TOLERANCE
    traces, floored = [], False
    for k, (subject, pieces) in enumerate(curves.items()):
        times, errors = with_gaps(pieces).T
        floored |= bool((errors < floor).any())
        tint = colour(record.names.index(subject) if subject in record.names else k + 1)
        points = (times, np.maximum(errors, floor).astype(np.float32))
        traces.append(line(subject, points, tint, showlegend=len(curves) <= MOST_NAMED))
    traces.append(line("tolerance", list(with_gaps(limits).T), RED, 1.2, "dash"))
    y = log_axis("error (m)", np.concatenate([trace["y"] for trace in traces]))
    return PageSection(
        "Error",
        "The distance from the target, as the verdict measures it, sampled."
        + (" The plot stops at a millionth of the tolerance." if floored else ""),
        [against_time(record, traces, y)],
        half=True,
    )


def _by_subject(measured: Measured) -> dict[str, Array]:
    """Rows of time and error, for each thing that the maneuver aims at."""
    found: dict[str, list[tuple[float, float]]] = {}
    for time, misses in measured:
        for miss in misses:
            found.setdefault(miss.subject, []).append((time, miss.size))
    return {subject: np.array(rows) for subject, rows in found.items()}


def _sampled(record: Record, leg: Leg) -> Measured:
    assert record.scenario is not None
    frames, maneuver = record.frames, leg.maneuver
    inside = np.flatnonzero((frames.times >= leg.start) & (frames.times <= leg.end))
    total = np.clip(_ERROR_POINTS / len(record.names), _FEWEST_SAMPLES, _ERROR_SAMPLES)
    count = max(
        round(total * len(inside) / len(frames.times)), 2, int(total) // len(record.legs) // 2
    )
    fleet = fleet_of(record.scenario)
    for k in inside[spread(len(inside), count)]:
        time = float(frames.times[k])
        now = Snapshot(record.world, time, leg.start, frames.states[k])
        yield time, record.measure(maneuver, now, fleet)


def separation(record: Record) -> PageSection | None:
    names, summary, times = record.names, record.summary, record.frames.times
    closest = record.frames.closest
    distances, pairs = closest[:, DISTANCE], closest[:, [FIRST, SECOND]].astype(int)
    if not (record.in_one_frame and len(times) > 1 and np.isfinite(distances).any()):
        return None
    k = int(distances.argmin())
    when, least, pair = times[k], distances[k], (names[pairs[k, 0]], names[pairs[k, 1]])
    if summary and summary.min_separation_pair and (summary.min_separation_m or 0.0) <= least:
        # The simulator also looks between the steps.
        when, least = summary.min_separation_time_s or 0.0, summary.min_separation_m or 0.0
        pair, k = summary.min_separation_pair, int(np.searchsorted(times, when))
        times, distances = np.insert(times, k, when), np.insert(distances, k, least)
    limit = record.scenario.common_separation if record.scenario else None
    unit, y = distance_axis("separation", distances, [limit or least])
    traces = [line("closest pair", (times, unit.of(distances)), INK)]
    label = f"{quantity(least, 'm')}: {pair[0]} and {pair[1]}"
    traces.append(dots(label, ([when], unit.of([least])), RED, 9))
    if limit:
        ends = (times[[0, -1]], unit.of([limit, limit]))
        traces.append(line(f"limit, {quantity(limit, 'm')}", ends, RED, 1.2, "dash"))
    return PageSection(
        "Separation",
        "The distance between whichever two craft are closest.",
        [against_time(record, traces, y)],
        half=True,
    )
