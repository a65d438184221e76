"""Where the craft start."""

import math
from functools import lru_cache

import numpy as np

from formation_guidance.astro.anomalies import mean_from_true
from formation_guidance.astro.elements import state_from_elements
from formation_guidance.astro.gravity import EARTH_MU, EARTH_RADIUS, EARTH_ZONALS, Gravity
from formation_guidance.astro.mean_elements import state_from_mean
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import FieldError
from formation_guidance.dynamics.world import World
from formation_guidance.scenario.environment import Environment
from formation_guidance.scenario.model import Scenario
from formation_guidance.scenario.spacecraft import Elements, Initial


def central_body(environment: Environment) -> World:
    """The world without its other forces."""
    debye_length = environment.debye_length or math.inf
    if environment.space == "deep_space":
        return World(None, debye_length=debye_length)
    j2 = EARTH_ZONALS[0] if environment.j2 is None else environment.j2
    # A field in harmonics is a force, which adds to J2.
    model = environment.gravity if isinstance(environment.gravity, str) else "j2"
    zonals = {"point_mass": (), "j2": (j2,), "zonal": (j2, *EARTH_ZONALS[1:])}[model]
    gravity = Gravity(environment.mu or EARTH_MU, environment.radius or EARTH_RADIUS, zonals)
    return World(gravity, debye_length=debye_length, solid=not environment.allow_below_surface)


def initial_masses(scenario: Scenario) -> Array:
    return np.array([craft.mass for craft in scenario.spacecraft.values()])


def chief_start(scenario: Scenario, environment: Environment | None = None) -> Array:
    """The first row of `initial_states`, without the cost of the rest."""
    world, name = central_body(environment or scenario.environment), scenario.names[0]
    return _chief_start(name, scenario.spacecraft[name].initial, world.gravity, world.solid).copy()


def initial_states(scenario: Scenario, environment: Environment | None = None) -> Array:
    """Inertial states (N, 6). Raises FieldError for a start that no craft can have.

    What mean elements stand for depends on the gravity: by default, on the true environment's.
    """
    world, chief = (
        central_body(environment or scenario.environment),
        chief_start(scenario, environment),
    )
    deputies = list(scenario.spacecraft.items())[1:]
    return np.array([chief, *(_initial_state(n, one.initial, chief, world) for n, one in deputies)])


@lru_cache(maxsize=8)  # every part of a run asks for it
def _chief_start(name: str, initial: Initial, gravity: Gravity | None, solid: bool) -> Array:
    return _initial_state(name, initial, None, World(gravity, solid=solid))


def _initial_state(name: str, initial: Initial, chief: Array | None, world: World) -> Array:
    try:
        with np.errstate(all="ignore"):
            state = _state(initial, chief, world)
            world.check_orbit(state)
    except ValueError as error:
        raise FieldError(("spacecraft", name, "initial", initial.form), str(error)) from None
    return state


def _state(initial: Initial, chief: Array | None, world: World) -> Array:
    if initial.file is not None:
        raise ValueError("the file has not been read; load the scenario with `load_scenario`")
    if initial.inertial is not None:
        return np.array(initial.inertial)
    if world.gravity is None and initial.hill is None:
        raise ValueError("deep space has no orbits; use `inertial` or `hill`")
    if initial.mean_elements is not None:
        return state_from_mean(_element_array(initial.mean_elements, world), world.body)
    if initial.elements is not None:
        return state_from_elements(_element_array(initial.elements, world), world.body.mu)
    if chief is None:
        raise ValueError("the first craft is the chief, so it needs an absolute state")
    if initial.hill is not None:
        return world.from_hill(chief, np.array(initial.hill))
    return world.from_roe(chief, np.array(initial.roe))


def _element_array(given: Elements, world: World) -> Array:
    hint = "`a` counts from the Earth's centre, and a bare number is in metres"
    world.check_perigee(given.a * (1 - given.e), hint)  # the mean map fails inside the body
    anomaly = given.mean_anomaly or float(mean_from_true(given.true_anomaly or 0.0, given.e))
    return np.array([given.a, given.e, given.i, given.raan, given.argp, anomaly])
