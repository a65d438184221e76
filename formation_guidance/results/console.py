"""Summaries for a terminal."""

import math
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from formation_guidance.core.summary import Summary, TableFit
from formation_guidance.mission.constraints import margin_unit

_COLOURS = {"reached": "bold green", "missed": "bold yellow", "aborted": "bold red"}


def console(stderr: bool = False) -> Console:
    """Users' text is never read as markup, and is not wrapped when it goes to a file."""
    terminal = (sys.stderr if stderr else sys.stdout).isatty()
    return Console(
        stderr=stderr,
        markup=False,
        highlight=False,
        emoji=False,
        width=None if terminal else 160,
        soft_wrap=True,
    )


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1
) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for k, heading in enumerate(headings):
        table.add_column(heading, justify="left" if k < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    console().print(table, soft_wrap=False)
    console().print()


def figure(value: float | None, digits: int = 4) -> str:
    if value is None or not math.isfinite(value):
        return "-"
    return f"{value:.0f}" if 10**digits - 0.5 <= abs(value) < 1e12 else f"{value:.{digits}g}"


def print_summary(summary: Summary, folder: Path | None) -> None:
    out = console()
    if summary.maneuvers:
        print_table(
            ("maneuver", "result", "time, s", "miss, m", "tolerance, m", "delta-v, m/s", "bound"),
            [
                (f"{k} {m.method}", m.status, figure(m.end_s - m.start_s, 7), figure(m.miss_m, 3),
                 figure(m.tolerance_m), figure(m.delta_v_m_s), figure(m.planned.lower_bound_m_s))
                for k, m in enumerate(summary.maneuvers)
            ],
            text_columns=2,
        )  # fmt: skip
    if holds := summary.hold_rows():
        print_table(
            ("hold", "worst, m", "RMS, m", "outside, s"),
            [(name, figure(worst), figure(rms), figure(out)) for name, worst, rms, out in holds],
        )
    if margins := summary.margin_rows():
        print_table(
            ("maneuver", "constraint", "least margin", "unit"),
            [(name, key, figure(least), margin_unit(key)) for name, key, least in margins],
            text_columns=2,
        )
    if bodies := summary.attitude_rows():
        print_table(
            ("attitude", "burn error, deg", "burns off", "wheels, rpm", "turning, m/s"),
            [(name, *map(figure, figures)) for name, *figures in bodies],
        )
    if active := {n: c for n, c in summary.spacecraft.items() if c.delta_v_m_s or c.peak_charge_c}:
        print_table(
            ("craft", "delta-v, m/s", "peak thrust, N", "peak charge, C"),
            [
                (
                    name,
                    figure(c.delta_v_m_s),
                    "impulse" if c.peak_thrust_n is None else figure(c.peak_thrust_n),
                    figure(c.peak_charge_c or None),
                )
                for name, c in active.items()
            ],
        )
    if summary.min_separation_pair:
        first, second = summary.min_separation_pair
        out.print(
            f"closest approach: {figure(summary.min_separation_m)} m, {first} and {second}, "
            f"at {figure(summary.min_separation_time_s, 7)} s"
        )
    if timing := summary.real_time:
        out.print(
            f"real time: {timing.missed_steps} of {timing.steps} steps missed; delay "
            f"{figure(timing.median_delay_s, 2)} s median, {figure(timing.p99_delay_s, 2)} s at 99%"
        )
    if table := summary.table:
        out.print(
            f"table: length scale {table.fit.length_scale:g}, time scale {table.fit.time_scale:g}; "
            f"tracking {figure(table.tracking_rms_m, 2)} m RMS (tolerance {table.tolerance_m:g} m)"
        )
    for note in summary.notes:
        out.print(f"note: {note}")
    if folder is not None:
        out.print(f"outputs: {folder}")
    out.print(
        ": ".join(filter(None, (summary.status, summary.reason))), style=_COLOURS[summary.status]
    )


def print_fit(fit: TableFit) -> None:
    between = "" if fit.pair_room_m is None else f", {fit.pair_room_m:.2f} m between robots"
    lines = [
        f"the flight fits the table, in {fit.mode} mode",
        f"scales: length {fit.length_scale:g}, time {fit.time_scale:g}; "
        f"it lasts {fit.duration_s:.0f} s, at up to {fit.top_speed_m_s:.2g} m/s",
        f"room left after braking: {fit.edge_room_m:.2f} m at the edge{between}",
        f"thrust: {fit.thrust_needed_n:.3g} N needed of {fit.thrust_available_n:.3g} N",
        *(f"{name} starts at ({x:.2f}, {y:.2f}) m" for name, (x, y, _) in fit.marks.items()),
        *(f"note: {note}" for note in fit.notes),
    ]
    console().print("\n".join(lines))
