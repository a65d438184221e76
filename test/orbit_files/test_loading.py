import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from flying import scenario
from orbit_files.samples import NOON, STATE, TLE, after, oem, scenario_file

from formation_guidance.assembly.loading import load_scenario
from formation_guidance.assembly.start import initial_states
from formation_guidance.core.errors import InputError
from formation_guidance.formats.orbit_files import catalogue

FIRST, SECOND = ({"file": "pair.tle", "object": name} for name in ("SAT A", "SAT B"))


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "pair.tle").write_text(TLE)
    return tmp_path


def test_the_resolved_scenario_stands_alone(folder):
    loaded = load_scenario(scenario_file(folder, FIRST, SECOND, {"hill": [0, 50, 0, 0, 0, 0]}))
    (folder / "pair.tle").unlink()
    assert loaded.epoch == NOON
    assert scenario(loaded.to_yaml()) == loaded
    chief, deputy, _ = initial_states(loaded)
    assert np.linalg.norm((deputy - chief)[:3]) < 1e3  # at their own epochs, they are 76 km apart


def test_a_path_on_the_command_line_counts_from_the_working_folder(folder, monkeypatch):
    (folder / "here").mkdir()
    (folder / "here/pair.tle").write_text(oem([60]))
    monkeypatch.chdir(folder / "here")
    path = scenario_file(folder, FIRST)
    assert load_scenario(path, ["spacecraft.sat_0.initial.object=99001"]).epoch == NOON
    assert load_scenario(path, ["spacecraft.sat_0.initial.file=pair.tle"]).epoch == after(60)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows(folder, encoding):
    (folder / "pair.tle").write_text(TLE, encoding=encoding, newline="\r\n")
    assert load_scenario(scenario_file(folder, FIRST)).epoch == NOON


@pytest.mark.parametrize(
    ("initials", "top", "words"),
    [
        ([{"file": "gone"}], {}, r"yaml:5: spacecraft.sat_0.initial.file: .*gone does not exist"),
        ([{"file": "."}], {}, "not a regular file"),
        ([{"object": "SAT A", "inertial": STATE.tolist()}], {}, "picks an object from a `file`"),
        ([{**FIRST, "inertial": STATE.tolist()}], {}, "not inertial and file together"),
        ([{"inertial": STATE.tolist()}, SECOND], {}, "epoch: sat_1 starts from a file"),
        ([FIRST], {"environment": {"type": "deep_space"}}, "needs environment.type: earth"),
        ([FIRST], {"epoch": "10/04/2026"}, r"yaml:\d+: epoch: '10/04/2026' is not a date"),
    ],
)
def test_faults_are_named(folder, initials, top, words):
    with pytest.raises(InputError, match=words):
        load_scenario(scenario_file(folder, *initials, **top))


def test_the_size_limit(folder):
    with (folder / "pair.tle").open("ab") as file:
        file.truncate(catalogue.MAX_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        load_scenario(scenario_file(folder, FIRST))


def test_reading_the_fields_imports_nothing_heavy(folder):
    code = (
        "import sys; from formation_guidance.scenario.reader import read_document, read_fields\n"
        "read_fields(read_document(sys.argv[1]))\n"
        "print(*sorted({'numba', 'scipy', 'erfa', 'sgp4'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", code, scenario_file(folder, FIRST, epoch=NOON)]
    assert subprocess.check_output(command, cwd=Path(__file__).parents[2]).strip() == b""
