"""The air-bearing table seen from above, and how well its robots tracked."""

import math

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.states import REFERENCE_X, REFERENCE_Y, YAW, X, Y
from formation_guidance.report import charts
from formation_guidance.report.charts import GREY, RED, axis, chart, dots, line, quantity
from formation_guidance.report.page import Figure, PageSection, table
from formation_guidance.report.record import Record, spread
from formation_guidance.scenario.model import Scenario

_POINTS = 1500


def table_view(record: Record) -> PageSection | None:
    scenario, result = record.scenario, record.summary.table if record.summary else None
    if scenario is None or not record.table:
        return None
    kept = [record.table[k] for k in spread(len(record.table), _POINTS)]
    times, rows = np.array([time for time, _ in kept]), np.array([rows for _, rows in kept])
    figures = table_figures(scenario, times, rows)
    caption = "Dots are where the robots began; outlines show their size and heading at the end."
    if result is None:
        return PageSection("The table", caption, figures)
    fit = result.fit
    caption += (
        f" One metre here is {fit.length_scale:g} m in space, and one second {fit.time_scale:g} s. "
        f"The mode is {fit.mode}, and errors are those of the {result.measured_on}. The flight "
        f"runs from 0 to {fit.duration_s:.0f} s."
    )
    headings = ("robot", "RMS error", "largest error", "RMS yaw error", "valves open")
    cells = [
        (
            name,
            _scaled(robot.tracking_rms_m, 1e3, "mm"),
            _scaled(robot.tracking_max_m, 1e3, "mm"),
            _scaled(robot.yaw_rms_rad, math.degrees(1), "deg"),
            quantity(robot.valve_open_s, "s", 3),
        )
        for name, robot in result.robots.items()
    ]
    return PageSection("The table", caption, figures, table(headings, cells))


def table_figures(scenario: Scenario, times: Array, rows: Array) -> list[Figure]:
    """The view from above and the tracking error, from `Period.rows` at these times."""
    settings, robots = scenario.table_settings, scenario.robots
    half = np.array(settings.size) / 2
    corners = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]])
    above = [
        line("table", list(corners * half[:, None]), GREY, 2, fill="toself", fillcolor="#f1f4f7"),
        line("margin", list(corners * (half[:, None] - settings.safety.margin)), RED, 1, "dot"),
    ]
    errors, turn = [], np.linspace(0, math.tau, 49)
    for i, (name, robot) in enumerate(robots.items()):
        tint, own = charts.colour(scenario.names.index(name)), rows[:, i]
        wanted = [own[:, REFERENCE_X], own[:, REFERENCE_Y]]
        above.append(line("reference", wanted, GREY, 4, opacity=0.4, showlegend=not i))
        above.append(line(name, [own[:, X], own[:, Y]], tint))
        if len(seen := own[np.isfinite(own[:, X])]):
            x, y, yaw = seen[-1, [X, Y, YAW]]
            rim = np.append(0, np.exp(1j * (yaw + turn))) * robot.radius
            above.append(dots(name, [seen[:1, X], seen[:1, Y]], tint, 8, showlegend=False))
            above.append(line(name, [x + rim.real, y + rim.imag], tint, showlegend=False))
        error = np.hypot(own[:, X] - own[:, REFERENCE_X], own[:, Y] - own[:, REFERENCE_Y])
        errors.append(line(name, [times, 1e3 * error], tint, 1))
    return [
        chart(above, axis("x, m"), axis("y, m", scaleanchor="x"), 420),
        chart(errors, axis("time on the table, s"), axis("distance from the reference, mm"), 420),
    ]


def _scaled(value: float | None, factor: float, unit: str) -> str:
    return quantity(None if value is None else value * factor, unit, 2)
