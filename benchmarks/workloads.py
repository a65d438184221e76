"""The formations that the benchmarks fly, and how they are timed."""

import os
import time

import numpy as np
import yaml

from formation_guidance.assembly.loading import scenario_from_text
from formation_guidance.astro.gravity import EARTH_MU, EARTH_RADIUS

REPEAT = int(os.environ.get("REPEAT", "2"))  # how often the dearer measurements are made
MASS = 100.0
NO_FILES = {"bag": False, "report": False}
# A rigid body on four wheels, which starts in inertial axes and holds its Hill axes at 10 Hz.
ATTITUDE = {
    "inertia": [[12.0, 0.4, -0.3], [0.4, 15.0, 0.6], [-0.3, 0.6, 9.0]],
    "quaternion": [1, 0, 0, 0],
    "rate": [0, 0, 0],
    "pointing": "hill",
    "wheels": {
        "axes": [[1, 1, 1], [-1, 1, 1], [-1, -1, 1], [1, -1, 1]],
        "spin_inertia": 0.01,
        "max_torque": 0.02,
    },
    "control": {"stiffness": 0.6, "damping": 3.0, "period": 0.1},
}


def start_states(count):
    """A chief near 500 km and 97.4 deg, with deputies scattered some 500 m around it."""
    radius, tilt = EARTH_RADIUS + 500e3, np.radians(97.4)
    speed = 1.0005 * np.sqrt(EARTH_MU / radius)
    chief = np.array([radius, 0, 0, 0, speed * np.cos(tilt), speed * np.sin(tilt)])
    scatter = np.random.default_rng(1).normal(size=(count, 6)) * np.repeat([300.0, 0.1], 3)
    scatter[0] = 0
    return chief + scatter


def hold_points(count):
    """Along track, 50 m apart."""
    return np.outer(np.arange(count), [0, 50.0, 0])


def closed_loop(count, seconds, method="uk", attitude=None, **changes):
    """Every deputy is steered to its hold point and kept there, at 1 Hz under J2."""
    data = {
        "step": 1,
        "spacecraft": {
            f"craft{i}": {"mass": MASS, "initial": {"inertial": state}, "attitude": attitude}
            for i, state in enumerate(start_states(count).tolist())
        },
        "maneuvers": [
            {
                "method": method,
                "duration": seconds,
                "targets": {
                    f"craft{i}": {"hill": [*point, 0, 0, 0]}
                    for i, point in enumerate(hold_points(count).tolist())
                    if i
                },
            }
        ],
    }
    return _scenario(data | changes)


def long_swap(imperfect):
    """Two craft 220 km apart, as GRACE-FO's are, change places in 14 days."""
    thruster = {"max_force": 0.1, "on_off": True, "min_burn": 1, "isp": 70}
    world = {}
    if imperfect:
        thruster["errors"] = {"magnitude": "3%", "direction": "1 deg"}
        fixes = {"absolute": {"position": 5}, "relative": {"position": 0.1}, "dropout": "2%"}
        world = {
            "environment": {"gravity": "zonal", "drag": True},
            "guidance": {"model": {"gravity": "j2"}},
            "navigation": fixes,
        }
    craft = {"mass": 600, "drag_area": 1, "thruster": thruster}
    orbit = {"mean_elements": {"a": 6868136.3, "e": 0.001, "i": "89 deg"}}
    fleet = {
        "gf1": craft | {"initial": orbit},
        "gf2": craft | {"initial": {"roe": [0, -220e3, 0, 0, 0, 0]}},
    }
    swap = {"duration": "14 d", "targets": {"gf2": {"roe": [0, 220e3, 0, 0, 0, 0]}}}
    maneuvers = [{"method": "optimal", "tolerance": 1000, **swap}]
    return _scenario(
        {"step": 120, "min_separation": 400, "spacecraft": fleet, "maneuvers": maneuvers} | world
    )


def swarm(count):
    """A string of craft 150 m apart moves to nested relative orbits 40 m apart."""
    orbit = {"mean_elements": {"a": 6928136.3, "e": 0.001, "i": "97.6 deg"}}
    thruster = {"max_force": 0.01, "on_off": True, "min_burn": 0.1}
    fleet, targets = {"hub": {"mass": 12, "initial": orbit}}, {}
    for i in range(1, count):
        start = {"roe": [0, (-1) ** i * 150 * ((i + 1) // 2), 0, 0, 0, 0]}
        fleet[f"s{i}"] = {"mass": 12, "initial": start, "thruster": thruster}
        targets[f"s{i}"] = {"roe": [0, 0, 0, 100 + 40 * i, 0, 100 + 40 * i]}
    move = {"duration": "6 orbits", "targets": targets, "options": {"interchangeable": True}}
    maneuvers = [{"method": "optimal", **move}]
    return _scenario(
        {"step": 60, "min_separation": 25, "spacecraft": fleet, "maneuvers": maneuvers}
    )


def _scenario(data):
    return scenario_from_text(yaml.safe_dump({"output": NO_FILES} | data, sort_keys=False))


def cpu_seconds(work, repeat=3):
    """The least CPU time of `repeat` calls. Compilation falls on the first, so it is left out."""
    times = []
    for _ in range(repeat):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)
