"""Notes on pointing that diverges, set against what the flight does."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from turning import INERTIA, ONE_NOZZLE, WHEELS, alone, coast, flown, pair

import formation_guidance as fg
from formation_guidance.assembly.checks import scenario_notes
from formation_guidance.core.errors import InputError
from formation_guidance.core.states import POINTING_ERROR

TEN_DEGREES = {"inertia": [0.06, 0.05, 0.04], "quaternion": [0.996195, 0.087156, 0, 0]}


def last_error(result):
    return math.degrees(result.attitudes[-1, -1, POINTING_ERROR])


def test_a_large_crafts_gains_on_a_small_one_are_noted():
    def with_gains(stiffness, damping):
        control = {"stiffness": stiffness, "damping": damping}
        return flown(pair(TEN_DEGREES | {"wheels": WHEELS, "control": control}, coast(600)))

    (note,) = with_gains(3.5, 30).summary.notes
    assert "control.damping times control.period is 188 times" in note and "below 0.32" in note
    sound = with_gains(0.002, 0.01)
    assert not sound.summary.notes and last_error(sound) < 0.004


def random_loop(draw):
    """A small error, on wheels with no limit, near each of the three bounds of stability."""
    period, kind = 10 ** draw.uniform(-1, 0.7), draw.integers(4)
    control = {"period": period}
    if kind < 3:
        damping = 0.04 / period * 10 ** draw.uniform(-0.7, 0.5 if kind == 0 else 0.1)
        stiffness = damping / period * 10 ** draw.uniform(0, 1.3 if kind == 1 else 0.5)
        control |= {"damping": damping, "stiffness": stiffness}
    nutation = (kind >= 2) * draw.uniform(0.1, 4.5) / period
    speeds = nutation * 0.05 / 5e-5 * Rotation.random(random_state=draw).apply([1, 0, 0])
    wheels = {"axes": WHEELS["axes"], "spin_inertia": 5e-5, "speeds": speeds.tolist()}
    start = {"inertia": INERTIA, "quaternion": [1, *(1e-9 * draw.normal(size=3)).tolist()]}
    return start | {"wheels": wheels, "control": {k: float(v) for k, v in control.items()}}


def test_the_note_comes_just_when_a_small_error_grows(rounds=60):
    draw, seen = np.random.default_rng(21), {True: 0, False: 0}
    for _ in range(rounds):
        attitude = random_loop(draw)
        period = attitude["control"]["period"]
        scenario = alone(attitude, 60 * period, step=period)
        errors = fg.run(scenario).attitudes[:, 0, POINTING_ERROR]
        growth = errors[-15:].max() / errors[15:30].max()
        if not 0.5 < growth < 3:  # nearer the bound than this, so short a flight cannot tell
            assert bool(scenario_notes(scenario)) == (growth > 1), attitude
            seen[bool(growth > 1)] += 1
    assert min(seen.values()) > rounds / 4


def test_the_default_law_is_noted_where_its_wheels_outrun_its_period():
    wheels = WHEELS | {"speeds": [0, 0, "5000 rpm"], "max_torque": None}
    result = flown(alone(TEN_DEGREES | {"wheels": wheels, "control": {"period": 5}}, 600))
    assert "in each control.period" in result.summary.notes[0] and last_error(result) > 2


def test_pointing_that_is_lost_in_flight_is_noted():
    """So weak a spring cannot hold an attitude that the gravity gradient upsets."""
    control = {"stiffness": 1e-8, "damping": 1e-5}
    attitude = {"inertia": [0.06, 0.02, 0.05], "pointing": "hill", "control": control}
    tilted = attitude | {"goal": [0.996195, 0, 0, 0.087156]}
    result = flown(pair(tilted, coast(3000), step=60))
    (note,) = result.summary.notes
    assert f"its pointing error went from 0.00 to {last_error(result):.2f} deg" in note


def test_a_craft_that_must_turn_to_its_burns_is_refused_with_the_cause():
    with pytest.raises(InputError, match=r"control\.stiffness times control\.period"):
        pair(ONE_NOZZLE | {"control": {"stiffness": 5, "damping": 0.01}}, coast(10))


def test_a_thin_plates_rounded_moments_are_accepted():
    draw = np.random.default_rng(3)
    assert alone({"inertia": [0.0833, 0.0833, 0.1667]}, 1)
    for count in range(100):
        sides = 10 ** draw.uniform(-2, 3) * draw.uniform(0.2, 1, 2)
        axes = Rotation.random(random_state=draw).as_matrix() if count % 2 else np.eye(3)
        exact = axes @ np.diag([*sides, sides.sum()]) @ axes.T
        decimals = 2 - math.floor(math.log10(sides.sum())) + draw.integers(3)
        form = f".{max(decimals, 0)}f" if count % 4 < 2 else f".{draw.integers(3, 7)}g"
        rounded = [[float(format(entry, form)) for entry in row] for row in (exact + exact.T) / 2]
        assert alone({"inertia": rounded}, 1)


@pytest.mark.parametrize("moments", [[0.0833, 0.0833, 0.1669], [1, 1, 2.02], [1, 1, 3]])
def test_more_than_rounding_is_refused(moments):
    with pytest.raises(InputError, match="sum of the other two"):
        alone({"inertia": moments}, 1)
