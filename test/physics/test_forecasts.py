"""MSIS after the observed days: on the daily and monthly forecasts, and then on a mean cycle."""

import re
from datetime import date, timedelta

import numpy as np
import pytest
from flying import fly, scenario
from pytest import approx

from formation_guidance import InputError
from formation_guidance.astro.space_weather import USUAL_AP, mean_cycle
from formation_guidance.formats.weather_files import read_celestrak, recorded_weather

brahe = pytest.importorskip("brahe")

PAIR = """
environment: {drag: true, atmosphere: {model: msis}}
spacecraft:
  chief: {mass: 100 kg, drag_area: 1 m2, initial: {elements: {a: 6778 km, i: 51 deg}}}
  deputy: {mass: 100 kg, drag_area: 2 m2, initial: {hill: [0, 100, 0, 0, 0, 0]}}
maneuvers:
  - {method: coast, duration: 90 min}
"""
HEADER = "DATE,AP_AVG,F10.7_OBS,F10.7_DATA_TYPE,F10.7_OBS_CENTER81\n"
DAYS = "2026-12-20,9,128,OBS,131\n2026-12-21,12,126,PRD,131\n"
MONTHS = "2027-02-01,,150,PRM,145\n2027-05-01,20,140,PRM,135\n2027-06-01,,130,PRM,130\n"


@pytest.fixture
def saved(tmp_path):
    def save(text):
        path = tmp_path / f"weather_{len(list(tmp_path.iterdir()))}"
        path.write_text(text)
        return path

    return save


def flown(epoch, atmosphere=""):
    return fly(PAIR, f"epoch={epoch}", f"environment.atmosphere={{model: msis, {atmosphere}}}")


def last_range(result):
    return np.linalg.norm(np.subtract(*result.states[-1, :, :3]))


def test_a_month_flies_as_its_stated_indices_do(saved):
    result = flown("2027-06-10", f"file: {saved(HEADER + DAYS + MONTHS)}")
    assert last_range(result) == approx(180.95, abs=0.005)
    assert np.array_equal(result.states, flown("2027-06-10", "f107: 130, ap: 7").states)
    assert "monthly forecast, and Ap is taken as 7; F10.7 is 130" in result.summary.notes[-1]


@pytest.mark.parametrize(
    ("day", "indices", "words"),
    [
        ("2026-12-21", (128, 131, 12), "after 2026-12-20 is a forecast"),
        ("2026-12-22", (126, 131, 12), "ends on 2026-12-21, and is kept for one more day"),
        ("2026-12-23", (150, 145, 7), "monthly forecast, and Ap is taken as 7"),
        ("2027-02-28", (150, 145, 7), "monthly forecast, and Ap is taken as 7"),
        ("2027-05-01", (140, 135, 20), "monthly forecast; F10.7 is 140"),
        ("2027-03-01", None, "mean solar cycle"),
        ("2027-07-01", None, "mean solar cycle"),
    ],
)
def test_each_day_has_its_source_and_its_note(saved, day, indices, words):
    weather, day = read_celestrak(saved(HEADER + DAYS + MONTHS)), date.fromisoformat(day)
    assert weather.driving(day) == (indices or mean_cycle(day))
    (note,) = weather.notes(day, day)
    assert words in note


def test_a_longer_run_only_adds_notes(saved):
    weather, first = read_celestrak(saved(HEADER + DAYS + MONTHS)), date(2026, 12, 21)
    short, long = (weather.notes(first, first + timedelta(days)) for days in (10, 300))
    assert short == long[:3] and len(long) == 5


@pytest.mark.parametrize("marked", range(4))
def test_a_day_that_is_marked_monthly_is_a_day(saved, marked):
    rows = [f"2025-03-0{k + 3},{10 + k},{120 + k},PRD,130\n" for k in range(5)]
    control = read_celestrak(saved(HEADER + "".join(rows) + MONTHS))
    rows[marked + 1] = rows[marked + 1].replace("PRD", "PRM")
    assert read_celestrak(saved(HEADER + "".join(rows) + MONTHS)).rows == control.rows


def test_such_a_day_may_lack_its_ap(saved):
    text = HEADER + DAYS + "2026-12-22,,120,PRM,131\n2026-12-23,5,110,PRD,131\n"
    weather, day = read_celestrak(saved(text)), date(2026, 12, 22)
    assert weather.on(day) == (120, 131, 7) and "Ap is taken as 7" in weather.notes(day, day)[0]


def test_months_need_no_mark(saved):
    marked = HEADER + DAYS + MONTHS.replace(",20,", ",,")
    bare = re.sub(",(OBS|PRD|PRM|F10.7_DATA_TYPE),", ",", marked)
    assert read_celestrak(saved(bare)).monthly == read_celestrak(saved(marked)).monthly


def test_months_need_no_days_before_them(saved):
    path = saved(HEADER + MONTHS)
    assert read_celestrak(path).driving(date(2027, 2, 1)) == (150, 145, 7)
    with pytest.raises(InputError, match="starts on 2027-02-01"):
        scenario(PAIR, "epoch=2027-01-31", f"environment.atmosphere.file={path}")


def test_a_bad_month_refuses_only_the_runs_that_need_months(saved):
    bad = f"environment.atmosphere.file={saved(HEADER + DAYS + MONTHS.replace('140', '14'))}"
    assert scenario(PAIR, "epoch=2026-12-21", bad)
    with pytest.raises(InputError, match=r"line 5: F10\.7_OBS is 14;"):
        scenario(PAIR, "epoch=2027-06-01", bad)


@pytest.mark.parametrize(
    ("days", "words"), [(20, "is a forecast"), (400, "monthly forecast"), (30000, "solar cycle")]
)
def test_the_shipped_weather_flies_any_later_date(days, words):
    weather = recorded_weather()
    day = weather.last_observed + timedelta(days)
    result = flown(f"{day}T06:00:00")
    stated = "f107: {}, f107_mean: {}, ap: {}".format(*weather.driving(day))
    assert np.array_equal(result.states, flown(f"{day}T06:00:00", stated).states)
    assert sum(words in note for note in result.summary.notes) == 1


def test_the_shipped_months_are_brahes():
    record, weather = brahe.FileSpaceWeatherProvider.from_default_file(), recorded_weather()
    for days in range(70, 4000, 97):
        flux = record.get_f107_observed(record.mjd_last_daily_predicted() + days)
        assert weather.driving(weather.last + timedelta(days)).f107 == flux


def test_the_defaults_are_those_of_the_record():
    weather = recorded_weather()
    months = (1964, 10), (1976, 3), (1986, 9), (1996, 8), (2008, 12), (2019, 12)
    minima = [(date(*month, 1) - weather.first).days for month in months]
    _, flux, ap = np.transpose(weather.rows)
    cycles = np.split(flux, minima)[1:-1]
    means = np.mean([[part.mean() for part in np.array_split(one, 11)] for one in cycles], axis=0)
    middles = (date(2041, 12, 1) + timedelta(365.25 * (year + 0.5)) for year in range(11))
    assert [mean_cycle(day).f107 for day in middles] == approx(means, abs=0.3)
    assert np.median(ap[minima[3] : minima[5]]) == USUAL_AP
