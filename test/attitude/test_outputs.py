"""attitude.csv, the bag and the report of a run with rigid bodies."""

import csv

import numpy as np
import pytest
from report.browser import seen_in_browser
from report.pages import Page
from scipy.spatial.transform import Rotation
from turning import INERTIA, WHEELS, pair, rotations

import formation_guidance as fg
from formation_guidance.assembly.worlds import true_world
from formation_guidance.astro.hill import hill_axes
from formation_guidance.bags.playlist import Playlist
from formation_guidance.bags.reader import open_bag
from formation_guidance.messages.header import time_of
from formation_guidance.report.turns import Turns

SLEWING = {
    "inertia": INERTIA,
    "wheels": WHEELS,
    "pointing": "hill",
    "quaternion": [0.6, 0, 0.8, 0],
    "goal": [0.5, 0.5, 0.5, 0.5],
    "control": {"max_rate": "0.5 deg/s"},
}
MOVE = [{"method": "uk", "duration": 600, "targets": {"deputy": {"hill": [0, 190, 0, 0, 0, 0]}}}]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, scenario = tmp_path_factory.mktemp("attitude") / "out", pair(SLEWING, MOVE, step=2)
    result = fg.run(scenario, folder)
    in_hill = Rotation.from_matrix(hill_axes(result.states[:, 0]))
    return folder, scenario, result, in_hill * rotations(result.attitudes[:, 1])


def test_the_csv_file_has_each_body_at_the_times_of_the_states(run):
    folder, _, result, _ = run
    with (folder / "attitude.csv").open() as file:
        header, *rows = csv.reader(file)
    assert ",".join(header) == "time_s,name,qw,qx,qy,qz,wx,wy,wz"
    assert {row[1] for row in rows} == {"deputy"}
    numbers = np.array([[row[0], *row[2:]] for row in rows], dtype=float)
    assert np.array_equal(numbers, np.column_stack((result.times, result.attitudes[:, 1, :7])))


def test_the_bag_has_every_attitude_and_replays(run, formation):
    folder, _, result, _ = run
    bag = open_bag(folder)
    rows = [
        [time_of(m), *m.quaternion, *m.rate, m.pointing_error, *m.wheel_speeds]
        for *_, m in bag.messages(["/deputy/attitude"])
    ]
    assert np.array_equal(rows, np.column_stack((result.times, result.attitudes[:, 1, :11])))
    assert "/chief/attitude" not in bag.topics
    assert Playlist(bag, "recorded").outlets["/deputy/attitude"].name == "deputy/attitude"
    status, output = formation("replay", folder)
    assert status == 0 and "identical in all 301 steps" in output


def test_odometry_and_tf_carry_the_orientation_and_a_twist_that_fits_it(run):
    folder, scenario, result, in_hill = run
    world, bag = true_world(scenario), open_bag(folder)
    odometry = [m for *_, m in bag.messages(["/deputy/odom"])]
    frames = [m.transforms for *_, m in bag.messages(["/tf"])]
    for k in (10, 50, 290):
        pose, twist = odometry[k].pose.pose, odometry[k].twist.twist
        assert time_of(odometry[k]) == result.times[k]
        for q in (pose.orientation, frames[k][1].transform.rotation):
            assert (Rotation.from_quat([q.x, q.y, q.z, q.w]) * in_hill[k].inv()).magnitude() < 1e-9
        linear, angular = ([v.x, v.y, v.z] for v in (twist.linear, twist.angular))
        assert in_hill[k].apply(linear) == pytest.approx(world.to_hill(*result.states[k])[3:])
        turned = (in_hill[k - 1].inv() * in_hill[k + 1]).as_rotvec() / 4
        assert angular == pytest.approx(turned, abs=1e-7)
        assert frames[k][0].transform.rotation.w == 1


@pytest.mark.parametrize("source", ["run", "bag"])
def test_the_report_shows_the_error_the_wheels_and_the_body_axes(run, source, formation, tmp_path):
    folder, _, result, in_hill = run
    path = folder / "report.html"
    if source == "bag":
        path = tmp_path / "again.html"
        assert formation("report", folder / "bag", "--out", path)[0] == 0
    page, rows = Page(path), result.attitudes[:, 1]
    errors = page.trace("Pointing error", "deputy")["y"]
    assert errors == pytest.approx(np.degrees(rows[:, 7]), abs=1e-4)
    speeds = page.trace("Wheel speeds", "deputy 2")["y"]
    assert speeds == pytest.approx(rows[:, 9] * 30 / np.pi, rel=1e-6, abs=1e-9)
    for letter, expected in zip("xyz", in_hill[-1].as_matrix().T, strict=True):
        trace = page.trace("Trajectory", f"body {letter}")
        arm = np.array([np.diff(trace[key])[0] for key in "zxy"])  # radial is up
        assert arm / np.linalg.norm(arm) == pytest.approx(expected, abs=1e-4)
    assert "peak wheel speed (rpm)" in page.text


def test_the_slider_turns_the_body_axes(run, tmp_path):
    folder, _, _, in_hill = run
    seen = seen_in_browser(folder / "report.html", tmp_path)
    assert seen["faults"] == [] and all(plot["marks"] for plot in seen["plots"])
    along, across, radial = (tip - root for root, tip, _ in seen["plots"][0]["beforeLast"])
    arm = np.array([radial, along, across])
    assert arm / np.linalg.norm(arm) == pytest.approx(in_hill[150].apply([0, 0, 1]), abs=1e-4)


def test_a_long_run_is_thinned_and_keeps_its_worst_error():
    turns, rows = Turns(2), np.zeros((2, 16))
    for time in range(20_000):
        rows[1, 7] = time == 12_345
        turns.extend(np.array([time]), np.zeros((1, 6)), rows[None])
    turns.settle()
    assert 1000 < len(turns.times) <= 3000
    assert np.array(turns.rows)[:, 1, 7].sum() == 1
