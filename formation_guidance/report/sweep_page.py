"""The report of a sweep: percentiles, distributions, what drives them, and the worst cases."""

import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import betaincinv

from formation_guidance.assembly.worlds import true_world
from formation_guidance.core.arrays import Array
from formation_guidance.report import page
from formation_guidance.report.charts import (
    PALETTE,
    RED,
    axis,
    chart,
    dots,
    line,
    log_axis,
    quantity,
)
from formation_guidance.report.page import Figure, PageSection
from formation_guidance.report.record import spread
from formation_guidance.report.sweep_results import (
    DELTA_V,
    MISS,
    PERCENTILES,
    SEPARATION,
    TRACKING,
    Measure,
    SweepResults,
    SweepRun,
    column,
)

_PLOTTED = (MISS, DELTA_V, SEPARATION, TRACKING)
_POINTS, _EXTREMES = 1_500, 50  # in a plot; the worst runs are always among them
_WORST, _CAUSES, _DISPERSIONS_PLOTTED = 5, 20, 8
_POINTS_LISTED, _POINTS_DRAWN = 200, 6  # of a grid
_TINTS = {"reached": PALETTE[0], "missed": PALETTE[5]}


def write_sweep_report(path: Path, title: str, results: SweepResults, vary: Sequence[str]) -> None:
    worst_first = {m: rows for m in _PLOTTED if (rows := results.measured(m))}
    sections = []
    if worst_first:
        sections += [_percentiles(results), _distributions(results, worst_first)]
        sections += [*_drivers(results, worst_first), _worst(results, worst_first)]
    sections += filter(None, [_causes(results)])
    shared = results.grid and results.shared_seeds
    seeds = "the same ones at every point" if shared else "one for each run"
    setup = page.bullets([*vary, f"seed: {seeds}"])
    setup += page.folded("The scenario", page.code(results.scenario.to_yaml()))
    sections.append(PageSection("What was varied", html=setup))
    opening = page.banner(results.status, results.verdict) + page.tiles(_headlines(results))
    subtitle = results.scenario.description
    page.write_page(path, title, subtitle, opening + page.bullets(results.notes), sections)


def success_interval(successes: int, trials: int) -> tuple[float, float]:
    """Clopper and Pearson's exact 95% interval."""
    failures = trials - successes
    low = betaincinv(successes, failures + 1, 0.025) if successes else 0.0
    return float(low), float(betaincinv(successes + 1, failures, 0.975) if failures else 1.0)


def _headlines(results: SweepResults) -> list[tuple[str, str, str]]:
    found, reached, flown = [], results.counts["reached"], len(results.rows)
    if flown:
        low, high = success_interval(reached, flown)
        remark = f"95% confidence: {100 * low:.2f} to {100 * high:.2f}%"
        found.append(("Reached", f"{reached} of {flown}", remark if results.sampled else ""))
    for measure, figures in results.percentiles().items():
        if measure in _PLOTTED:
            worst = quantity(figures[measure.worst], measure.unit)
            median = quantity(figures["p50"], measure.unit)
            remark = "of all points" if results.grid else f"median {median}"
            found.append((f"Worst {measure.name}", worst, remark))
    return found


def _percentiles(results: SweepResults) -> PageSection:
    if results.grid:
        caption = "Over the runs that flew to their end. points.csv has every point and percentile."
        html = page.table(*results.by_point(quantity, _POINTS_LISTED))
        return PageSection("Percentiles at each grid point", caption, html=html)
    rows = [
        (measure.label, *map(quantity, figures.values()))
        for measure, figures in results.percentiles().items()
    ]
    caption = (
        f"Over the {len(results.measured(DELTA_V))} runs that flew to their end, by nearest rank. "
        "A run's miss is the largest of its maneuvers'."
    )
    return PageSection("Percentiles", caption, html=page.table(("", *PERCENTILES), rows))


def _limit(results: SweepResults, measure: Measure) -> float | None:
    """The tolerance or the separation limit, if it is the same for every run and maneuver."""
    scenario = results.scenario
    if measure is SEPARATION and not any("min_separation" in label for label in results.labels):
        return scenario.common_separation or None
    varied = any(re.fullmatch(r"maneuvers(\.\d+(\.tolerance.*)?)?", x) for x in results.labels)
    if measure is MISS and not varied:
        world = true_world(scenario)
        tolerances = {maneuver.tolerance_in(world) for maneuver in scenario.maneuvers}
        return tolerances.pop() if len(tolerances) == 1 else None
    return None


def _scale(measure: Measure, values: Array, limit: float | None) -> dict[str, Any]:
    shown = np.append(values[np.isfinite(values)], [limit] if limit else [])
    wide = len(shown) and 0 < 100 * shown.min() < shown.max()
    return log_axis(measure.label, shown) if wide else axis(measure.label)


