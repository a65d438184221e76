"""What the report draws is held against the summary, which the simulator works out by itself."""

import os
import signal

import numpy as np
import pytest
from flying import scenario
from report.pages import Page

from formation_guidance.engines.direct import fly_direct
from formation_guidance.exchange.sink import Sink
from formation_guidance.report import run_page
from formation_guidance.results.folder import read_summary
from formation_guidance.runs.outputs import open_outputs

IMPULSIVE = ("roe_in_plane", "spacecraft.deputy.thruster={}", "maneuvers.0.method=optimal")
SLOPPY = (
    "uk_circle",
    "spacecraft.deputy.thruster={max_force: 5 N, isp: 60, errors: {magnitude: 5%}}",
)
CASES = [
    ("demo",), ("coulomb_example_1",), ("elliptic_paper_e07",), ("shaper_paper_case1",),
    ("relocate_and_hold",), ("uk_triangle",), IMPULSIVE, SLOPPY,
]  # fmt: skip


@pytest.mark.parametrize("case", CASES, ids=lambda case: case[0])
def test_the_plots_agree_with_the_summary(flown, case):
    folder, result = flown(*case)
    page, summary = Page(folder / "report.html"), result.summary
    assert page.verdict == summary.status
    for name, craft in summary.spacecraft.items():
        if craft.delta_v_m_s:
            times, spent = page.curve("Delta-v", name)
            assert spent[-1] == pytest.approx(craft.delta_v_m_s, rel=1e-6)
            assert times[-1] == pytest.approx(summary.duration_s)
        if craft.peak_thrust_n:
            assert page.curve("Thrust", name)[1].max() == pytest.approx(craft.peak_thrust_n, 1e-6)
        if craft.peak_thrust_n is None:
            assert page.curve("Impulses", name)[1][1::3].sum() == pytest.approx(craft.delta_v_m_s)
        if craft.peak_charge_c:
            assert abs(page.curve("Charge", name)[1]).max() == pytest.approx(craft.peak_charge_c)
    times, distances = page.curve("Separation", "closest pair")
    assert distances.min() == pytest.approx(summary.min_separation_m, rel=1e-6)
    last = summary.maneuvers[-1]
    ends = [page.curve("Error", subject)[1][-1] for subject in last.misses_m]
    least_drawn = 1e-6 * min(m.tolerance_m for m in summary.maneuvers)
    assert max(ends) == pytest.approx(max(last.miss_m, 100 * last.miss_m_s, least_drawn), 1e-5)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case[0])
def test_a_bag_gives_the_same_report_as_its_run(flown, formation, tmp_path, case):
    folder, _ = flown(*case)
    assert formation("report", folder / "bag", "--out", "again.html")[0] == 0
    same = (tmp_path / "again.html").read_bytes() == (folder / "report.html").read_bytes()
    assert same


def test_the_paths_are_the_true_ones_in_the_hill_frame(flown):
    folder, result = flown("demo")
    path = Page(folder / "report.html").trace("Trajectory", "bravo")
    chief, offset = result.states[:, 0], result.states[:, 2, :3] - result.states[:, 0, :3]
    radial, normal = chief[:, :3], np.cross(chief[:, :3], chief[:, 3:])
    for drawn, direction in zip("xyz", (np.cross(normal, radial), normal, radial), strict=True):
        expected = (offset * direction).sum(1) / np.linalg.norm(direction, axis=1)
        assert path[drawn] == pytest.approx(expected, abs=1e-3)


def test_each_firing_is_marked(flown):
    folder, _ = flown(*IMPULSIVE)
    impulses = len((folder / "commands.csv").read_text().splitlines()) - 1
    assert len(Page(folder / "report.html").trace("Trajectory", "deputy fires")["x"]) == impulses


def test_the_e_and_i_vectors_end_on_their_targets(flown):
    page = Page(flown("demo")[0] / "report.html")
    for plane in (0, 1):
        end = page.trace("Relative orbit elements", "end", plane)
        assert [*end["x"], *end["y"]] == pytest.approx([0, 0, 0, 150, -150, 300], abs=0.05)
    for unsuited in ("elliptic_paper_e07", "uk_triangle"):
        assert "Relative orbit elements" not in Page(flown(unsuited)[0] / "report.html").sections


def test_a_refusal_is_reported_without_a_bag(flown):
    folder, result = flown("demo", "maneuvers.0.duration=60 s", "output.bag=false")
    page = Page(folder / "report.html")
    assert page.verdict == "aborted"
    assert result.summary.reason in page.text


def test_the_report_can_be_turned_off(flown):
    folder, _ = flown("free_flight", "maneuvers.0.duration=60 s", "output.report=false")
    assert not list(folder.glob("report*"))


def test_a_lone_craft_has_a_report(flown):
    chief = "spacecraft={chief: {mass: 1, initial: {elements: {a: 7000 km, i: 0}}}}"
    folder, _ = flown("free_flight", chief, "environment.drag=false", "maneuvers.0.duration=1 h")
    page = Page(folder / "report.html")
    assert list(page.sections) == ["Trajectory", "Plane views", "Details"]
    assert "no target" in page.text


def test_ctrl_c_leaves_a_report_of_what_was_flown(tmp_path):
    class Interrupter(Sink):
        def take(self, batch):
            if 500 in batch.samples.times:
                os.kill(os.getpid(), signal.SIGINT)

    circle = scenario("uk_circle")
    with pytest.raises(KeyboardInterrupt) as stop:
        fly_direct(circle, [Interrupter(), *open_outputs(tmp_path, circle, False).sinks])
    page = Page(tmp_path / "report.html")
    assert page.verdict == "aborted" and "Ctrl-C" in page.text
    ended = stop.value.summary.duration_s
    assert 500 <= ended < 2000
    assert page.curve("Delta-v", "deputy")[0][-1] in [pytest.approx(ended / u) for u in (1, 60)]


def test_a_section_that_fails_costs_nothing_else(flown, monkeypatch):
    def broken(record):
        raise ValueError("no <luck>")

    monkeypatch.delenv("FORMATION_DEBUG")
    monkeypatch.setattr(run_page, "SECTIONS", (broken, *run_page.SECTIONS))
    folder, _ = flown("free_flight", "maneuvers.0.duration=120 s")
    page = Page(folder / "report.html")
    assert "could not be drawn: no <luck>" in page.text and "Separation" in page.sections
    assert read_summary(folder).status == "reached"


def test_the_ros_engine_reports_the_same_plots(ros, flown):
    run = ros.formation("run", "coulomb_example_1", "--out", "out")
    assert ros.finish(run) == 0
    direct = Page(flown("coulomb_example_1")[0] / "report.html")
    assert ros.finish(ros.formation("report", "out", "--out", "bag.html")) == 0
    for path in ("out/report.html", "bag.html"):
        page = Page(ros.folder / path)
        for section, name in (("Charge", "b"), ("Error", "a-c"), ("Separation", "closest pair")):
            np.testing.assert_allclose(page.curve(section, name), direct.curve(section, name))
