import random

import erfa
import numpy as np
import pytest
from orbit_files.samples import NOON, STATE, assert_near, opm

from formation_guidance.formats.orbit_files.dates import DAY, SECOND, parse_date
from formation_guidance.formats.orbit_files.time_systems import instant, utc


@pytest.mark.parametrize(
    ("text", "normal"),
    [
        ("2024-060T01:02:03.250Z", "2024-02-29T01:02:03.25"),
        ("2024-02-29 01:02", "2024-02-29T01:02:00"),
        ("2024-366", "2024-12-31T00:00:00"),
        ("2016-12-31T23:59:60.5+00:00", "2016-12-31T23:59:60.5"),
        ("2017-04-11T22:31:43.121856000000", "2017-04-11T22:31:43.121856"),
    ],
)
def test_dates_are_normalised(text, normal):
    assert parse_date(text).written() == normal


@pytest.mark.parametrize(
    "text",
    ["2023-02-29", "2023-366", "2023-000", "01/02/2024", "2024-01-01T24:00:00", "1971-12-31",
     "2024-01-01T12:00:60", "2024-01-01T12:00:00+02:00", "9999-999", ""],
)  # fmt: skip
def test_bad_dates_are_refused(text):
    with pytest.raises(ValueError, match=r"date and time|calendar|outside"):
        parse_date(text)


def test_a_leap_second_is_counted_and_written():
    before = instant(parse_date("2016-12-31T23:59:59"))
    assert instant(parse_date("2017-01-01")) - before == 2 * SECOND
    assert utc(before + SECOND).written() == "2016-12-31T23:59:60"


def test_a_leap_second_that_never_was_is_refused(load):
    assert "epoch: 2025-12-31T23:59:60 is not a leap" in load.refusal(opm(), "2025-12-31T23:59:60")


def test_utc_agrees_with_erfa():
    draw = random.Random(1)
    for _ in range(300):
        time = draw.randrange(-10000, 9500) * DAY + draw.randrange(86400) * SECOND
        *day, clock = erfa.d2dtf("UTC", 0, *erfa.taiutc(2451544.5, time / DAY))
        expected = "{}-{:02}-{:02}T{:02}:{:02}:{:02}".format(*day, *clock.tolist())
        assert utc(time).written() == expected
        assert instant(utc(time)) == time


@pytest.mark.parametrize(
    ("system", "clock"),  # TDB is from Astropy 8
    [("TAI", "00:37"), ("GPS", "00:18"), ("TT", "01:09.184"), ("tdb", "01:09.183667831")],
)
def test_time_systems(load, system, clock):
    epoch = load.scenario(opm(TIME_SYSTEM=system, EPOCH=f"2021-07-17T06:{clock}")).epoch
    assert abs(instant(parse_date(epoch)) - instant(parse_date("2021-07-17T06:00"))) < 100


@pytest.mark.parametrize("frame", ["GCRF", "ICRF"])
def test_the_example_of_vallado(load, frame):
    """Fundamentals of Astrodynamics and Applications, table 3-6."""
    gcrf = [5102.508958, 6123.011401, 6378.136928, -4.743220157, 0.790536497, 5.533755727]
    teme = [5094.1801621, 6127.6446595, 6380.3445327, -4.746131487, 0.785818041, 5.531931288]
    text = opm(1e3 * np.array(gcrf), REF_FRAME=frame, EPOCH="2004-04-06T07:51:28.386009")
    assert_near(load.state(text), 1e3 * np.array(teme), 0.01, 1e-5)


@pytest.mark.parametrize(
    ("frame", "teme"),
    [
        ("GCRF", [5059771.9239, 6147378.3347, 6388680.8144]),
        ("TOD", [5102087.3076, 6123343.8868, 6378100.0]),
        ("MOD", [5102684.5193, 6122902.8164, 6378045.677]),
    ],
)
def test_frames_agree_with_astropy(load, frame, teme):
    state = np.array([5102.5e3, 6123e3, 6378.1e3, -4743, 790, 5533])
    found = load.state(opm(state, REF_FRAME=frame, EPOCH="2021-07-17T06:00:00"))
    assert np.linalg.norm(found[:3] - teme) < 0.005


def test_eme2000_differs_from_gcrf_by_the_frame_bias(load):
    alpha, xi, eta = np.radians(np.array([-14.6, -16.617, -6.8192]) / 3.6e6)  # IERS Conventions
    bias = np.array([[1, alpha, -xi], [-alpha, 1, -eta], [xi, eta, 1]])
    biased = np.concatenate((bias @ STATE[:3], bias @ STATE[3:]))
    expected = load.state(opm(REF_FRAME="GCRF"))
    assert_near(load.state(opm(biased, REF_FRAME="EME2000")), expected, 1e-4, 1e-7)


def test_a_frame_epoch_freezes_the_frame(load):
    frozen = load.state(opm(REF_FRAME="MOD", REF_FRAME_EPOCH="2000-01-01T11:58:55.816"))
    assert_near(frozen, load.state(opm(REF_FRAME="J2000", EPOCH=NOON)), 1e-4, 1e-7)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"REF_FRAME": "TDR"}, "orbit:5: the frame TDR turns with the Earth"),
        ({"REF_FRAME": "RTN"}, "orbit:5: the frame RTN is not converted"),
        ({"CENTER_NAME": "Moon"}, "orbit:4: the centre is MOON"),
        ({"TIME_SYSTEM": "UT1"}, "orbit:6: the time system UT1 needs Earth orientation"),
        ({"TIME_SYSTEM": "MET", "EPOCH": "0000-001T00:00:00"}, "the time system MET"),
    ],
)
def test_the_rest_is_refused_by_name(load, change, words):
    assert words in load.refusal(opm(**change))
