"""An attitude that cannot be flown is refused by its field."""

import pytest
from turning import COUPLES, INERTIA, ONE_NOZZLE, WHEELS, coast, pair

from formation_guidance.assembly.loading import scenario_from_text
from formation_guidance.core.errors import InputError

FREE_WHEELS = {"axes": WHEELS["axes"], "spin_inertia": 5e-5}


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"inertia": [1, 1, 2.1]}, "inertia", "sum of the other two"),
        ({"inertia": [[2, 1.5, 0], [1.5, 2, 0], [0, 0, 2]]}, "inertia", "sum of the other two"),
        ({"inertia": [1, -1, 1]}, "inertia", "positive"),
        ({"inertia": [0, 0, 0]}, "inertia", "positive"),
        ({"inertia": [[2, 0.1, 0], [0, 2, 0], [0, 0, 2]]}, "inertia", "not symmetric"),
        ({"inertia": 3}, "inertia", "three rows of three"),
        ({"inertia": [[1, 0], [0, 1], [0, 0]]}, "inertia", "list of 3"),
        ({"inertia": None}, "inertia", "required"),
        ({"quaternion": [1, 1, 0, 0]}, "quaternion", "its length is 1.41421"),
        ({"quaternion": [0, 0, 0, 0]}, "quaternion", "not a unit quaternion"),
        ({"quaternion": [1, 0, 0]}, "quaternion", "w, x, y, z"),
        ({"quaternion": [".nan", 0, 0, 0]}, "quaternion", "finite"),
        ({"rate": [0, 0, "1 m/s"]}, "rate", "angular rate"),
        ({"rate": [0, 0, 1e9]}, "rate", "20"),
        ({"wheels": WHEELS | {"axes": [[1, 0, 0], [0, 1, 0]]}}, "wheels.axes", "three axes"),
        ({"wheels": WHEELS | {"axes": [[1, 0, 0], [0, 1, 0], [1, 1, 0]]}}, "wheels.axes", "plane"),
        ({"wheels": WHEELS | {"axes": []}}, "wheels.axes", "three axes"),
        ({"wheels": WHEELS | {"speeds": [1]}}, "wheels.speeds", "each of the 3"),
        ({"wheels": WHEELS | {"speeds": [0, 0, 700]}}, "wheels.speeds", "max_speed"),
        ({"wheels": WHEELS | {"spin_inertia": 1}}, "wheels.spin_inertia", "whole craft"),
        ({"wheels": WHEELS | {"unload_above": 9}}, "wheels.unload_above", "needs nozzles"),
        (ONE_NOZZLE | {"wheels": WHEELS | {"max_torque": 1e-9}}, "wheels", "within 3600 s"),
        (
            ONE_NOZZLE | {"wheels": FREE_WHEELS, "control": {"stiffness": 1, "damping": 9}},
            "control",
            "other gains",
        ),
        ({"pointing": "cheif"}, "pointing", "did you mean 'chief'"),
        ({"pointing": "deputy"}, "pointing", "no mode or other craft"),
        ({"pointing": "sun"}, "pointing", "epoch"),
        ({"pointing": "hill", "nozzles": COUPLES[:2]}, "pointing", "add `wheels`"),
        ({"pointing": "hill", "boresight": [0, 0, 1]}, "boresight", "no effect"),
        ({"goal": [1, 0, 0, 0]}, "goal", "no effect"),
        ({"pointing": "hill", "control": {"stiffness": 1}}, "control.damping", "both"),
        ({"nozzles": [{"direction": [0, 0, 0]}]}, "nozzles", "direction"),
        ({"nozzles": [{"direction": [0, 0, 1], "force": "5 mN"}]}, "nozzles", "only 0.005 N"),
    ],
)
def test_the_field_and_the_fix_are_named(changes, field, words):
    with pytest.raises(InputError) as refusal:
        pair({"inertia": INERTIA} | changes, coast(10))
    assert f"spacecraft.deputy.attitude.{field}" in str(refusal.value)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("own", "field"),
    [
        ({"thruster": {}}, "thruster.max_force"),
        ({"thruster": {"max_force": 1, "layout": "per_axis"}}, "thruster.layout"),
        ({"drag_area": 1}, "drag_area"),
    ],
)
def test_the_rest_of_the_craft_must_agree(own, field):
    with pytest.raises(InputError, match=f"spacecraft.deputy.{field}"):
        pair(ONE_NOZZLE | {"box": [1, 1, 1]}, coast(10), own)


def test_a_table_takes_no_attitude():
    with pytest.raises(InputError, match=r"deputy\.attitude"):
        pair(ONE_NOZZLE, coast(10), environment={"type": "table"})


def test_a_scenario_reads_back_as_it_was_written():
    nozzles = [{"direction": [0, 0, 1], "misalignment": ["1 deg", 0, 0]}]
    given = {"inertia": ["4 kg m2", 5, 6], "quaternion": [0.707, 0, 0, 0.707], "nozzles": nozzles}
    scenario = pair(ONE_NOZZLE | given | {"wheels": WHEELS | {"spin_inertia": 1e-3}}, coast(10))
    assert scenario_from_text(scenario.to_yaml()) == scenario
