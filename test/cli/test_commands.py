"""The command line and the output folder, with the direct engine."""

import csv
import json
import re
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from independent import integrate, j2_gravity
from pytest import approx

import formation_guidance

BARE = ("--engine", "direct", "--set", "output={bag: false, report: false}")


def rows(path):
    with Path(path).open() as file:
        return list(csv.DictReader(file))


def states(folder, count):
    table = rows(f"{folder}/states.csv")
    values = np.array(
        [[row[k] for k in ("time_s", "x", "y", "z", "vx", "vy", "vz")] for row in table],
        dtype=float,
    )
    return values[::count, 0], values[:, 1:].reshape(-1, count, 6)


@pytest.mark.parametrize("thruster", ["{}", "{max_force: 5 mN, layout: per_axis, on_off: true}"])
def test_the_csv_files_alone_reproduce_the_flight(formation, thruster):
    target = "maneuvers.0.targets.deputy.roe=[0, -10500, 45, 70, 30, 50]"
    status, _ = formation(
        "run",
        "roe_in_plane",
        "--out",
        "out",
        *BARE,
        "--set",
        target,
        "--set",
        f"spacecraft.deputy.thruster={thruster}",
    )
    summary, commands = json.loads(Path("out/summary.json").read_text()), rows("out/commands.csv")
    times, history = states("out", 2)
    assert (status, summary["status"], times[0], times[-1]) == (
        0,
        "reached",
        0,
        summary["duration_s"],
    )
    segments = np.array(
        [[1, c["start_s"], c["duration_s"], 0, c["dvx"], c["dvy"], c["dvz"], 0] for c in commands],
        dtype=float,
    )
    assert {(c["name"], c["frame"]) for c in commands} == {("deputy", "rtn")}
    assert len(commands) < 60  # one row per constant segment, not per step
    assert all(a[1] + a[2] <= b[1] + 1e-6 for a, b in pairwise(segments))
    cost = np.linalg.norm(segments[:, 4:7], ord=2 if thruster == "{}" else 1, axis=1).sum()
    assert cost == approx(summary["spacecraft"]["deputy"]["delta_v_m_s"], rel=1e-10)
    flown = integrate(history[0], times[-1], segments, lambda y: j2_gravity(y[:, :3], j2=1.082e-3))
    assert flown == approx(history[-1], abs=1e-3)


@pytest.mark.parametrize(
    "period, expected", [(25, [0, 25, 50, 75, 100, 125, 130]), (120, [0, 120, 130])]
)
def test_the_output_step_is_its_own(formation, period, expected):
    formation(
        "run",
        "free_flight",
        "--out",
        "out",
        *BARE,
        "--set",
        f"output.step={period}",
        "--set",
        "maneuvers.0.duration=130",
    )
    assert states("out", 2)[0].tolist() == expected


def test_exit_statuses(formation):
    missed = formation("run", "roe_paper_on_off", *BARE, "--set", "maneuvers.0.tolerance=1")
    assert missed[0] == 1 and re.search(r"ended 3\.\d+ m from its target", missed[1])
    for command in (("plan",), ("run", *BARE)):
        status, output = formation(
            *command, "roe_in_plane", "--set", "maneuvers.0.duration=0.2 orbits"
        )
        assert status == 1 and "would do" in output
    assert formation("check", "demo")[0] == 0
    assert formation("check", "dmo") == (
        2,
        "error: dmo is neither a file nor a shipped scenario; did you mean 'demo'?\n",
    )


def test_an_earlier_run_and_a_users_files_are_safe(formation):
    run = ("run", "free_flight", "--out", "out", *BARE)
    assert formation(*run)[0] == 0
    Path("out/notes.txt").write_text("mine")
    status, output = formation(*run)
    assert status == 2 and "--force" in output
    assert formation(*run, "--force")[0] == 0
    assert Path("out/notes.txt").read_text() == "mine"
    Path("out/summary.json").unlink()
    status, output = formation(*run, "--force")
    assert status == 2 and "would be lost" in output
    assert formation("run", "free_flight", "--out", "out/notes.txt", *BARE)[0] == 2


def test_the_resolved_scenario_flies_the_same(formation):
    formation("run", "roe_cross_track", "--out", "one", *BARE)
    formation("run", "one/scenario.yaml", "--out", "two", "--engine", "direct")
    assert Path("one/states.csv").read_bytes() == Path("two/states.csv").read_bytes()


def test_plan_as_json_and_as_text(formation):
    (plan,) = json.loads(formation("plan", "roe_in_plane", "--json")[1])["maneuvers"]
    assert plan["lower_bound_m_s"] <= plan["delta_v_m_s"] <= 0.077
    assert plan["passive_closest_approach_m"] <= plan["closest_approach_m"]
    status, output = formation("plan", "coulomb_example_1")
    assert status == 0 and "charge, C" in output and "closest approach" in output


def test_compare_flies_what_applies_and_explains_the_rest(formation):
    status, output = formation(
        "compare", "roe_cross_track", "--json", "--set", "spacecraft.deputy.thruster={}"
    )
    entries = {e["method"]: e for e in json.JSONDecoder().raw_decode(output)[0]["methods"]}
    assert status == 0
    assert (
        entries["optimal"]["delta_v_m_s"]
        <= entries["roe"]["delta_v_m_s"]
        < entries["elliptic"]["delta_v_m_s"]
    )
    assert entries["shaper"]["status"] == entries["coulomb"]["status"] == "does not apply"
    assert "center" in entries["shaper"]["reason"]


def test_list_names_every_method(formation):
    status, output = formation("list")
    assert status == 0
    assert all(
        word in output for word in ("roe", "uk", "elliptic", "shaper", "coulomb", "optimal", "demo")
    )


def test_help_and_the_spacecraft_relay_load_nothing_heavy():
    code = (
        "import sys, formation_guidance.cli.main, formation_guidance.messages.states, "
        "formation_guidance.scenario.reader; print({'numba', 'scipy', 'rich'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_ros_engine_says_when_it_is_missing(formation, monkeypatch):
    monkeypatch.setitem(sys.modules, "rclpy", None)
    status, output = formation("run", "demo")
    assert status == 2 and "--engine direct" in output


def test_the_documented_python_example(capsys):
    page = (Path(__file__).parents[2] / "docs/python.md").read_text()
    code, printed = re.search(r"```python\n(.*?)```.*?```text\n(.*?)```", page, re.DOTALL).groups()
    exec(code, {})
    assert capsys.readouterr().out == printed
    assert all(hasattr(formation_guidance, name) for name in formation_guidance.__all__)


def test_one_version_is_in_the_manifests_the_command_and_each_summary(formation, tmp_path):
    version = formation_guidance.__version__
    for manifest in ("package.xml", "msg/package.xml"):
        assert f"<version>{version}</version>" in (Path(__file__).parents[2] / manifest).read_text()
    assert formation("run", "free_flight", "--engine", "direct", "--out", "out")[0] == 0
    assert json.loads((tmp_path / "out/summary.json").read_text())["release"] == version
    command = [sys.executable, "-m", "formation_guidance", "--version"]
    assert subprocess.check_output(command, text=True) == f"formation {version}\n"


def test_a_missing_dds_vendor_is_named(formation, monkeypatch):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed here")
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_absent_cpp")
    status, output = formation("run", "demo")
    assert status == 2 and "unset it" in output
