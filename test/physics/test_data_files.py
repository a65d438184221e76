"""Users' gravity and weather files: read as they were saved, or refused by line."""

from datetime import date, datetime

import numpy as np
import pytest
from flying import fly, scenario
from pytest import approx

from formation_guidance import InputError, load_scenario
from formation_guidance.formats.gravity_files import read_icgem
from formation_guidance.formats.weather_files import read_celestrak

NOW = datetime(2025, 6, 1)
GFC = """The first terms of EGM2008, whose radius is given below.
begin_of_head
product_type            gravity_field
earth_gravity_constant  0.3986004415E+15
radius                  0.63781363E+07
max_degree              2
norm                    fully_normalized
tide_system             tide_free
key  L  M  C  S  sigmaC  sigmaS
end_of_head ==========
gfc  0  0  1.0d0  0.0d0  0.0d0  0.0d0
gfc  2  0 -0.484165143790815e-03  0.0  0.7e-11  0.0
gfc  2  1 -0.206615509074176e-09  0.138441389137979e-08  0.7e-11  0.7e-11
gfc  2  2  0.243938357328313D-05 -0.140027370385934D-05  0.7e-11  0.7e-11
"""
LAST_ROW = GFC.splitlines()[-1]
CSV = """DATE,AP_AVG,F10.7_OBS,F10.7_ADJ,F10.7_DATA_TYPE,F10.7_OBS_CENTER81
2025-05-31,16,164.2,168.8,OBS,135.1
2025-06-01,98,150.3,154.6,OBS,134.7
2025-06-02,57,140.0,144.0,PRD,134.0
2025-08-01,,120.0,123.0,PRM,125.0
"""
QUIET = "2616  1 33 30 27 23 40 20 30 37 240  18  15  12   9  27   7  15  22"
TEXT = f"""DATATYPE CssiSpaceWeather
# yy mm dd
BEGIN OBSERVED
2025 05 31 {QUIET}  16 0.9 4 114 168.8 0 138.5 155.3 164.2 135.1 154.0
2025 06 01 {QUIET}  98 1.9 8 124 154.6 0 138.2 155.2 150.3 134.7 153.9
END OBSERVED
BEGIN DAILY_PREDICTED
2025 06 02 {QUIET}  57 1.9 8 124 144.0   138.2 155.2 140.0 134.0 153.9
END DAILY_PREDICTED
BEGIN MONTHLY_PREDICTED
2025 08 01 2618  9                              75 123.0   110.6 107.4 120.0 125.0 108.4
END MONTHLY_PREDICTED
"""
COAST = "maneuvers=[{method: coast, duration: 1 orbit}]", "navigation=", "step=600"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", newline="\n"):
        path = tmp_path / f"data_{len(list(tmp_path.iterdir()))}"
        path.write_text(text, encoding, newline=newline)
        return path

    return save


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_gravity_file_loads_however_it_was_saved(saved, encoding):
    text = "Förste et al.\n" + GFC.upper().replace("  ", "\t") + "\n\n"
    field = read_icgem(saved(text, encoding, "\r\n"), 2, 2, NOW)
    assert (field.mu, field.radius, field.tide_system) == (3.986004415e14, 6378136.3, "tide_free")
    assert field.coefficients[:, 2, 2].tolist() == [2.43938357328313e-06, -1.40027370385934e-06]


