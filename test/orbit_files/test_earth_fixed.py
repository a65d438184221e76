"""Earth-fixed OEM, OPM and SP3, on the day of the example in Vallado's book (table 3-6)."""

import sys
from datetime import datetime, timedelta
from functools import cache

import erfa
import numpy as np
import pytest
from orbit_files.samples import (
    SPIN,
    assert_damage_is_read_or_refused,
    assert_near,
    oem,
    opm,
    true_state,
)

from formation_guidance.astro import earth_orientation

pytest.importorskip("astropy_iers_data", reason="the `truth` extra is not installed")

START = datetime(2004, 4, 6)  # the book's polar motion and UT1 are those of this midnight
GPS_MINUS_UTC = 13
TOLERANCE = 0.1, 3e-4  # the day's values are held here, and TEME precesses by 0.05 m


def date(seconds):
    return (START + timedelta(seconds=seconds)).isoformat()


@cache
def fixed_state(seconds):
    """From TEME, by the classical sidereal time and not by the reader's route."""
    angle = erfa.gmst82(2453101.5, (seconds - 0.4399619) / 86400)
    position, velocity = true_state(seconds).reshape(2, 3) @ erfa.rz(angle, np.eye(3)).T
    pole = erfa.pom00(-0.140682 * erfa.DAS2R, 0.333309 * erfa.DAS2R, 0)
    return np.append(pole @ position, pole @ (velocity - np.cross([0, 0, SPIN], position)))


def fixed_oem(state=fixed_state, **changes):
    text = oem(state=state, **{"REF_FRAME": "ITRF2014", "REF_FRAME_EPOCH": None} | changes)
    return text.replace("2026-04-10T12", "2004-04-06T00")


def sp3(times=range(0, 601, 30), velocities=True, state=fixed_state, names=("L47",)):
    lines = [
        f"#c{'PV'[velocities]}2004  4  6  0  0 13.00000000      21 ORBIT IGb08 FIT TEST",
        "## 1265 172813.00000000    30.00000000 53101 0.0001504629630",
        "+    1   L47  0  0",
        "%c L  cc GPS ccc cccc",
        "%c cc cc ccc ccc cccc",
        "/* invented",
    ]
    for time in times:
        minutes, seconds = divmod(time + GPS_MINUS_UTC, 60)
        lines.append(f"*  2004  4  6  0 {minutes:2} {seconds:11.8f}")
        for count, name in enumerate(names):
            values = state(time + 60 * count)
            for kind, vector in (("P", values[:3] / 1e3), ("V", values[3:] * 10))[: 1 + velocities]:
                lines.append(kind + name + "".join(f"{x:14.6f}" for x in (*vector, 999999.999999)))
    return "\n".join((*lines, "EOF\n"))


@pytest.mark.parametrize("frame", ["ITRF", "ITRF-97", "ITRF2020", "ECEF"])
def test_the_example_of_vallado(load, frame):
    itrf = [-1033.4793830, 7901.2952754, 6380.3565958, -3.225636520, -2.872451450, 5.531924446]
    teme = [5094.1801621, 6127.6446595, 6380.3445327, -4.746131487, 0.785818041, 5.531931288]
    text = opm(1e3 * np.array(itrf), REF_FRAME=frame, EPOCH="2004-04-06T07:51:28.386009")
    # The book holds midnight's UT1, which is 0.5 ms out by then.
    assert_near(load.state(text), 1e3 * np.array(teme), 0.35, 3e-4)


@pytest.mark.parametrize("seconds", [0, 17, 300, 599.5])
@pytest.mark.parametrize(
    "form",
    [fixed_oem, sp3, lambda: sp3(velocities=False), lambda: sp3(range(0, 601, 4), False)],
    ids=["oem", "sp3", "positions", "dense positions"],
)
def test_an_ephemeris_gives_the_inertial_state(load, form, seconds):
    assert_near(load.state(form(), date(seconds)), true_state(seconds), TOLERANCE[0], 1e-3)


def test_an_opm_is_turned_at_its_own_time(load):
    text = opm(fixed_state(0), REF_FRAME="ITRF", EPOCH=date(0))
    assert_near(load.state(text, date(3)), true_state(3), *TOLERANCE)


def test_a_satellite_is_chosen_and_starts_at_its_first_row(load):
    text = sp3(names=("  1", "E05"))
    assert "holds G01, E05; pick one" in load.refusal(text)
    assert load.scenario(text, wanted="g01").epoch == date(0)
    assert_near(load.state(text, wanted="G01"), true_state(0), *TOLERANCE)
    assert load.state(text, wanted="E05")[2] == pytest.approx(true_state(60)[2], abs=0.1)


@pytest.mark.parametrize(("system", "start"), [("ccc", 0), ("UTC", 13), ("TAI", -19), ("BDT", 14)])
def test_the_time_system_of_an_sp3_file(load, system, start):
    assert load.scenario(sp3().replace("GPS", system)).epoch == date(start)


def test_a_missing_position_is_bridged_and_files_may_be_joined(load):
    text = sp3(range(0, 301, 30), state=lambda time: fixed_state(time) * (time != 150))
    text += sp3(range(300, 601, 30))
    for seconds in (150, 450):
        assert_near(load.state(text, date(seconds)), true_state(seconds), *TOLERANCE)


def test_a_flagged_maneuver_is_not_interpolated_over(load):
    lines = sp3().splitlines()
    lines[6 + 3 * 10 + 1] = lines[6 + 3 * 10 + 1].ljust(78) + "M"
    assert "never extrapolated" in load.refusal("\n".join(lines), date(290))
    assert_near(load.state("\n".join(lines), date(310)), true_state(310), *TOLERANCE)


def inertial_velocity(seconds):
    state = fixed_state(seconds)
    return state + np.append(np.zeros(3), np.cross([0, 0, SPIN], state[:3]))


FAULTS = {
    "relative to the turning Earth": lambda: fixed_oem(inertial_velocity),
    "dm/s in SP3": lambda: sp3(state=lambda time: fixed_state(time) * np.repeat([1, 0.5], 3)),
    "remove REF_FRAME_EPOCH": lambda: fixed_oem(REF_FRAME_EPOCH=date(0)),
    "Earth orientation is known from 1973": lambda: fixed_oem().replace("2004-", "2150-"),
    "orbit:1: SP3 version z": lambda: sp3().replace("#c", "#z"),
    "orbit:1: the frame MOON is not converted": lambda: sp3().replace("IGb08", " MOON"),
    "orbit:4: the time system GLO": lambda: sp3().replace("GPS", "GLO"),
    "orbit:69: expected an epoch": lambda: sp3()[:-30],
    "orbit:9: this velocity of L48": lambda: sp3().replace("VL47", "VL48"),
    "one position here, and so no velocity": lambda: sp3([0], velocities=False),
    "one with velocities": lambda: sp3([0, 300, 600], velocities=False),
}


@pytest.mark.parametrize("words", FAULTS)
def test_faults_are_named(load, words):
    assert words in load.refusal(FAULTS[words]())


def test_a_plain_install_names_the_extra(load, monkeypatch):
    earth_orientation._bulletin.cache_clear()
    monkeypatch.setitem(sys.modules, "astropy_iers_data", None)
    assert "initial.file: Earth orientation needs" in load.refusal(sp3())
    assert "`truth` extra" in load.refusal(fixed_oem())


@pytest.mark.filterwarnings("error")
def test_damage_gives_a_state_or_a_refusal(tmp_path, rounds=100):
    assert_damage_is_read_or_refused(sp3(range(0, 151, 30)), tmp_path / "orbit", rounds)
