"""The Orbit Comprehensive Message, as KVN and as XML."""

import re

import numpy as np
import pytest
from orbit_files.samples import (
    NOON,
    STATE,
    after,
    assert_damage_is_read_or_refused,
    assert_near,
    opm,
    true_state,
)

HEAD = f"CCSDS_OCM_VERS = 3.0\nMETA_START\nOBJECT_NAME = SAT A\nEPOCH_TZERO = {NOON}\nMETA_STOP\n"
OTHERS = """PHYS_START
WET_MASS = 100.0 [kg]
PHYS_STOP
COV_START
COV_TYPE = CARTP
0.0 1 0 1 0 0 1
COV_STOP
PERT_START
GM = 398600.4418 [km**3/s**2]
PERT_STOP
USER_START
USER_DEFINED_X = 1
USER_STOP
"""
BURN = "MAN_START\nMAN_ID = 1\nMAN_COMPOSITION = TIME_RELATIVE, MAN_DURA\n100 50\nMAN_STOP\n"
# What Orekit 13.1.9 reads in each row, in m and m/s, with the GM above.
CLASSICAL, EQUINOCTIAL = "7200 0.05 63 40 110 200", "7200 0.03 -0.04 200 0.3 -0.5 1"
OREKIT = {
    "KEPLERIAN": (5395460.638346, 1106020.335791, -5143755.856104,
                  2743.355893, 5064.407922, 4153.210347),
    "KEPLERIANMEAN": (5298429.317829, 931741.788176, -5283365.334778,
                      2914.028686, 5096.930972, 3986.796177),
    "EQUINOCTIAL": (-5718202.057475, 427345.655371, 4550872.089566,
                    3449.861684, -4866.446372, 4237.1657),
    "EQUINOCTIALMOD": (-5383751.869209, -29382.886632, 4938839.406299,
                       3975.958927, -4879.3516, 3778.448855),
}  # fmt: skip


def trajectory(times=range(0, 601, 60), stamp=str, width=6, rows=None, **keys):
    keys = {"TRAJ_REF_FRAME": "TEMEOFEPOCH"} | keys
    if rows is None:
        cells = ([stamp(t), *np.append(true_state(t) / 1e3, [0, 0, 0])[:width]] for t in times)
        rows = "\n".join(" ".join(map(str, row)) for row in cells)
    keywords = "".join(f"{key} = {value}\n" for key, value in keys.items() if value)
    return f"TRAJ_START\n{keywords}{rows}\nTRAJ_STOP\n"


def ocm(*given, **keys):
    return HEAD + trajectory(*given, **keys) + OTHERS


def as_xml(text):
    lines, section = ['<ocm id="CCSDS_OCM_VERS" version="3.0"><header/><body><segment>'], ""
    for line in text.splitlines()[1:]:
        if edge := re.fullmatch(r"(\w+)_(START|STOP)", line):
            section = edge[1].lower().replace("meta", "metadata")
            line = f"<{section}>" if edge[2] == "START" else f"</{section}>"
        elif entry := re.fullmatch(r"(\w+) = (.+?)(?: \[(.*)\])?", line):
            units = f' units="{entry[3]}"' if entry[3] else ""
            line = f"<{entry[1]}{units}>{entry[2]}</{entry[1]}>"
        else:
            line = f"<{section}Line>{line}</{section}Line>"
        lines.append(line.replace("</metadata>", "</metadata><data>"))
    return "\n".join([*lines, "</data></segment></body></ocm>"])


both_forms = pytest.mark.parametrize("form", [str, as_xml], ids=["kvn", "xml"])


@both_forms
@pytest.mark.parametrize(
    "keys",
    [
        {"stamp": after, "TRAJ_UNITS": "[km, km, km, km/s, km/s, km/s]"},
        {"TRAJ_TYPE": "CARTP", "width": 3},
        {"TRAJ_TYPE": "cartpva", "width": 9, "CENTER_NAME": "Earth"},
        {"TRAJ_REF_FRAME": "TEME", "TRAJ_FRAME_EPOCH": NOON},
    ],
)
def test_a_trajectory_is_interpolated(load, form, keys):
    assert load.scenario(form(ocm(**keys))).epoch == NOON
    assert_near(load.state(form(ocm(**keys)), after(215)), true_state(215), 0.02, 1e-4)


@both_forms
@pytest.mark.parametrize("kind", OREKIT)
def test_elements_give_orekits_state(load, form, kind):
    row = CLASSICAL if kind.startswith("K") else EQUINOCTIAL
    assert_near(load.state(form(ocm(rows=f"0 {row}", TRAJ_TYPE=kind))), OREKIT[kind], 2e-6, 2e-6)


def test_retrograde_equinoctial_elements_are_the_classical_ones(load):
    i, raan, argp, mean = np.radians([140, 40, 110, 200])
    e, node = 0.05 * np.exp(1j * (argp - raan)), np.exp(1j * raan) / np.tan(i / 2)
    row = f"0 7200 {e.real} {e.imag} {np.degrees(mean + argp - raan)} {node.imag} {node.real} -1"
    classical = load.state(ocm(rows="0 7200 0.05 140 40 110 200", TRAJ_TYPE="KEPLERIANMEAN"))
    assert_near(load.state(ocm(rows=row, TRAJ_TYPE="EQUINOCTIAL")), classical, 1e-6, 1e-9)


