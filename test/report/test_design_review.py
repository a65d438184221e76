"""The burns, the zones, passive safety and the labels, each against something independent."""

import csv
import html
import re
from itertools import combinations

import numpy as np
import pytest
from flying import fly
from hypothesis import given, settings
from hypothesis import strategies as st
from report.pages import Page
from scipy.integrate import solve_ivp

from formation_guidance import __version__
from formation_guidance.astro.gravity import EARTH_MU
from formation_guidance.core import segments
from formation_guidance.report import burns
from formation_guidance.report.burns import Burns

# The deputies keep their distance if both fail together, and close in if only one does.
CONVOY = """
environment: {gravity: point_mass}
step: 20 s
output: {bag: false}
seed: 77
spacecraft:
  chief: {mass: 100, initial: {elements: {a: 7000 km, i: 98 deg}}}
  ahead: {mass: 100, thruster: {max_force: 1 N}, initial: {roe: [0, 1100, 0, 0, 0, 0]}}
  behind: {mass: 100, thruster: {max_force: 1 N}, initial: {roe: [0, 1000, 0, 0, 0, 0]}}
maneuvers:
  - method: roe
    duration: 2 orbits
    targets: {ahead: {roe: [0, 2100, 0, 0, 0, 0]}, behind: {roe: [0, 2000, 0, 0, 0, 0]}}
"""


def burn_rows(page):
    table = page.markup.split("<h2>Burns</h2>")[1].split("</section>")[0]
    lines = [re.findall(r"<t[hd]>(.*?)</t[hd]>", row) for row in table.split("<tr>")[1:]]
    return [dict(zip(lines[0], map(html.unescape, line), strict=True)) for line in lines[1:]]


def test_the_burns_are_those_that_were_commanded(flown):
    folder, result = flown("passive_flip")
    rows = burn_rows(Page(folder / "report.html"))
    with (folder / "commands.csv").open() as file:
        commands = list(csv.DictReader(file))
    assert len(rows) == len(commands) > 2
    for row, command in zip(rows, commands, strict=True):
        assert (row["craft"], row["duration (s)"]) == ("deputy", "impulse")
        assert float(row["start (s)"]) == pytest.approx(float(command["start_s"]), abs=0.006)
        for axis in "xyz":
            assert float(row[f"{axis} (m/s)"]) == pytest.approx(float(command[f"dv{axis}"]), 1e-3)
    total = sum(float(row["delta-v (m/s)"]) for row in rows)
    assert total == pytest.approx(result.summary.delta_v_m_s, 1e-3)


@settings(max_examples=15)
@given(seed=st.integers(0, 999), count=st.sampled_from([1, 40, 3000]), pieces=st.integers(1, 9))
def test_any_number_of_burns_keeps_its_count_and_its_totals(seed, count, pieces):
    rng = np.random.default_rng(seed)
    starts, lengths = np.cumsum(rng.choice([0.0, 1.0, 30.0], count)), rng.choice([0, 1, 2], count)
    fired = segments.burns(0, starts, lengths, rng.normal(size=(count, 3)), segments.Frame.RTN)
    fired[:, segments.CRAFT] = rng.integers(0, 3, count)
    kept = Burns(3)
    for part in np.array_split(fired, pieces):
        kept.add(part, np.linalg.norm(part[:, segments.DELTA_V], axis=1))
    assert len(kept.rows) <= 200
    for craft in range(3):
        own, rows = segments.burns_of(fired, craft), kept.rows[kept.rows[:, burns.CRAFT] == craft]
        assert rows[:, burns.COUNT].sum() == len(segments.burn_spans(own))
        assert rows[:, burns.DELTA_V].sum(0) == pytest.approx(own[:, segments.DELTA_V].sum(0))


def coasted(state, times):
    def rates(_, y):
        return np.append(y[3:], -EARTH_MU * y[:3] / np.linalg.norm(y[:3]) ** 3)

    return solve_ivp(rates, times[[0, -1]], state, "DOP853", times, rtol=1e-12, atol=1e-7).y[:3].T


def test_passive_safety_counts_one_craft_that_fails_as_scipy_does(flown):
    page, fine = Page(flown(CONVOY)[0] / "report.html"), fly(CONVOY, "output.step=4 s")
    times, distances = page.curve("Passive safety", "if thrust is lost then")
    horizon = float(re.search(r"would come within (\d+) s if one craft or all", page.text)[1])
    for k in (0, 1):  # before the first burn, and after it
        within = (fine.times >= times[k] - 1e-6) & (fine.times <= times[k] + horizon)
        flying = fine.states[within, :, :3]
        drifting = np.stack([coasted(s, fine.times[within]) for s in fine.states[within][0]], 1)
        cases = [(drifting[:, i], drifting[:, j]) for i, j in combinations(range(3), 2)]
        cases += [(drifting[:, 1], flying[:, 2]), (drifting[:, 2], flying[:, 1])]
        least = [np.linalg.norm(one - other, axis=1).min() for one, other in cases]
        assert distances[k] == pytest.approx(min(least), rel=5e-3)
        assert k or min(least) < 0.9 * min(least[:3]), "one that fails alone comes closer"
    assert f"formation_guidance {__version__}, seed 77." in page.text


@pytest.mark.parametrize("name", ["passive_flip", "passive_hop"])
def test_the_curve_comes_down_to_the_verdicts_figure(flown, name):
    folder, result = flown(name)
    page = Page(folder / "report.html")
    limit = page.curve("Passive safety", "limit")[1][0]
    least = limit + result.summary.maneuvers[0].constraints["passive_safety"]
    drawn = page.curve("Passive safety", "if thrust is lost then")[1]
    assert least * (1 - 1e-6) <= drawn.min() <= least * 1.001
    sphere = page.trace("Trajectory", f"passive safety, {limit:g} m")
    assert np.linalg.norm([sphere[k] for k in "xyz"], axis=0) == pytest.approx(limit, 1e-6)


def test_zones_are_drawn_to_size_and_labels_do_not_overlap(flown):
    cone = "{corridor: {craft: deputy, axis: [0, -1, 0], half_angle: 30 deg}}"
    short = "{method: coast, duration: 100 s}"
    legs = (
        f"maneuvers=[{{method: coast, duration: 1 orbit, constraints: {cone}}}, {short}, {short}]"
    )
    page = Page(flown("uk_circle", legs, "min_separation=100 m")[0] / "report.html")
    outline = page.trace("Plane views", "keep-out, 100 m")
    assert np.hypot(outline["x"], outline["y"]) == pytest.approx(100, 1e-6)
    mesh = page.trace("Trajectory", "deputy&#x27;s corridor, 30 deg (maneuver 0)")
    along, across, radial = (mesh[k][mesh["x"] != 0] for k in "xyz")
    assert np.degrees(np.arctan2(np.hypot(across, radial), -along)) == pytest.approx(30, 1e-5)

    _, second, third = page.sections["Separation"][0]["layout"]["shapes"]
    assert [rule["label"]["text"] for rule in (second, third)] == ["1 coast", "2 coast"]
    assert second["y1"] - third["y1"] > 0.05 and third["label"]["xanchor"] == "right"
