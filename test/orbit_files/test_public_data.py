"""Real element sets, and the CCSDS samples of Orekit. These files do not ship."""

import runpy
from datetime import datetime, timedelta
from pathlib import Path

import erfa
import numpy as np
import pytest
from flying import fly
from independent import integrate
from orbit_files.samples import DATA, SPIN, assert_near, needs_data, scenario_file
from sgp4.api import Satrec

from formation_guidance.assembly.loading import load_scenario
from formation_guidance.assembly.start import initial_states

pytestmark = needs_data

SETS = ("canx_4_5", "grace_fo", "mms", "proba3", "starling", "swarm_a_c", "terrasar_tandem")
READ = {  # the epoch, and the position in km but for its signs
    "oem/ISS.resampled.truncated.txt": (
        "2022-01-17T12:00:00",
        [545.284044, 4217.45742, 5288.809933],
    ),
    "oem/OEMExample5.txt": ("2017-04-11T22:31:43.121856", [2906.275218, 4076.358069, 4561.363661]),
    "oem/oemLowerCaseValue.oem": ("2015-08-27T00:00:00", [1600.194957, 6345.331919, 1422.104331]),
    "opm/OPMExample2.txt": ("2006-06-03T00:00:00", [6655.9942, 40218.5751, 82.9177]),
    "opm/OPMExample3.txt": ("1998-12-18T14:28:15.1172", [6503.514, 1239.647, 717.49]),
}
REFUSED = {
    "oem/OEM-ephemeris-number-format-error.txt": ":44: 'this-is-not-a-number' is not a number",
    "oem/OEM-inconsistent-time-systems.txt": ":33: the time system changes from UTC to TCG",
    "oem/OEMExample1.txt": ":10: the centre is MARS BARYCENTER",
    "oem/OEMExample3.txt": ":10: the centre is MARS BARYCENTER",
    "oem/OEMExample3.xml": ":17: the centre is MARS BARYCENTER",
    "opm/OPM-incompatible-units.txt": ":20: SOLAR_RAD_AREA must be in m**2",
}


def formation(folder, name, **top):
    path = DATA / f"tle/{name}.tle"
    names = path.read_text().splitlines()[::3]
    return scenario_file(folder, *({"file": str(path), "object": n} for n in names), **top)


def text_of(name):
    return (DATA / "ccsds" / name).read_text()


@pytest.mark.parametrize("name", SETS)
def test_a_formation_starts_at_the_epoch_of_its_chief(tmp_path, name):
    lines = (DATA / f"tle/{name}.tle").read_text().splitlines()
    sets = [Satrec.twoline2rv(*pair) for pair in zip(lines[1::3], lines[2::3], strict=True)]
    states = initial_states(load_scenario(formation(tmp_path, name)))
    for state, one in zip(states, sets, strict=True):
        expected = 1e3 * np.ravel(one.sgp4(sets[0].jdsatepoch, sets[0].jdsatepochF)[1:])
        assert_near(state, expected, 1e-4, 1e-7)


@pytest.mark.parametrize("name", READ)
def test_samples_that_are_read(load, name):
    epoch, position = READ[name]
    assert load.scenario(text_of(name)).epoch == epoch
    distance = np.linalg.norm(load.state(text_of(name))[:3])
    assert distance == pytest.approx(1e3 * np.linalg.norm(position), abs=2e-3)


def test_the_sample_omm_equals_its_tle(load):
    tle = Satrec.twoline2rv(
        "1 23581U 95025A   07064.44075725 -.00000113  00000-0  10000-3 0  9250",
        "2 23581   3.0539  81.7939 0005013 249.2363 150.1602  1.00273272 43169",
    )
    expected = 1e3 * np.ravel(tle.sgp4_tsince(0)[1:])
    assert_near(load.state(text_of("omm/OMMExample1.txt")), expected, 1e-3, 1e-6)


@pytest.mark.parametrize("name", REFUSED)
def test_samples_that_are_refused(load, name):
    assert REFUSED[name] in load.refusal(text_of(name))


def test_z_is_the_pole_of_the_earth(load):
    """Orekit wrote one orbit in GCRF and, with no polar motion, in ITRF. They share z alone."""
    inertial = text_of("oem/OEMExample5.txt")
    rows = [line.split() for line in text_of("oem/OEMExample5ITRF.txt").splitlines()[15::12]]
    assert len(rows) == 5
    for date, _, _, z, *_ in rows:
        assert load.state(inertial, date)[2] == pytest.approx(1e3 * float(z), abs=1e-3)