def _thinned(count: int) -> list[int]:
    return sorted({*range(min(count, _EXTREMES)), *spread(count, _POINTS).tolist()})


def _distributions(
    results: SweepResults, worst_first: dict[Measure, list[SweepRun]]
) -> PageSection:
    apart = 1 < results.points <= _POINTS_DRAWN and results.runs > results.points
    groups, figures = results.each_point() if apart else [results], []
    for measure, rows in worst_first.items():
        limit, traces = _limit(results, measure), []
        for group, tint in zip(groups, PALETTE, strict=False):
            if own := group.measured(measure):
                name = ", ".join(map(str, results.values_at(group).values())) if apart else ""
                traces.append(_cumulative(own, measure, escape(name), tint))
        share = 100.0 if measure.worse > 0 else 100 / len(rows)
        worst = column(rows[:1], measure), [share]
        traces.append(dots(f"run {rows[0].run}, the worst", worst, PALETTE[5], 8))
        if limit:
            name = "tolerance" if measure is MISS else "limit"
            traces.append(line(name, ([limit, limit], [0, 100]), RED, 1.2, "dash"))
        y = axis("runs at or below (%)", range=[-2, 102])
        figures.append(chart(traces, _scale(measure, column(rows, measure), limit), y))
    caption = "The share of those runs at or below each value"
    caption += ", with all grid points pooled." if results.points > 1 and not apart else "."
    return PageSection("Distributions", caption, figures)


def _cumulative(rows: list[SweepRun], measure: Measure, name: str, tint: str) -> dict[str, Any]:
    """`rows` have the worst first."""
    kept = np.array(_thinned(len(rows)))
    values = column(rows, measure)[kept]
    shares = 100 * (len(rows) - kept if measure.worse > 0 else kept + 1) / len(rows)
    order = np.argsort(shares)
    points = (np.append(values[order[0]], values[order]), np.append(0.0, shares[order]))
    trace = line(name or measure.name, points, tint, 2, showlegend=bool(name))
    trace["line"]["shape"] = "hv"
    return trace


def _drivers(
    results: SweepResults, worst_first: dict[Measure, list[SweepRun]]
) -> list[PageSection]:
    sections = []
    for k, label in enumerate(results.labels[:_DISPERSIONS_PLOTTED]):
        figures = [_scatter(results, k, measure, rows) for measure, rows in worst_first.items()]
        caption = "Each dot is a run that flew to its end; hover for its number."
        if len(worst_first[DELTA_V]) > _POINTS:
            caption += f" About {_POINTS} are drawn, with the worst {_EXTREMES} among them."
        sections.append(PageSection(f"Against {label}", caption, figures))
    return sections


def _scatter(results: SweepResults, k: int, measure: Measure, rows: list[SweepRun]) -> Figure:
    rows, traces = [rows[n] for n in _thinned(len(rows))], []
    for status, tint in _TINTS.items():
        if own := sorted(row for row in rows if row.status == status):
            across = [escape(v) if isinstance(v := row.values[k], str) else v for row in own]
            names = [f"run {row.run}" for row in own]
            points = (across, column(own, measure))
            traces.append(dots(status, points, tint, 6, text=names, opacity=0.7))
    # The section's title has the whole path.
    x = axis(re.sub(r"^spacecraft\.", "", results.labels[k]))
    return chart(traces, x, _scale(measure, column(rows, measure), None), 290)


def _worst(results: SweepResults, worst_first: dict[Measure, list[SweepRun]]) -> PageSection:
    rows = [
        (
            measure.name,
            quantity(row.of(measure), measure.unit),
            str(row.run),
            row.status,
            row.command,
        )
        for measure, ranked in worst_first.items()
        for row in ranked[:_WORST]
    ]
    html = page.table(("worst in", "figure", "run", "result", "to fly it alone"), rows)
    return PageSection("Worst cases", "results.csv has every run.", html=html)


def _causes(results: SweepResults) -> PageSection | None:
    """Reasons that differ only in their numbers count as one."""
    groups: dict[tuple[str, str], list[SweepRun]] = {}
    for row in results.in_order():
        if row.status != "reached":
            pattern = re.sub(r"(?<!\w)[-+]?\d[\d.e+-]*", "#", row.reason)
            groups.setdefault((row.status, pattern), []).append(row)
    if not groups:
        return None
    rows = [
        (str(len(group)), first.status, str(first.run), first.reason, first.command)
        for group in sorted(groups.values(), key=len, reverse=True)[:_CAUSES]
        for first in group[:1]
    ]
    html = page.table(("runs", "result", "first run", "its reason", "to fly it alone"), rows)
    return PageSection(
        "Runs that did not reach", "Grouped by reason, the commonest first.", html=html
    )
