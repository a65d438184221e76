import re

import numpy as np
import pytest
from flying import fly
from independent import integrate
from orbit_files.samples import NOON, STATE, assert_near, opm, scenario_file

from formation_guidance.assembly.loading import load_scenario
from formation_guidance.cli.main import main
from formation_guidance.core.errors import InputError
from formation_guidance.core.segments import Frame, burns, schedule
from formation_guidance.engines.direct import fly_direct
from formation_guidance.formats.orbit_files import catalogue
from formation_guidance.formats.orbit_files.dates import SECOND, parse_date
from formation_guidance.formats.orbit_files.frames import rotated, to_simulator
from formation_guidance.formats.orbit_files.time_systems import instant
from formation_guidance.results.csv_files import COMMANDS_HEADER, STATES_HEADER
from formation_guidance.results.oem import write_oem
from formation_guidance.runs.outputs import open_outputs

PAIR = np.array([STATE, STATE + np.array([100, 0, 0, 0, 0.1, 0])])
INITIALS = [{"inertial": state.tolist()} for state in PAIR]


def run(folder, *initials, **top):
    loaded = load_scenario(scenario_file(folder, *(initials or INITIALS), step=60, **top))
    fly_direct(loaded, open_outputs(folder / "run", loaded, force=False).sinks)
    return folder / "run"


def read_back(path, seconds):
    """In the frame of the run, which is that of its epoch."""
    epoch = instant(parse_date(NOON))
    time = epoch + round(seconds * SECOND)
    state = catalogue.state_at(catalogue.read_orbits(path), time)
    return rotated(to_simulator("TEME", time, epoch), state)


def rows_of(path):
    return [line.split() for line in path.read_text().splitlines() if line[:1].isdigit()]


def test_a_run_reads_back(tmp_path):
    paths = write_oem(run(tmp_path, epoch=NOON), tmp_path / "out")
    assert sorted((tmp_path / "out").iterdir()) == paths
    for seconds in (0, 215.5, 600):
        for path, expected in zip(paths, integrate(PAIR, seconds), strict=True):
            assert_near(read_back(path, seconds), expected, 1e-4, 1e-6)


def test_version_1_has_what_gmat_needs(tmp_path):
    """GMAT asks each segment for Lagrange's method, of a degree below its number of rows."""
    folder = run(tmp_path, epoch=NOON)
    with (folder / "commands.csv").open("a") as commands:
        commands.writelines(f"sat_1,{time},0,inertial,1e-9,0,0,0\n" for time in (0, 100))
    assert main(["export", str(folder), "--oem-version", "1.0"]) == 0
    first, second = folder / "oem/sat_1.oem", write_oem(folder, tmp_path / "2")[1]
    assert first.read_text().startswith("CCSDS_OEM_VERS = 1.0\n")
    advice = re.findall(r"INTERPOLATION = LAGRANGE\nINTERPOLATION_DEGREE = (.)", first.read_text())
    assert advice == ["0", "2", "7"] and rows_of(first) == rows_of(second)
    assert np.array_equal(read_back(first, 215.5), read_back(second, 215.5))
    with pytest.raises(InputError, match=r"use '1\.0' or '2\.0'"):
        write_oem(folder, tmp_path / "3", version="3.0")


def test_a_state_in_eme2000_comes_out_as_it_went_in(tmp_path):
    (tmp_path / "in.opm").write_text(opm(REF_FRAME="EME2000"))
    (path,) = write_oem(run(tmp_path, {"file": "in.opm"}), tmp_path)
    date, *state = rows_of(path)[0]
    assert date == f"{NOON}.000000000"
    assert_near(1e3 * np.array(state, dtype=float), STATE, 1e-6, 1e-9)


