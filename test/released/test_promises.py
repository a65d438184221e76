"""What was released keeps working: programs, message definitions and stored results."""

import importlib
import shutil
from pathlib import Path

import pytest

from formation_guidance.results.folder import read_summary

HERE = Path(__file__).parent
MESSAGES = HERE.parents[1] / "msg"


def test_a_program_of_the_first_release_still_runs(install_method, tmp_path):
    module = install_method((HERE / "program_1.py").read_text(), hop="Hop", servo="Servo")
    program = importlib.import_module(module)
    program.fly(tmp_path)
    program.convert()


def test_a_program_of_the_second_release_still_runs(install_method, tmp_path):
    pytest.importorskip("brahe", reason="the truth extra is not installed")
    module = install_method((HERE / "program_2.py").read_text(), shadow="Shadow")
    program = importlib.import_module(module)
    program.fly(tmp_path)
    program.convert()


def fields(path):
    lines = (line.partition("#")[0].split() for line in path.read_text().splitlines())
    return [line for line in lines if line]


@pytest.mark.parametrize("released", sorted(HERE.glob("*/msg/*")), ids=lambda p: p.name)
def test_a_released_message_keeps_its_fields_and_so_its_type_hash(released):
    assert fields(MESSAGES / released.suffix[1:] / released.name) == fields(released)


def test_a_released_summary_opens_with_no_hold():
    (maneuver, *_) = read_summary(HERE / "format_1").maneuvers
    assert maneuver.hold is None and maneuver.constraints == {} and maneuver.miss_m is not None


def test_the_second_releases_hold_margins_and_attitude_open(formation, tmp_path):
    folder = shutil.copytree(HERE / "release_2", tmp_path / "run")
    summary = read_summary(folder)
    move, hold = summary.maneuvers
    assert summary.release is None
    assert move.constraints == {"min_separation": pytest.approx(50.06, abs=0.01)}
    assert hold.hold.worst_m == pytest.approx(0.4188, abs=1e-4)
    assert summary.spacecraft["deputy"].attitude.burns_off_direction == 0
    assert formation("report", folder)[0] == 0
    assert "ointing error" in (folder / "report.html").read_text()


@pytest.mark.parametrize(
    "release, scenario",
    [("format_1", "free_flight"), ("release_2", HERE / "release_2/scenario.yaml")],
    ids=["first", "second"],
)
def test_a_released_sweep_is_resumed_and_keeps_its_runs(formation, tmp_path, release, scenario):
    folder = shutil.copytree(HERE / release / "sweep", tmp_path / "sweep")
    flown = (folder / "runs.jsonl").read_text()
    vary = ("--vary", "spacecraft.deputy.mass=grid(90, 100, 110)")
    status, output = formation("sweep", scenario, *vary, "--out", folder)
    assert status == 0 and "3 of 3 runs reached" in output
    assert (folder / "runs.jsonl").read_text().startswith(flown)
