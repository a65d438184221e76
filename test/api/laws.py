"""A scenario and laws for the tests of the Python API. `--controller` loads this file too."""

import numpy as np

N = 1.1e-3  # rad/s, roughly
GOAL = [0, 100, 0, 0, 0, 0]


def mission(duration="40 min", **changes):
    """A deputy moves along the track, flown by the user."""
    deputy = {"mass": 50, "initial": {"hill": [0, 140, 10, 0, 0, 0]}, "thruster": {"max_force": 1}}
    move = {"method": "external", "duration": duration, "targets": {"deputy": {"hill": GOAL}}}
    return {
        "step": 20,
        "spacecraft": {
            "chief": {"mass": 100, "initial": {"mean_elements": {"a": "6900 km", "i": "51 deg"}}},
            "deputy": deputy,
        },
        "maneuvers": [move],
        "output": {"report": False},
    } | changes


NOISY = {
    "navigation.relative.position": "2 cm",
    "spacecraft.deputy.thruster.errors": {"magnitude": "3%"},
}
WHEELED = {
    "spacecraft.deputy.attitude": {
        "inertia": [2, 3, 4],
        "pointing": "hill",
        "wheels": {"axes": np.eye(3), "spin_inertia": 0.01, "max_torque": 0.02},
        "control": {"period": 0.3},
    }
}


def pd(seen, frequency=0.006):
    error = seen.hill[1] - GOAL
    return {"deputy": -(frequency**2) * error[:3] - 2 * frequency * error[3:]}


class Pid:
    """It keeps state, so a call too many or out of order would show."""

    def __init__(self):
        self.sum, self.times = np.zeros(3), []

    def __call__(self, seen):
        self.times.append(seen.time)
        self.sum += (seen.hill[1] - GOAL)[:3] * seen.step
        return {"deputy": pd(seen)["deputy"] - 1e-9 * self.sum}


class Everything(Pid):
    """Thrust, and now and then the chief's thrust, charges and a torque that damps the rate."""

    def __call__(self, seen):
        commands = {"deputy": {"acceleration": super().__call__(seen)["deputy"]}}
        if len(self.times) % 5 == 3:
            commands["deputy"] |= {"charge": 2e-5, "torque": 1e-4 - 0.01 * seen.attitudes[1, 4:7]}
            commands["chief"] = {"charge": -3e-5, "acceleration": [0, 1e-6, 0]}
        return commands


CALLS = [0]


def counting(seen):
    """Its state is in a global."""
    CALLS[0] += 1
    return {"deputy": [0, 1e-7 * CALLS[0], 0]}


def failing(seen):
    return {"deputy": [0, 1e-6 / (60 - int(seen.time)), 0]}
