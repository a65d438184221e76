"""Scenarios with rigid bodies, for the tests of attitude."""

import numpy as np
import yaml
from scipy.spatial.transform import Rotation

import formation_guidance as fg
from formation_guidance.assembly.loading import scenario_from_text

INERTIA = [[0.06, 0.002, -0.001], [0.002, 0.05, 0.003], [-0.001, 0.003, 0.04]]
WHEELS = {
    "axes": np.eye(3).tolist(),
    "spin_inertia": 5e-5,
    "max_torque": "2 mNm",
    "max_speed": "6000 rpm",
}
ONE_NOZZLE = {"inertia": INERTIA, "wheels": WHEELS, "nozzles": [{"direction": [0, 0, 1]}]}
# Twelve, in pairs either side of the centre of mass, so that they push and turn every way.
COUPLES = [
    {
        "direction": (sign * np.eye(3)[axis]).tolist(),
        "position": (side * np.eye(3)[(axis + 1) % 3]).tolist(),
    }
    for axis in range(3)
    for sign in (1, -1)
    for side in (0.1, -0.1)
]
ORBIT = {"elements": {"a": "7000 km", "e": 0.001, "i": "60 deg", "raan": "20 deg"}}


def coast(seconds):
    return [{"method": "coast", "duration": seconds}]


def scenario_of(spacecraft, maneuvers, **more):
    data = {"spacecraft": spacecraft, "maneuvers": maneuvers, **more}
    return scenario_from_text(yaml.safe_dump(data, sort_keys=False))


def alone(attitude, seconds, craft=(), **more):
    """One craft at rest in deep space."""
    craft = {"mass": 7, "initial": {"inertial": [0] * 6}, "attitude": attitude, **dict(craft)}
    return scenario_of({"sat": craft}, coast(seconds), environment={"type": "deep_space"}, **more)


def pair(attitude, maneuvers, deputy=(), **more):
    """A point mass in low orbit, and a rigid body 200 m ahead of it."""
    own = {"mass": 7, "initial": {"roe": [0, 200, 0, 0, 0, 0]}, "thruster": {"max_force": "20 mN"}}
    craft = {
        "chief": {"mass": 7, "initial": ORBIT},
        "deputy": {**own, "attitude": attitude, **dict(deputy)},
    }
    return scenario_of(craft, maneuvers, **more)


def rotations(rows):
    """SciPy's rotations, from body axes to inertial ones."""
    return Rotation.from_quat(np.roll(np.asarray(rows)[..., :4], -1, axis=-1))


def flown(scenario):
    result = fg.run(scenario)
    assert result.summary.status == "reached", result.summary.reason
    return result