def test_one_orbit_in_two_frames(load):
    """That ITRF lacks polar motion and UT1 - UTC, so the day's values are put in here."""
    iers = pytest.importorskip("astropy_iers_data")
    days = [line for line in Path(iers.IERS_A_FILE).read_text().splitlines() if line[:4] == "17 4"]
    inertial, fixed = text_of("oem/OEMExample5.txt"), text_of("oem/OEMExample5ITRF.txt")
    lines = fixed.splitlines()
    rows = [line.split() for line in lines[15:]]
    date = rows[20][0]
    day = 11 + (datetime.fromisoformat(date[:19]) - datetime(2017, 4, 11)) / timedelta(1)
    pole_x, pole_y, ut1 = (
        np.interp(day, range(1, 31), [float(line[start:stop]) for line in days])
        for start, stop in ((18, 27), (37, 46), (58, 68))
    )
    turn = erfa.pom00(pole_x * erfa.DAS2R, pole_y * erfa.DAS2R, 0) @ erfa.rz(SPIN * ut1, np.eye(3))
    for row in rows:
        row[1:] = map(str, (np.array(row[1:7], float).reshape(2, 3) @ turn.T).ravel())
    mended = "\n".join((*lines[:15], *map(" ".join, rows)))
    assert_near(load.state(mended, date), load.state(inertial, date), 0.02, 1e-4)
    assert_near(load.state(fixed, date), load.state(inertial, date), 250, 0.3)


def test_the_earth_fixed_opm_keeps_its_distance(load):
    pytest.importorskip("astropy_iers_data")
    distance = np.linalg.norm(load.state(text_of("opm/OPMExample1.txt"))[:3])
    assert distance == pytest.approx(1e3 * np.linalg.norm([6503.514, 1239.647, 717.49]), abs=2e-3)


def test_grace_fo_keeps_to_the_figures_in_the_docs(tmp_path):
    script = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/grace_fo.py"))
    orbits = [script["read_georb"](path) for path in sorted((DATA / "grace_fo").glob("*.orb"))]
    files = [tmp_path / "chief.oem", tmp_path / "deputy.oem"]
    for file, orbit in zip(files, orbits, strict=True):
        script["write_as_oem"](file, *orbit)
    truth = np.stack([states for _, states in orbits], axis=1)
    relative = script["errors"](files, orbits[0][0], truth, {"gravity": "zonal"})[:, 0]
    assert relative[[0, 94, -1]] == pytest.approx([0, 8.3, 21.0], abs=0.05)


HELIX = {"duration": "4 orbits", "targets": {"sat_1": {"roe": [0, 0, 0, 300, 0, 400]}}}
LINE_UP = {"duration": "1 orbit", "targets": {"sat_1": {"hill": [0, 150, 0, 0, 0, 0]}}}


@pytest.mark.parametrize(
    ("name", "method", "maneuver", "delta_v"),
    [
        ("terrasar_tandem", "roe", HELIX, 0.167),
        ("terrasar_tandem", "optimal", HELIX, 0.141),
        ("proba3", "optimal", LINE_UP, 0.085),
        ("proba3", "elliptic", LINE_UP, 0.099),
    ],
)
def test_a_real_formation_maneuvers(tmp_path, name, method, maneuver, delta_v):
    flown = fly(
        str(formation(tmp_path, name, step=120, maneuvers=[{"method": method, **maneuver}]))
    )
    assert flown.summary.status == "reached"
    assert flown.miss < 1e-3
    assert flown.summary.delta_v_m_s == pytest.approx(delta_v, abs=1e-3)
    assert_near(
        flown.states[-1, 1], integrate(flown.states[0], flown.times[-1], flown.fired)[1], 0.01, 1e-5
    )


@pytest.mark.parametrize(("name", "far"), [("canx_4_5", "sat_1"), ("starling", "sat_2")])
def test_roe_refuses_craft_that_have_drifted_apart(tmp_path, name, far):
    maneuver = {**HELIX, "method": "roe", "targets": {far: HELIX["targets"]["sat_1"]}}
    summary = fly(str(formation(tmp_path, name, maneuvers=[maneuver]))).summary
    assert summary.status == "aborted"
    assert summary.reason.startswith(far)
    assert "too far for the linear model" in summary.reason


def test_optimal_brings_back_a_craft_that_has_drifted_along_the_orbit(tmp_path):
    flown = fly(str(formation(tmp_path, "canx_4_5", maneuvers=[{"method": "optimal", **HELIX}])))
    assert flown.summary.status == "reached"
    assert_near(
        flown.states[-1, 1], integrate(flown.states[0], flown.times[-1], flown.fired)[1], 0.01, 1e-5
    )


def test_optimal_names_a_craft_that_it_cannot_bring_back(tmp_path):
    maneuver = {**HELIX, "method": "optimal", "targets": {"sat_2": HELIX["targets"]["sat_1"]}}
    summary = fly(str(formation(tmp_path, "starling", maneuvers=[maneuver]))).summary
    assert summary.status == "aborted"
    assert summary.reason.startswith("no burns were found that take sat_2 to the target")
    assert "come closer first" in summary.reason
