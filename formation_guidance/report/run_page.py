"""The report of one run: which sections it has, and in what order."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from formation_guidance.report import (
    attitude,
    burn_table,
    eclipses,
    effort,
    elements,
    histories,
    passive,
    space,
    table,
    verdict,
)
from formation_guidance.report.page import PageSection, write_page
from formation_guidance.report.record import Record

Drawer = Callable[[Record], PageSection | None]

# To add a section, list a function here. It gives None where it does not apply, and is called
# only if there is at least one frame.
SECTIONS: tuple[Drawer, ...] = (
    table.table_view,
    space.trajectory,
    space.planes,
    elements.relative_elements,
    histories.positions,
    histories.error,
    effort.thrust,
    effort.impulses,
    effort.charge,
    effort.delta_v,
    histories.separation,
    passive.passive_safety,
    attitude.pointing_error,
    attitude.wheel_speeds,
    eclipses.eclipses,
    burn_table.burn_table,
)


def write_report(path: Path, record: Record) -> None:
    record.settle()
    drawn = [section_from(draw, record) for draw in SECTIONS if len(record.frames.times)]
    sections = [*filter(None, drawn), verdict.details(record)]
    subtitle = record.scenario.description if record.scenario else ""
    write_page(path, record.title, subtitle, verdict.opening(record), sections)


def section_from(draw: Drawer, record: Record, title: str = "") -> PageSection | None:
    """A plot that fails, as another package's method may make it, must not cost the run."""
    try:
        with np.errstate(all="ignore"):
            return draw(record)
    except Exception as error:
        if os.environ.get("FORMATION_DEBUG"):
            raise
        title = title or draw.__name__.replace("_", " ").capitalize()
        return PageSection(title, f"This could not be drawn: {error}", half=True)
