"""Whole table runs with the direct engine, the check before them, and their outputs."""

import csv
import json
import re

import numpy as np
import pytest
from flying import fly, scenario
from tables import SHORT

from formation_guidance import api
from formation_guidance.core.errors import InputError, Refusal
from formation_guidance.engines.launch.graph import table_processes
from formation_guidance.testbed.fit import fit_table
from formation_guidance.testbed.lab import Lab
from formation_guidance.testbed.simulation.table import SimulatedTable


def test_table_roe_tracks_within_a_centimetre(formation, tmp_path):
    status, output = formation("run", "table_roe", "--engine", "direct", "--out", "out")
    table = json.loads((tmp_path / "out/summary.json").read_text())["table"]
    assert status == 0 and "tracking" in output
    assert table["tracking_rms_m"] < 0.00045  # what is learnt of an exact model must do no harm
    assert table["tracking_rms_m"] < 0.01 and table["measured_on"] == "truth"

    with (tmp_path / "out/table.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["name"] == "deputy"]
    keys = ("time_s", "x", "y", "reference_x", "reference_y", "vx", "vy")
    time, x, y, wanted_x, wanted_y, vx, vy = np.array([[r[k] for r in rows] for k in keys], float)
    flying = (time >= 0) & (time <= table["fit"]["duration_s"])
    errors = np.hypot(x - wanted_x, y - wanted_y)[flying]
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(table["tracking_rms_m"], rel=1e-3)
    assert max(np.hypot(vx, vy)[[0, -1]]) < 0.004  # from rest to rest

    # The robot's path, scaled up, is the relative orbit that states.csv holds.
    data = np.loadtxt(
        tmp_path / "out/states.csv", delimiter=",", skiprows=1, usecols=(0, *range(2, 8))
    )
    chief, offset = data[::2], data[1::2, 1:4] - data[::2, 1:4]
    radial = chief[:, 1:4] / np.linalg.norm(chief[:, 1:4], axis=1, keepdims=True)
    along = np.cross(np.cross(radial, chief[:, 4:]), radial)
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    fit, when = table["fit"], chief[:, 0] / table["fit"]["time_scale"]
    for flown, origin, axis in zip((x, y), fit["marks"]["chief"], (along, -radial), strict=False):
        expected = origin + (offset * axis).sum(axis=1) / fit["length_scale"]
        assert np.interp(when, time, flown) == pytest.approx(expected, abs=0.01)

    assert "<h2>The table</h2>" in (tmp_path / "out/report.html").read_text()
    assert formation("report", "out", "--out", "again.html")[0] == 0
    assert "<h2>The table</h2>" in (tmp_path / "again.html").read_text()


def test_tracking_flies_the_very_simulation_that_space_would():
    loaded = scenario(SHORT)
    assert (api.run(loaded).states == api.run(loaded.emulated).states).all()


@pytest.mark.parametrize("name", ["table_roe", "table_uk"])
def test_the_closed_loop_reaches_its_target(name):
    summary = fly(name, "table.mode=closed_loop").summary
    assert summary.status == "reached" and summary.table.tracking_rms_m < 0.01


@pytest.mark.parametrize("mode, felt", [("track", False), ("closed_loop", True)])
def test_only_in_closed_loop_does_guidance_answer_a_push(monkeypatch, mode, felt):
    calm = fly("table_uk", f"table.mode={mode}").summary
    advance = SimulatedTable.advance

    def pushed(table, end):
        if end == 35:
            x, *rest = table.robots[1].state
            table.robots[1].state = (x, *rest[:2], rest[2] - 0.02, *rest[3:])
        return advance(table, end)

    monkeypatch.setattr(SimulatedTable, "advance", pushed)
    summary = fly("table_uk", f"table.mode={mode}").summary
    assert summary.status == "reached"
    assert (summary.delta_v_m_s > calm.delta_v_m_s + 0.002) == felt


@pytest.mark.parametrize(
    "changes",
    [
        ["table.robots.b.start=[0.9, 0.4, 170 deg]", "table.robots.b.heading=-170 deg"],
        ["table.mocap={axes: ned, message: odometry, origin: [3, 2, -1], yaw: 30 deg}",
         "table.robot.marker=[0.1, 0.05, 45 deg]"],
        ["table.virtual=[a]", "table.size=[1.2, 3]", "table.mode=closed_loop"],
        ["table.robot.pwm_period=200 ms", "table.friction=0.2"],
        ["table.robots.a.profile=stanford", "navigation.relative.position=1 mm",
         "navigation.absolute.position=1 mm", "maneuvers.0.tolerance=5"],
    ],
)  # fmt: skip
def test_other_labs(changes):
    summary = fly(SHORT, *changes).summary
    assert summary.status == "reached", summary.reason


@pytest.mark.parametrize(
    "change, status, words",
    [
        ("table.tolerance=0.01 mm", "missed", "table.tolerance"),
        ("table.mocap.outages=[[8, 9]]", "aborted", "more than 0.25 s old"),
        ("table.robots={a: {start: [1, 0, 0]}, b: {start: [-1, 0, 0]}}", "aborted", "put a near"),
    ],
)
def test_runs_that_fail_say_why(change, status, words):
    summary = fly(SHORT, change).summary
    assert summary.status == status and words in summary.reason


def test_check_and_plan_show_the_fit(formation):
    for command in ("check", "plan"):
        status, output = formation(command, "table_uk")
        assert status == 0 and re.search(r"scales: length \d+, time \d+", output)
    assert json.loads(formation("plan", "table_uk", "--json")[1])["table"]["edge_room_m"] > 0


@pytest.mark.parametrize(
    "scale, words",
    [
        ("{length: 60}", "more room at the edge"),
        ("{length: 400}", "more room between them"),
        ("{time: 200}", "may use"),
        ("{length: 140, time: 400}", "PWM period"),
        ("{time: 1}", "it would last"),
    ],
)
def test_a_scale_that_does_not_fit_is_refused_with_one_that_does(scale, words):
    with pytest.raises(Refusal, match=words) as refusal:
        fit_table(scenario("table_roe", f"table.scale={scale}"))
    remedy = re.search(r"table.scale: (\{.*\}) would work", str(refusal.value))[1]
    assert not fit_table(scenario("table_roe", f"table.scale={remedy}")).faults


def test_the_thrust_needed_is_that_of_a_scaled_ellipse():
    coast = "maneuvers=[{method: coast, duration: 1 orbit}]"
    changes = ["environment.gravity=point_mass", "table.tilt=[0, 0]", "table.scale.time=40"]
    fit = fit_table(scenario("table_roe", coast, *changes)).figures
    rate = np.sqrt(3.986004418e14 / 6878e3**3) * 40
    assert fit.thrust_needed_n == pytest.approx(16 * rate**2 * 170 / fit.length_scale, rel=1e-3)


@pytest.mark.parametrize(
    "change, words",
    [
        ("table.size=[1.2, 1.2]", "No scale would work"),
        ("table.size=[0.5, 0.5]", "too small"),
        ("table.tilt=[8 mrad, 0]", "level the table"),
        ("maneuvers.0.targets.b.hill=[0, 12, 1, 0, 0, 0]", "out_of_plane: drop"),
        ("maneuvers.0.duration=3 s", "no burns were found"),
    ],
)
def test_a_refusal_leaves_an_earlier_run_alone(formation, tmp_path, change, words):
    (tmp_path / "short.yaml").write_text(SHORT)
    (tmp_path / "out").mkdir()
    (tmp_path / "out/summary.json").write_text("earlier")
    arguments = ("short.yaml", "--set", change, "--engine", "direct", "--out", "out", "--force")
    status, output = formation("run", *arguments)
    assert status == 1 and words in output
    assert (tmp_path / "out/summary.json").read_text() == "earlier"


def test_motion_out_of_the_plane_can_be_dropped():
    target = "maneuvers.0.targets.b.hill=[0, 12, 1, 0, 0, 0]"
    summary = fly(SHORT, target, "table.out_of_plane=drop", "table.mode=closed_loop").summary
    assert summary.status == "reached" and any("only simulated" in n for n in summary.notes)


@pytest.mark.parametrize(
    "change, words",
    [
        ("table.robot.profile=atmoss", "did you mean 'atmos'"),
        ("table.robots.c.mass=3", "no craft is named 'c'"),
        ("table.virtual=[a, b]", "0 craft have a robot"),
        ("table.robots.a.pwm_period=0.2", "same pwm_period"),
        ("table.robot.pose_topic=mocap/pose", "its own pose_topic"),
        ("table.robots.a.pose_topic=my pose", "a topic is"),
        ("table.robot.min_pulse=5", "half of pwm_period"),
        ("table.robot.thrusters=[" + "{at: [0, 0.1], push: 0, force: 1}," * 4 + "]", "every way"),
        ("table.robot.thrusters=[" + "{at: [0, 110], push: 0, force: 1}," * 4 + "]", "outside"),
        ("table.tilt=[1, 0]", "needs its unit"),
        ("table.size=[3700, 2400]", "table.size"),
        ("environment={type: deep_space}", "no effect without"),
        ("environment.type=earth", "needs `type: table`"),
    ],
)
def test_bad_settings(change, words):
    with pytest.raises(InputError, match=re.escape(words)):
        scenario(SHORT, change)


def test_a_robot_takes_its_profile_then_the_shared_keys_then_its_own():
    loaded = scenario(SHORT, "table.robot.mass=20", "table.robots.a.radius=0.3")
    a, b = Lab(loaded).robots
    assert (a.inertia, a.mass, a.radius, b.radius) == (0.315, 20, 0.3, 0.25)
    assert scenario(loaded.to_yaml()) == loaded


def test_hardware_differs_only_in_the_table_node_and_the_clock():
    sim, hardware = (table_processes(scenario(SHORT), "s", [], {}, b) for b in ("sim", "hardware"))
    assert [p.kind for p in sim] == [*(p.kind for p in hardware), "table"]
    assert hardware[2].parameters == {"scenario": "s", "overrides": ["rate=1"]}
    with pytest.raises(InputError, match="rate 1"):
        table_processes(scenario(SHORT, "rate=2"), "s", [], {}, "hardware")
