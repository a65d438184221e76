"""Draws the manual's pictures with the report's own figures. It needs Chromium.

Usage: python docs/images/draw.py [NAME ...]
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from formation_guidance.assembly.loading import load_scenario, scenario_from_text
from formation_guidance.astro.elements import state_from_elements
from formation_guidance.astro.gravity import EARTH_MU
from formation_guidance.astro.hill import hill_axes
from formation_guidance.engines.direct import fly_direct
from formation_guidance.methods.registry import misses_of
from formation_guidance.report import effort, histories, space, table
from formation_guidance.report.charts import GREY, INK, RED, axis, chart, colour, dots, line
from formation_guidance.report.page import PageSection, write_page
from formation_guidance.report.sink import Report

HERE = Path(__file__).parent
WIDTH, HEIGHT = 1000, 340
BARE = """<style>header, h2, .caption, .table, .modebar-container { display: none }
body, main, section { margin: 0; padding: 0; border: 0; background: #fff }
.plots { flex-wrap: nowrap }</style>"""
BROWSER = (
    "--headless --disable-quic --no-first-run --disable-background-networking --disable-sync "
    "--disable-component-update --hide-scrollbars --virtual-time-budget=5000"
)


def flown(scenario):
    """The record from which a run's report is drawn. `scenario` is a shipped name, or YAML."""
    loaded = scenario_from_text(scenario) if "\n" in scenario else load_scenario(scenario)
    with tempfile.TemporaryDirectory() as folder:
        report = Report(Path(folder, "report.html"), loaded, misses_of)
        fly_direct(loaded, [report])
    return report.record


def maneuver(scenario, beside=effort.thrust):
    """The path in the orbit plane, beside one more of the report's plots."""
    record = flown(scenario)
    return [space.planes(record).figures[0], beside(record).figures[0]]


def tutorial():
    text = re.search(r"```yaml\n(.*?)```", (HERE.parent / "tutorial.md").read_text(), re.DOTALL)
    return space.planes(flown(text[1])).figures[::2]


def coasting(*deputies):
    craft = "".join(f"  {name}: {{mass: 1, initial: {{roe: {roe}}}}}\n" for name, roe in deputies)
    return flown(
        "spacecraft:\n  chief: {mass: 1, initial: {mean_elements: {a: 7000 km, i: 98 deg}}}\n"
        f"{craft}maneuvers: [{{method: coast, duration: 1 orbit}}]"
    )


def hill_frame():
    anomalies = np.linspace(0, 2 * np.pi, 200)
    elements = np.column_stack((np.tile([14e6, 0.45, 0, 0, 0], (200, 1)), anomalies))
    orbit = state_from_elements(elements, EARTH_MU) / 1e6
    chief, (radial, along, _) = orbit[30], hill_axes(orbit[30])
    heading = chief[3:] / np.linalg.norm(chief[3:])
    arrows = []
    for text, way, tint in (("x", radial, INK), ("y", along, INK), ("velocity", heading, GREY)):
        (x, y, _), (tip_x, tip_y, _) = chief[:3], chief[:3] + (7 if tint == INK else 13) * way
        place = {"x": x, "y": y, "ax": tip_x, "ay": tip_y, "axref": "x", "ayref": "y"}
        look = {"arrowside": "start", "arrowcolor": tint, "font": {"color": tint, "size": 14}}
        arrows.append({"text": text, **place, **look})
    earth = 6.378 * np.array([np.cos(anomalies), np.sin(anomalies)])
    traces = [
        line("Earth", list(earth), GREY, 1, fill="toself", fillcolor="#e4eef7"),
        line("orbit", list(orbit[:, :2].T), colour(1), 1.2),
        dots("chief; z points at you", [chief[:1], chief[1:2]], INK, 9),
    ]
    y = axis("1000 km", scaleanchor="x", range=[-14, 21])
    record = coasting(("deputy", [-30, 0, 0, 200, 0, 0]))
    return [chart(traces, axis("1000 km"), y, annotations=arrows), space.planes(record).figures[0]]


def e_i_vectors():
    figures = []
    for title, roe in (
        ("parallel: e = (0, 200), i = (0, 200) m", [0, 0, 0, 200, 0, 200]),
        ("perpendicular: e = (0, 200), i = (200, 0) m", [0, 0, 0, 200, 200, 0]),
    ):
        drawn = space.planes(coasting(("deputy", roe))).figures[2]
        tint = RED if figures else INK
        drawn["layout"]["title"] = {"text": title, "font": {"size": 14, "color": tint}}
        figures.append(drawn)
    return figures


PICTURES = {
    "tutorial": tutorial,
    "hill_frame": hill_frame,
    "e_i_vectors": e_i_vectors,
    "roe": partial(maneuver, "roe_in_plane"),
    "optimal": partial(maneuver, "optimal_ring_swap", histories.separation),
    "elliptic": partial(maneuver, "elliptic_relocation"),
    "shaper": partial(maneuver, "shaper_rephase"),
    "uk": partial(maneuver, "uk_circle", histories.error),
    "coulomb": partial(maneuver, "coulomb_triangle", effort.charge),
    "keep": partial(maneuver, "station_keeping", histories.error),
    "table": lambda: table.table_view(flown("table_roe")).figures,
}


def save(figures, path):
    for figure in figures:
        figure["layout"]["height"] = HEIGHT
    with tempfile.TemporaryDirectory() as folder:
        write_page(page := Path(folder, "page.html"), "", "", BARE, [PageSection("", "", figures)])
        flags = [*BROWSER.split(), f"--user-data-dir={folder}", f"--screenshot={path}"]
        flags += [f"--window-size={WIDTH},{HEIGHT}", *["--no-sandbox"] * (os.geteuid() == 0)]
        browser = shutil.which("chromium") or shutil.which("chromium-browser") or "chrome"
        subprocess.run([browser, *flags, page.as_uri()], check=True, capture_output=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or PICTURES:
        save(PICTURES[name](), HERE / f"{name}.png")
        print(f"drew {name}.png", flush=True)
