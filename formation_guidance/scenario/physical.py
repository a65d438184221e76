"""From a scenario to the objects that dynamics works with."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from formation_guidance.astro.anomalies import mean_from_true
from formation_guidance.astro.elements import is_bound, state_from_elements
from formation_guidance.astro.gravity import EARTH_MU, EARTH_RADIUS, EARTH_ZONALS, Gravity
from formation_guidance.astro.mean_elements import latitude_rate, mean_from_state, state_from_mean
from formation_guidance.astro.relative_elements import is_equatorial
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import FieldError
from formation_guidance.dynamics.forces.base import forces_of
from formation_guidance.dynamics.world import World
from formation_guidance.hardware.fleet import Craft, Fleet
from formation_guidance.hardware.thrust_errors import error_sigmas
from formation_guidance.hardware.thrusters import Thrusters
from formation_guidance.scenario.environment import Environment
from formation_guidance.scenario.model import Scenario
from formation_guidance.scenario.spacecraft import Elements, Initial, Spacecraft, ThrustErrors

STANDARD_GRAVITY = 9.80665


def true_world(scenario: Scenario) -> World:
    return _world(scenario.environment, scenario)


def guidance_world(scenario: Scenario) -> World:
    return _world(scenario.modelled_environment, scenario)


def fleet_of(scenario: Scenario) -> Fleet:
    return Fleet([_craft(i, *item) for i, item in enumerate(scenario.spacecraft.items())])


def thrusters_of(scenario: Scenario) -> Thrusters:
    sigmas, orbiting = thrust_error_sigmas(scenario), scenario.environment.space != "deep_space"
    return Thrusters(fleet_of(scenario), initial_masses(scenario), sigmas, scenario.seed, orbiting)


def thrust_error_sigmas(scenario: Scenario) -> Array:
    errors = [craft.thruster.errors or ThrustErrors() for craft in scenario.spacecraft.values()]
    return np.array([error_sigmas(error.magnitude, error.direction) for error in errors])


def initial_masses(scenario: Scenario) -> Array:
    return np.array([craft.mass for craft in scenario.spacecraft.values()])


def chief_start(scenario: Scenario) -> Array:
    """The first row of `initial_states`, without the cost of the rest."""
    return _initial_state(scenario, scenario.names[0], None, _central_body(scenario.environment))


def initial_states(scenario: Scenario) -> Array:
    """Inertial states (N, 6). Raises FieldError for a start that no craft can have."""
    world, chief = _central_body(scenario.environment), chief_start(scenario)
    return np.array(
        [chief, *(_initial_state(scenario, n, chief, world) for n in scenario.names[1:])]
    )


def _initial_state(scenario: Scenario, name: str, chief: Array | None, world: World) -> Array:
    initial = scenario.spacecraft[name].initial
    try:
        with np.errstate(all="ignore"):
            state = _state(initial, chief, world)
            world.check_orbit(state)
    except ValueError as error:
        raise FieldError(("spacecraft", name, "initial", initial.form), str(error)) from None
    return state


def orbit_period(chief: Array, world: World) -> float:
    """The period of the chief's mean argument of latitude; NaN where there is no orbit."""
    if world.gravity is None or not is_bound(chief, world.gravity.mu):
        return math.nan
    return 2 * math.pi / latitude_rate(_mean_of(tuple(chief), world.gravity), world.gravity)


@lru_cache(maxsize=8)  # every part of a run asks about the chief's start
def _mean_of(state: tuple[float, ...], gravity: Gravity) -> Array:
    return mean_from_state(np.array(state), gravity)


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


def _world(environment: Environment, scenario: Scenario) -> World:
    """The chief's true start decides the definition of the relative elements, once for the run."""
    truth, equatorial = _central_body(scenario.environment), None
    if truth.gravity is not None:
        chief = _initial_state(scenario, scenario.names[0], None, truth)
        equatorial = bool(is_equatorial(_mean_of(tuple(chief), truth.gravity)))
    forces = forces_of(environment, scenario)
    body = _central_body(environment)
    return replace(body, forces=forces, equatorial=equatorial, epoch=scenario.start_instant)


def _central_body(environment: Environment) -> World:
    debye_length = environment.debye_length or math.inf
    if environment.space == "deep_space":
        return World(None, debye_length=debye_length)
    j2 = EARTH_ZONALS[0] if environment.j2 is None else environment.j2
    # A field in harmonics is a force, which adds to J2.
    model = environment.gravity if isinstance(environment.gravity, str) else "j2"
    zonals = {"point_mass": (), "j2": (j2,), "zonal": (j2, *EARTH_ZONALS[1:])}[model]
    gravity = Gravity(environment.mu or EARTH_MU, environment.radius or EARTH_RADIUS, zonals)
    return World(gravity, debye_length=debye_length, solid=not environment.allow_below_surface)


def _craft(ordinal: int, name: str, craft: Spacecraft) -> Craft:
    thruster = craft.thruster
    return Craft(
        name,
        max_force=thruster.max_force or math.inf,
        per_axis=thruster.layout == "per_axis",
        on_off=thruster.on_off,
        min_burn=thruster.min_burn,
        exhaust_speed=(thruster.isp or math.inf) * STANDARD_GRAVITY,
        max_charge=math.inf if craft.max_charge is None else craft.max_charge,
        directions=thruster.unit_directions,
        ordinal=ordinal,
    )
