"""The pointing modes and the box, measured on the flown attitude with SciPy's rotations."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from turning import COUPLES, INERTIA, ORBIT, WHEELS, coast, flown, pair, rotations, scenario_of

from formation_guidance.assembly.worlds import true_world
from formation_guidance.astro.hill import hill_axes

EPOCH = "2025-06-01T00:00:00"
GOAL = [0.5, 0.5, -0.5, 0.5]
BORESIGHT = np.array([0, 0.6, 0.8])
ACTUATORS = {"wheels": {"wheels": WHEELS}, "nozzles": {"nozzles": COUPLES}, "ideal": {}}


def errors(mode, scenario, result):
    body, states = rotations(result.attitudes[:, 1]), result.states
    if mode in ("inertial", "hill"):
        axes = Rotation.from_matrix(hill_axes(states[:, 1])).inv()
        goal = rotations(GOAL) if mode == "inertial" else axes * rotations(GOAL)
        return (goal.inv() * body).magnitude()
    other = states[:, 0] if mode == "chief" else true_world(scenario).sun(result.times)
    sight, pointed = (other - states[:, 1])[:, :3], body.apply(BORESIGHT)
    return np.arctan2(np.linalg.norm(np.cross(sight, pointed), axis=1), (sight * pointed).sum(1))


@pytest.mark.parametrize("actuators", ACTUATORS)
@pytest.mark.parametrize("mode", ["inertial", "hill", "sun", "chief"])
def test_each_mode_is_reached_from_a_tumble_and_held(mode, actuators):
    aim = {"goal": GOAL} if mode in ("inertial", "hill") else {"boresight": BORESIGHT.tolist()}
    attitude = {"inertia": INERTIA, "pointing": mode, **aim, **ACTUATORS[actuators]}
    tumbling = {"quaternion": [0.6, 0, 0.8, 0], "rate": [0.05, -0.02, 0.04]}
    helix = {"initial": {"roe": [0, 0, 50, 0, 0, 80]}}
    for start, settled_after in ((tumbling, 120), ({}, -1)):
        scenario = pair(attitude | start, coast(1500), helix, epoch=EPOCH)
        result = flown(scenario)
        angles = errors(mode, scenario, result)
        assert angles[0] > 0.3 if start else angles[0] < 1e-12
        assert angles[result.times > settled_after].max() < 1e-4
        assert result.attitudes[:, 1, 7] == pytest.approx(angles, abs=1e-5)
        assert np.isnan(result.attitudes[:, 0]).all()


def test_a_slew_keeps_to_its_rate_limit_and_does_not_overshoot():
    attitude = {
        "inertia": INERTIA,
        "wheels": WHEELS,
        "quaternion": [0, 1, 0, 0],
        "control": {"max_rate": "2 deg/s"},
    }
    rows = flown(pair(attitude, coast(150), step=1)).attitudes[:, 1]
    assert np.linalg.norm(rows[:, 4:7], axis=1).max() == pytest.approx(np.radians(2), rel=1e-3)
    assert (np.diff(rows[:, 7]) < 1e-7).all()
    assert rows[85, 7] > np.radians(10) > np.radians(0.01) > rows[110, 7]


def test_attitude_alone_leaves_the_orbits_as_they_were():
    move = [
        {"method": "uk", "duration": 3000, "targets": {"deputy": {"hill": [0, 150, 0, 0, 0, 0]}}}
    ]
    point = flown(pair(None, move))
    body = flown(pair({"inertia": INERTIA, "wheels": WHEELS, "pointing": "chief"}, move))
    assert point.attitudes is None
    assert body.states == pytest.approx(point.states, abs=1e-6, rel=0)
    assert body.summary.delta_v_m_s == pytest.approx(point.summary.delta_v_m_s, rel=1e-8)


@pytest.mark.parametrize(
    ("force", "model", "mode"),
    [("drag", None, "hill"), ("drag", "msis", "hill"), ("srp", None, "sun")],
)
def test_a_box_shows_the_area_that_faces_the_flow(force, model, mode):
    """Held at 30 deg to the flow, it moves as a point mass with that projected area does."""
    if model:
        pytest.importorskip("brahe")
    cos, sin = np.cos(np.pi / 6), np.sin(np.pi / 6)
    if mode == "sun":
        aim, area = {"boresight": [float(cos), float(sin), 0]}, 6 * cos + 3 * sin
    else:
        turn = Rotation.from_euler("z", 30, degrees=True).as_quat()
        aim, area = {"goal": np.roll(turn, 1).tolist()}, 3 * cos + 6 * sin
    air = {"atmosphere": {"model": model, "f107": 150, "f107_mean": 150, "ap": 4}} if model else {}

    def end(**own):
        initial = {"elements": {"a": "6800 km", "i": 0}} if force == "drag" else ORBIT
        craft = {"sat": {"mass": 7, "initial": initial, **own}}
        environment = {"gravity": "point_mass", force: True, **air}
        return flown(scenario_of(craft, coast(1500), environment=environment, epoch=EPOCH)).states

    box = end(attitude={"inertia": INERTIA, "box": [1, 2, 3], "pointing": mode, **aim})[-1]
    point, bare = (end(**{f"{force}_area": float(size)})[-1] for size in (area, 0))
    assert np.linalg.norm(point - bare) > 1
    assert np.linalg.norm(box - point) < 1e-4 * np.linalg.norm(point - bare)