def test_unnormalised_terms_are_converted(saved):
    text = GFC.replace("fully_", "un").replace("-0.484165143790815e-03", "-1.08262617e-3")
    text = text.replace(LAST_ROW, "gfc 2 2 1.574615e-6 -9.03873e-7")
    expected = [-4.84165144e-4, 2.43938e-6]
    assert read_icgem(saved(text), 2, 2, NOW).coefficients[0, 2, ::2] == approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    "header, rows",
    [
        ("", "gfct 2 2 2e-6 0 0 0 20230601\ntrnd 2 2 1e-8 0 0 0\nasin 2 2 3e-7 0 0 0 8.0"),
        (
            "format icgem2.0\n",
            "gfct 2 2 9e-6 0 0 0 19500101.0000 20230601.0000\n"
            "gfct 2 2 2e-6 0 0 0 20230601.0000 20300101.0000\n"
            "trnd 2 2 1e-8 0 0 0 20230601.0000 20300101.0000\n"
            "acos 2 2 3e-7 0 0 0 20230601.0000 20300101.0000 1.0",
        ),
    ],
)
def test_terms_that_vary_are_taken_at_the_epoch(saved, header, rows):
    text = GFC.replace("key ", f"{header}key ").replace(LAST_ROW, rows)
    assert read_icgem(saved(text), 2, 2, NOW).coefficients[0, 2, 2] == approx(2.32e-6, rel=1e-4)


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("0.63781363E+07", "6378.1363", "line 5: radius is 6378.14"),
        ("0.3986004415E+15", "4.9028e12", "line 4: gravity_constant is 4.9028e+12"),
        ("radius   ", "size", "line 10: the header gives no `radius`"),
        ("tide_free", "some", "line 8: tide_system is 'some'"),
        ("end_of_head", "", "has no `end_of_head` line"),
        ("fully_", "un", "line 12: the normalised term of degree 2 and order 0"),
        ("0.243938357328313D-05", "nan", "line 14: 'nan' is not a number"),
        ("0.243938357328313D-05", "0.24393", "line 14: the normalised term"),
        (LAST_ROW, "gfc 2 2 0.24e-5", "line 14: expected a row"),
        (LAST_ROW, "", "line 13: the file ends with no row of degree 2 and order 2"),
        ("gfc  2  2", "gfc  2  1", "line 14: degree 2, order 1 is also on line 13"),
        ("gfc  2  2", "gfc  2  3", "line 14: the degree and order must be whole"),
        ("gfc  2  2", "trnd 2  2", "line 14: a trnd row needs a gfct row"),
    ],
)
def test_a_bad_gravity_file_is_refused_by_line(saved, old, new, message):
    path = saved(GFC.replace(old, new))
    with pytest.raises(InputError) as refusal:
        scenario("full_truth", f"environment={{gravity: {{degree: 2, file: {path}}}}}")
    assert f"environment.gravity.file: {path}" in str(refusal.value)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        CSV,
        TEXT,
        TEXT.replace("  ", "\t"),
        "Space weather\n\n" + CSV.lower() + ",,,,,\n",
        CSV.replace(",", ";").replace(".", ",").replace("F10,7", "F10.7"),
        CSV.replace("2025-05-31", "5/31/2025").replace("2025-06-01", "6/1/2025"),
        CSV.replace("2025-05-31", "31.05.2025").replace("2025-06-02", "02.06.2025"),
    ],
)
def test_a_weather_file_loads_however_it_was_saved(saved, text):
    weather = read_celestrak(saved(text, "utf-16", "\r\n"))
    assert weather.driving(date(2025, 6, 1)) == (164.2, 134.7, 98)
    assert weather.driving(date(2025, 6, 2)) == (150.3, 134.0, 57)
    assert (weather.last_observed, weather.last) == (date(2025, 6, 1), date(2025, 6, 2))
    assert weather.driving(date(2025, 8, 9)) == (120.0, 125.0, 7)


@pytest.mark.parametrize(
    "text, message",
    [
        (CSV.replace("150.3", ""), "line 3: F10.7_OBS is ''"),
        (CSV.replace("98", "980"), "line 3: AP_AVG is 980"),
        (CSV.replace("150.3", "150,3"), "line 3: found 7 fields"),
        (CSV.replace("AP_AVG", "AP"), "line 1: the header needs one column AP_AVG"),
        (CSV.replace("06-02", "06-03"), "line 4: 2025-06-02 is missing"),
        (CSV.replace("06-02", "06-01"), "line 4: 2025-06-01 is also on line 3"),
        (CSV.replace("2025-06-02", "06/02/2025"), "line 4: '06/02/2025' is not one clear date"),
        (TEXT.replace(" 134.7 153.9", " 134.7"), "line 5: found 32 fields"),
        (TEXT.replace("150.3", "abc"), "line 5: F10.7_OBS is 'ABC'"),
        ("", "has no daily rows"),
    ],
)
def test_a_bad_weather_file_is_refused_by_line(saved, text, message):
    with pytest.raises(InputError) as refusal:
        read_celestrak(path := saved(text))
    assert str(path) in str(refusal.value) and message in str(refusal.value)


def test_files_beside_a_scenario_fly_as_the_shipped_data_does(saved, tmp_path):
    pytest.importorskip("brahe")
    shipped = scenario("full_truth", *COAST, "environment.gravity={degree: 2}").to_yaml()
    files = f"degree: 2, file: {saved(GFC).name}", f"model: msis, file: {saved(CSV).name}"
    own = load_scenario(
        saved(shipped.replace("degree: 2", files[0]).replace("model: msis", files[1]))
    )
    assert own.environment.atmosphere.file.startswith(str(tmp_path))
    assert np.array_equal(fly(own.to_yaml()).states, fly(shipped).states)
    assert "is a forecast" in fly(own.to_yaml(), "epoch=2025-06-02").summary.notes[0]
    with pytest.raises(InputError, match="does not cover 2025-05-30"):
        scenario(own.to_yaml(), "epoch=2025-05-31")


def test_the_permanent_tide_is_not_counted_twice(saved):
    """EGM2008's C20 in each system, as the IERS Conventions (2010) give it in section 6.1."""
    pytest.importorskip("brahe")
    free = GFC.replace("-0.484165143790815e-03", "-0.48416531e-3")
    zero = free.replace("-0.48416531e-3", "-0.48416948e-3").replace("tide_free", "zero_tide")
    ends = [
        fly("full_truth", *COAST, f"environment.gravity={{degree: 2, file: {saved(text)}}}")
        for text in (free, zero, zero.replace("zero_tide", "tide_free"))
    ]
    right, wrong = (np.abs(one.states[-1] - ends[0].states[-1]).max() for one in ends[1:])
    assert right < 0.005 and wrong > 0.2
