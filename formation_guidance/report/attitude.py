"""Sections that show how the craft pointed, and their body axes for the trajectory."""

import math

import numpy as np
from transforms3d.quaternions import quat2mat

from formation_guidance.astro.hill import hill_axes
from formation_guidance.core.arrays import Array
from formation_guidance.core.states import POINTING_ERROR, QUATERNION, WHEEL_SPEEDS
from formation_guidance.report.charts import MOST_NAMED, axis, colour, line, log_axis
from formation_guidance.report.histories import against_time
from formation_guidance.report.page import PageSection
from formation_guidance.report.record import Record

_LEAST_ERROR = 1e-5  # deg; less is drawn as this
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot", "1px,6px", "12px,2px")


def pointing_error(record: Record) -> PageSection | None:
    turns, attitudes = record.turns, record.scenario.attitudes if record.scenario else {}
    steered = [k for k in turns.bodies if attitudes[record.names[k]].mode != "free"]
    if not steered:
        return None
    errors = np.degrees(turns.rows[:, steered, POINTING_ERROR]).clip(min=_LEAST_ERROR)
    traces = [
        line(record.names[k], (turns.times, own), colour(k), showlegend=len(steered) <= MOST_NAMED)
        for k, own in zip(steered, errors.T.astype(np.float32), strict=True)
    ]
    return PageSection(
        "Pointing error",
        "The angle from where each craft is aiming: along its next burn, or as its pointing mode "
        "says. Each peak is the start of a slew.",
        [against_time(record, traces, log_axis("error (deg)", errors))],
        half=True,
    )


def wheel_speeds(record: Record) -> PageSection | None:
    turns = record.turns
    if not turns.bodies:
        return None
    speeds = (turns.rows[..., WHEEL_SPEEDS] * 30 / math.pi).astype(np.float32)
    if not (wheels := np.argwhere(~np.isnan(speeds[0])).tolist()):
        return None
    traces = [
        line(
            f"{record.names[k]} {wheel + 1}", (turns.times, speeds[:, k, wheel]), colour(k), 1.2,
            _DASHES[wheel], showlegend=len(wheels) <= MOST_NAMED,
        )
        for k, wheel in wheels
    ]  # fmt: skip
    return PageSection(
        "Wheel speeds",
        "Each wheel's speed relative to its craft.",
        [against_time(record, traces, axis("speed (rpm)"))],
        half=True,
    )


def body_axes(record: Record) -> Array:
    """(T, M, 3, 3): at each of the record's turns, each body's three axes in the Hill frame."""
    turns = record.turns
    rows = turns.rows[:, turns.bodies, QUATERNION]
    axes = np.array([quat2mat(row).T for row in rows.reshape(-1, 4)]).reshape(len(rows), -1, 3, 3)
    if record.world.gravity is None:
        return axes
    return axes @ hill_axes(turns.chiefs).swapaxes(1, 2)[:, None]
