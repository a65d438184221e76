"""OMMs in JSON and CSV, as they are downloaded and as spreadsheets save them."""

import json

import numpy as np
import pytest
from orbit_files.samples import NOON, omm_csv, omm_json

POSITION = [-3454483.2, 5975494.5, -29776.7]  # from SGP4
SPACE_TRACK = {
    "CCSDS_OMM_VERS": "2.0", "COMMENT": "GENERATED", "CENTER_NAME": "EARTH", "REF_FRAME": "TEME",
    "TIME_SYSTEM": "UTC", "SEMIMAJOR_AXIS": "6899.1", "DECAY_DATE": None, "TLE_LINE0": "0 SAT A",
}  # fmt: skip
HEADER, ROW = omm_csv().splitlines()
OTHER = {"OBJECT_NAME": "SAT B", "NORAD_CAT_ID": 270000001, "MEAN_ANOMALY": 10}

FORMS = {
    "CelesTrak's JSON": omm_json(ECCENTRICITY=0.0011, BSTAR=1.7e-5),
    "Space-Track's JSON": omm_json(**SPACE_TRACK),
    "one record": omm_json()[1:-1],
    "a record a line": "\n".join(json.dumps(*json.loads(omm_json(**one))) for one in (OTHER, {})),
    "CelesTrak's CSV": omm_csv(),
    "Space-Track's CSV": omm_csv(**SPACE_TRACK | {"COMMENT": '"A, B"', "DECAY_DATE": '""'}),
    "joined downloads": omm_csv(**OTHER) + omm_csv(),
    "a title and empty rows": f"My sets,,\n\n{HEADER.lower()}\n,,,\n{ROW}\n,,,\n",
    "whole numbers with a point": omm_csv(EPHEMERIS_TYPE=0.0, NORAD_CAT_ID=99001.0),
    "tabs": omm_csv(MASS="").replace(",", "\t"),
    "decimal commas": "sep=;\n" + omm_csv().replace(",", ";").replace(".", ","),
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_state(load, form):
    assert load.state(FORMS[form], wanted="SAT A")[:3] == pytest.approx(POSITION, abs=0.06)


@pytest.mark.parametrize("form", [omm_json, omm_csv])
def test_a_number_that_no_tle_can_hold(load, form):
    assert load.scenario(form() + form(**OTHER), wanted="270000001").epoch == NOON


@pytest.mark.parametrize(
    "wrapper", ['{"data": %s}', '{"links": [{"next": null}], "result": {"sets": %s}, "count": 1}']
)
def test_json_records_may_be_wrapped(load, wrapper):
    others = [record for n in range(90) for record in json.loads(omm_json(NORAD_CAT_ID=n + 1))]
    text = wrapper % json.dumps(others + json.loads(omm_json()))
    assert np.array_equal(load.state(text, wanted="99001"), load.state(omm_json()))


FAULTS = {
    "orbit:6: 'x' is not a number": '{"data": ' + omm_json(BSTAR="x") + "}",
    "orbit:1: this JSON holds no OMM record": '{"data": [{"name": "SAT A"}]}',
    "orbit:2: this row has 12 cells, and the header 11": omm_csv(OBJECT_NAME="A, B"),
    "'4/10/2026 12:00' has no seconds": omm_csv(EPOCH="4/10/2026 12:00"),
    "'4/10/2026 12:00:00' is not a date": omm_csv(EPOCH="4/10/2026 12:00:00"),
    "orbit:2: the part of the OMM that starts here lacks BSTAR": omm_csv(BSTAR=""),
    "did you mean TIME_SYSTEM?": omm_csv(TIME_SYTEM="TAI"),
    "mean elements of DSST": omm_csv(MEAN_ELEMENT_THEORY="DSST"),
    "SGP4-XP": omm_json(EPHEMERIS_TYPE=4),
    "orbit:2: 'NaN' is not a number": omm_json(BSTAR=float("nan")),
    "BSTAR must be a number or text": omm_json(BSTAR=[1]),
    "EPOCH is repeated": omm_json().replace('"BSTAR"', '"EPOCH"'),
    "orbit:2: not valid JSON": omm_json()[:-20],
    "was it cut short?": omm_json()[:-1],
    "nested too deeply": '{"a":' + 5000 * "[",
    "holds no orbit": "[]",
}


@pytest.mark.parametrize("words", FAULTS)
def test_faults_are_named(load, words):
    assert words in load.refusal(FAULTS[words])