@pytest.mark.parametrize("sampled_after", [False, True])
def test_segments_meet_at_each_impulse(tmp_path, sampled_after):
    """The impulses fall at the start, between samples, on a sample, and at the end."""
    moments = [0, 200.25, 420, 600]
    kicks = burns(1, moments, 0, [[0.1, -0.2, 0.3]] * 4, Frame.RTN)
    fired = schedule([kicks, burns(1, 185, 10, [0, 0.05, 0], Frame.HILL)])
    folder = run(tmp_path, epoch=NOON)

    def flown(seconds, after=True):
        return integrate(PAIR, seconds, fired if after else fired[fired[:, 1] != seconds])

    states = [
        f"{time},sat_{n},{','.join(map(str, state))}"
        for time in range(0, 601, 30)
        for n, state in enumerate(flown(time, sampled_after and time > 0))
    ]
    commands = [
        f"sat_1,{row[1]},{row[2]},{Frame(row[3]).name.lower()},{','.join(map(str, row[4:]))}"
        for row in fired
    ]
    (folder / "states.csv").write_text("\n".join([STATES_HEADER, *states, ""]))
    (folder / "commands.csv").write_text("\n".join([COMMANDS_HEADER, *commands, ""]))
    chief, deputy = write_oem(folder, tmp_path)

    assert len(catalogue.read_orbits(chief)) == 1
    assert len(rows_of(chief)) == 21
    spans = np.array([orbit.span() for orbit in catalogue.read_orbits(deputy)])
    assert ((spans - spans[0, 0]) / SECOND).tolist() == [
        [0, 0], [0, 200.25], [200.25, 420], [420, 600], [600, 600]
    ]  # fmt: skip
    for seconds in (10, 200.25, 205, 419.9, 420, 421, 599, 600):
        assert_near(read_back(deputy, seconds), flown(seconds)[1], 1e-3, 1e-5)
    assert_near(read_back(deputy, 0), PAIR[1], 1e-6, 1e-9)


def test_a_leap_second_in_the_run(tmp_path):
    path = write_oem(run(tmp_path, epoch="2016-12-31T23:59:00"), tmp_path)[0]
    assert [row[0][11:19] for row in rows_of(path)[:3]] == ["23:59:00", "23:59:60", "00:00:59"]


def test_a_run_with_no_epoch_must_be_given_one(tmp_path):
    folder = run(tmp_path)
    with pytest.raises(InputError, match="has no `epoch`"):
        write_oem(folder, tmp_path)
    assert_near(read_back(write_oem(folder, tmp_path, NOON)[0], 0), STATE, 1e-6, 1e-9)


def test_refusals(tmp_path):
    folder = run(tmp_path, epoch=NOON)
    write_oem(folder, tmp_path)
    for given, words in [
        ((folder, tmp_path), "sat_0.oem exists"),
        ((folder, tmp_path, "2030-01-01"), "its own epoch"),
        ((folder, tmp_path, "noon"), "not a date"),
        ((folder, tmp_path / "sat_0.oem"), "File exists"),
        ((tmp_path / "gone", tmp_path), "not the folder of a run"),
    ]:
        with pytest.raises(InputError, match=words):
            write_oem(*given)


def test_deep_space_is_refused(tmp_path):
    with pytest.raises(InputError, match="needs a central body"):
        write_oem(run(tmp_path, environment={"type": "deep_space"}), tmp_path, NOON)


def test_a_killed_run_is_exported_to_its_last_whole_sample(tmp_path):
    table = run(tmp_path, epoch=NOON) / "states.csv"
    table.write_text(table.read_text()[:-9])
    assert [len(rows_of(path)) for path in write_oem(table.parent, tmp_path)] == [10, 10]


def test_a_damaged_table_leaves_an_earlier_export_alone(tmp_path):
    table = run(tmp_path, epoch=NOON) / "states.csv"
    paths = write_oem(table.parent, tmp_path / "out")
    table.write_text(table.read_text().replace("120.0,sat_1", "nan,sat_1"))
    with pytest.raises(InputError, match=r"states\.csv:7: 'nan' is not a number"):
        write_oem(table.parent, tmp_path / "out", force=True)
    assert sorted((tmp_path / "out").iterdir()) == paths
    assert len(rows_of(paths[0])) == 11


def test_the_shipped_scenario_is_flown_and_exported(tmp_path):
    """Between rows and past impulses, the export agrees with the run sampled at other times."""
    loaded = load_scenario("real_pair")
    assert fly_direct(loaded, open_outputs(tmp_path, loaded, force=False).sinks).status == "reached"
    deputy = write_oem(tmp_path, tmp_path)[1]
    assert len(catalogue.read_orbits(deputy)) > 2
    other = fly("real_pair", "output.step=997 s")
    for seconds, states in zip(other.times[1:], other.states[1:], strict=True):
        assert_near(read_back(deputy, seconds), states[1], 1e-3, 1e-5)
