"""Flies the missions of docs/missions.md in full, and prints their figures.

Usage: python benchmarks/missions.py [NAME ...] [--set KEY=VALUE] [--draw]

With --draw it also draws that page's pictures, which needs Chromium.
"""

import argparse
import runpy
import tempfile
import time
from pathlib import Path

import numpy as np

from formation_guidance.assembly.loading import load_scenario
from formation_guidance.assembly.worlds import true_world
from formation_guidance.engines.direct import fly_direct
from formation_guidance.methods.registry import misses_of
from formation_guidance.report import effort, elements, histories, space
from formation_guidance.report.sink import Report
from formation_guidance.results.history import History

IMAGES = Path(__file__).parents[1] / "docs/images"

# The report's section, and which of its plots, for each half of a mission's picture.
PICTURES = {
    "tandem_x": [(space.planes, 2), (histories.error, 0)],
    "canx45": [(histories.separation, 0), (histories.error, 0)],
    "proba3": [(histories.separation, 0), (histories.error, 0)],
    "avanti": [(space.planes, 2), (histories.separation, 0)],
    "vbar": [(space.planes, 0), (histories.separation, 0)],
    "swarm20": [(space.planes, 2), (histories.separation, 0)],
    "passive_hop": [(space.planes, 0), (histories.separation, 0)],
    "passive_flip": [(space.planes, 2), (histories.separation, 0)],
    "geo_colocation": [(elements.relative_elements, 0), (histories.error, 0)],
    "coulomb_geo": [(histories.separation, 0), (effort.charge, 0)],
}


def baseline_errors(scenario, states):
    """The RMS of the first deputy's position error from its `roe` target: across, and along."""
    world, chief = true_world(scenario), states[:, 0]
    wanted = world.from_roe(chief, np.array(next(iter(scenario.maneuvers[0].targets.values())).roe))
    x, y, z = np.mean((world.to_hill(chief, states[:, 1]) - world.to_hill(chief, wanted)) ** 2, 0)[
        :3
    ]
    return np.sqrt(x + z), np.sqrt(y)


def fly(name, overrides, draw):
    scenario, history, began = load_scenario(name, overrides), History(), time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        report = Report(Path(folder, "report.html"), scenario, misses_of)
        summary = fly_direct(scenario, [history, *[report] * draw])
    print(f"{name}: {summary.status} {summary.reason} ({time.process_time() - began:.0f} s of CPU)")
    print("  m/s:", {craft: round(one.delta_v_m_s, 4) for craft, one in summary.spacecraft.items()})
    print(f"  closest {summary.min_separation_m:.4g} m", *summary.notes, sep="\n  ")
    for one in summary.maneuvers:
        held = one.hold and f"worst {one.hold.worst_m:.3g} m, RMS {one.hold.rms_m:.3g} m"
        margins = "".join(f", {key} +{value:.3g}" for key, value in one.constraints.items())
        outcome = held or f"miss {one.miss_m:.3g} m"
        print(f"  {one.method}: {one.delta_v_m_s:.4g} m/s, {outcome}{margins}", flush=True)
    if name == "tandem_x":
        print(
            "  RMS {:.2f} m across the track, {:.2f} m along it".format(
                *baseline_errors(scenario, history.states)
            )
        )
    if draw:
        figures = [section(report.record).figures[k] for section, k in PICTURES[name]]
        runpy.run_path(IMAGES / "draw.py")["save"](figures, IMAGES / f"{name}.png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(PICTURES))
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--draw", action="store_true")
    given = parser.parse_args()
    for name in given.names:
        fly(name, given.set, given.draw)
