"""`formation new`, and the schema that editors check a scenario with."""

import json

import pytest
import yaml
from flying import scenario
from jsonschema import Draft202012Validator

from formation_guidance import InputError
from formation_guidance.assembly.schema import scenario_schema
from formation_guidance.scenario.shipped import config_folder, shipped_scenarios

PUBLISHED = json.loads((config_folder() / "scenario.schema.json").read_text())
VALIDATOR = Draft202012Validator(PUBLISHED)


def as_an_editor_reads(text):
    return json.loads(json.dumps(yaml.safe_load(text), default=str))


def test_the_published_schema_is_that_of_the_models():
    Draft202012Validator.check_schema(PUBLISHED)
    assert scenario_schema() == PUBLISHED, "run: formation schema > config/scenario.schema.json"


@pytest.mark.parametrize("name", shipped_scenarios())
def test_every_shipped_scenario_fits_it(name):
    VALIDATOR.validate(as_an_editor_reads(shipped_scenarios()[name].read_text()))


@pytest.mark.parametrize(
    "old, new",
    [
        ("mass:", "mas:"),
        ("100 kg", "100 km"),
        ("100 kg", "-3"),
        ("8 deg", "8"),
        ("6 orbits", "6 laps"),
        ("{roe: [0, -10500", "{rho: [0, -10500"),
        ("method: roe", "method: roe\n    options: {scheme: Q}"),
        ("method: roe", "method: roe\n    constraints: {min_seperation: 5}"),
    ],
)
def test_it_refuses_what_the_product_refuses(old, new):
    text = shipped_scenarios()["roe_in_plane"].read_text().replace(old, new)
    assert not VALIDATOR.is_valid(as_an_editor_reads(text))
    with pytest.raises(InputError):
        scenario(text)


@pytest.mark.parametrize(
    "event, fits",
    [
        ({"kind": "flip", "at": "1 s", "robot": "a"}, True),
        ({"kind": "flip", "at": 1}, False),
        ({"kind": "flip", "at": 1, "robot": "a", "height": 1}, False),
        ({"kind": "of_another_package", "anything": 1}, True),
        ({"at": 1}, False),
    ],
)
def test_it_knows_the_keys_of_each_kind_of_part(event, fits):
    document = as_an_editor_reads(shipped_scenarios()["table_roe"].read_text())
    document["table"]["simulation"] = {"events": [event]}
    assert VALIDATOR.is_valid(document) == fits


def test_a_new_file_brings_its_orbit_file_and_names_the_schema(formation, tmp_path):
    assert formation("new", "lab/mine.yaml", "--from", "real_pair")[0] == 0
    assert scenario("lab/mine.yaml") == scenario("real_pair")
    assert (tmp_path / "lab/mine.yaml").read_text().split("\n")[0].endswith("scenario.schema.json")


def test_a_new_file_replaces_nothing(formation, tmp_path):
    (tmp_path / "real_pair.tle").write_text("mine")
    status, output = formation("new", "mine.yaml", "--from", "real_pair")
    assert status == 2 and "real_pair.tle exists" in output
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert "did you mean 'demo'" in formation("new", "mine.yaml", "--from", "dem")[1]