@pytest.mark.parametrize(
    ("name", "frame"), [(None, "GCRF"), ("TOD_EARTH", "TOD"), ("MOE_EARTH", "MOD")]
)
def test_the_registrys_frames_and_the_default(load, name, frame):
    assert_near(load.state(ocm(TRAJ_REF_FRAME=name)), load.state(opm(REF_FRAME=frame)), 1e-6, 1e-9)


def test_an_earth_fixed_frame_has_no_use_for_its_epoch(load):
    pytest.importorskip("astropy_iers_data")
    text = ocm([0], TRAJ_REF_FRAME="ITRF2014", TRAJ_FRAME_EPOCH=after(-9000))
    assert_near(load.state(text), load.state(opm(REF_FRAME="ITRF")), 1e-6, 1e-9)


@pytest.mark.parametrize(("system", "clock"), [("UTC", "00:00:59"), ("TAI", "00:00:23")])
def test_relative_times_count_a_leap_second(load, system, clock):
    text = ocm([120]).replace(NOON, f"2016-12-31T23:59:00\nTIME_SYSTEM = {system}")
    assert load.scenario(text).epoch == f"2017-01-01T{clock}"


@both_forms
def test_the_trajectory_that_holds_the_epoch_counts(load, form, caplog):
    later = trajectory(range(300, 601, 30), USEABLE_STOP_TIME=after(500))
    again = trajectory(range(0, 301, 30), TRAJ_TYPE="CARTP", width=3)
    text = form(
        HEAD + trajectory(TRAJ_TYPE="GEODETIC") + trajectory(range(0, 301, 30)) + again + later
    )
    for seconds in (100, 400):
        assert_near(load.state(text, after(seconds)), true_state(seconds), 0.05, 1e-4)
    assert "GEODETIC is not read" in caplog.text
    assert "never extrapolated" in load.refusal(text, after(510))


def test_an_object_is_chosen_among_messages(load):
    other = ocm([60]).replace("SAT A", "SAT B\nOBJECT_DESIGNATOR = 99002")
    assert "holds SAT A, SAT B (99002)" in load.refusal(ocm() + other)
    assert_near(load.state(ocm() + other, wanted="sat a"), STATE, 1e-6, 1e-9)
    assert load.scenario(ocm() + other, wanted="99002").epoch == after(60)


@both_forms
@pytest.mark.parametrize(("seconds", "warned"), [(0, True), (120, True), (180, False)])
def test_a_maneuver_to_come_draws_a_warning(load, caplog, form, seconds, warned):
    load.state(form(ocm() + BURN), after(seconds))
    assert ("the run flies no maneuver" in caplog.text) == warned


FAULTS = {
    "orbit:8: the type DELAUNAY is not read": ocm(TRAJ_TYPE="DELAUNAY"),
    "orbit:8: the centre is MOON": ocm(CENTER_NAME="MOON"),
    "orbit:7: the frame RTN": ocm(TRAJ_REF_FRAME="RTN"),
    "mean elements of BROUWER": ocm(TRAJ_TYPE="KEPLERIAN", ORB_AVERAGING="BROUWER"),
    "need an inertial frame": ocm(TRAJ_TYPE="KEPLERIAN", TRAJ_REF_FRAME="ITRF"),
    "orbit:9: these KEPLERIAN elements": ocm(rows="0 7200 1.5 0 0 0 0", TRAJ_TYPE="KEPLERIAN"),
    "GM is not the Earth's": ocm(rows=f"0 {CLASSICAL}", TRAJ_TYPE="KEPLERIAN").replace("418", "e9"),
    "orbit:8: this element of CARTPV must be in km": ocm(TRAJ_UNITS="[m,m,m,m/s,m/s,m/s]"),
    "orbit:8: expected a time and the 6 numbers of CARTPV": ocm(width=9),
    "did you mean TRAJ_REF_FRAME?": ocm(TRAJ_REF_FRAM="TOD"),
    "lacks EPOCH_TZERO": ocm().replace(f"EPOCH_TZERO = {NOON}", ""),
    "orbit:4: the time system SCLK": ocm().replace("SAT A", "A\nTIME_SYSTEM = SCLK"),
    "within 1e+09 s of EPOCH_TZERO": ocm(stamp=lambda time: 1e10 + time),
    "expected TRAJ_STOP before this line": ocm().replace("TRAJ_STOP", ""),
    "holds no orbit": HEAD + OTHERS,
}


@pytest.mark.parametrize("words", FAULTS)
def test_faults_are_named(load, words):
    assert words in load.refusal(FAULTS[words])


@both_forms
@pytest.mark.filterwarnings("error")
def test_damage_gives_a_state_or_a_refusal(tmp_path, form, rounds=150):
    elements = trajectory(rows=f"900 {EQUINOCTIAL}", TRAJ_TYPE="EQUINOCTIALMOD")
    assert_damage_is_read_or_refused(form(ocm() + elements + BURN), tmp_path / "orbit", rounds)
