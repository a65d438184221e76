"""From a scenario to the objects that dynamics works with."""

import math

import numpy as np

from formation_guidance.arrays import Array
from formation_guidance.astro.anomalies import mean_from_true
from formation_guidance.astro.elements import elements_from_state, is_bound, state_from_elements
from formation_guidance.astro.gravity import EARTH_MU, EARTH_RADIUS, EARTH_ZONALS, Gravity
from formation_guidance.astro.mean_elements import latitude_rate, mean_from_state, state_from_mean
from formation_guidance.astro.relative_elements import state_from_roe
from formation_guidance.dynamics.atmosphere import STANDARD_ATMOSPHERE, VACUUM
from formation_guidance.dynamics.fleet import Craft, Fleet
from formation_guidance.dynamics.thrust_errors import error_sigmas
from formation_guidance.dynamics.world import World
from formation_guidance.errors import FieldError
from formation_guidance.scenario.environment import Environment
from formation_guidance.scenario.model import Scenario
from formation_guidance.scenario.spacecraft import Elements, Initial, Spacecraft, ThrustErrors

STANDARD_GRAVITY = 9.80665


def true_world(scenario: Scenario) -> World:
    return _world(scenario.environment)


def guidance_world(scenario: Scenario) -> World:
    differences = scenario.guidance.model.model_dump(exclude_none=True)
    return _world(scenario.environment.model_copy(update=differences))


def fleet_of(scenario: Scenario) -> Fleet:
    return Fleet([_craft(name, craft) for name, craft in scenario.spacecraft.items()])


def thrust_error_sigmas(scenario: Scenario) -> Array:
    errors = [craft.thruster.errors or ThrustErrors() for craft in scenario.spacecraft.values()]
    return np.array([error_sigmas(error.magnitude, error.direction) for error in errors])


def initial_masses(scenario: Scenario) -> Array:
    return np.array([craft.mass for craft in scenario.spacecraft.values()])


def initial_states(scenario: Scenario) -> Array:
    """Inertial states (N, 6). Raises FieldError for a start that no craft can have."""
    world = true_world(scenario)
    states: list[Array] = []
    for name, craft in scenario.spacecraft.items():
        try:
            with np.errstate(all="ignore"):
                states.append(_state(craft.initial, states[0] if states else None, world))
                check_orbit(states[-1], world)
        except ValueError as error:
            path = ("spacecraft", name, "initial", craft.initial.form)
            raise FieldError(path, str(error)) from None
    return np.array(states)


def orbit_period(chief: Array, world: World) -> float:
    """The period of the chief's mean argument of latitude; NaN where there is no orbit."""
    if world.gravity is None or not is_bound(chief, world.gravity.mu):
        return math.nan
    return 2 * math.pi / latitude_rate(mean_from_state(chief, world.gravity), world.gravity)


def check_orbit(state: Array, world: World) -> None:
    """Raise ValueError unless the state lies on an ellipse that clears the surface."""
    if world.gravity is None:
        return
    if not is_bound(state, world.gravity.mu):
        raise ValueError("this is not a closed orbit; check the units (a bare number is m or m/s)")
    a, e = elements_from_state(state, world.gravity.mu)[:2]
    _check_perigee(a * (1 - e), world, "check the velocity and the units")


def _check_perigee(perigee: float, world: World, hint: str) -> None:
    depth = world.body.radius - perigee
    if depth > 0 and (world.solid or depth > world.body.radius / 2):
        raise ValueError(
            f"the perigee is {depth / 1e3:.4g} km below the surface; {hint} (for a shallow "
            "mathematical test, set environment.allow_below_surface)"
        )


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
    return state_from_roe(chief, np.array(initial.roe), world.body)


def _element_array(given: Elements, world: World) -> Array:
    hint = "`a` counts from the Earth's centre, and a bare number is in metres"
    _check_perigee(given.a * (1 - given.e), world, hint)  # the mean map fails inside the body
    anomaly = given.mean_anomaly or float(mean_from_true(given.true_anomaly or 0.0, given.e))
    return np.array([given.a, given.e, given.i, given.raan, given.argp, anomaly])


def _world(environment: Environment) -> World:
    debye_length = environment.debye_length or math.inf
    if environment.space == "deep_space":
        return World(None, debye_length=debye_length)
    j2 = EARTH_ZONALS[0] if environment.j2 is None else environment.j2
    zonals = {"point_mass": (), "j2": (j2,), "zonal": (j2, *EARTH_ZONALS[1:])}[environment.gravity]
    gravity = Gravity(environment.mu or EARTH_MU, environment.radius or EARTH_RADIUS, zonals)
    air = STANDARD_ATMOSPHERE
    if layer := environment.atmosphere:
        air = np.array([[layer.altitude, layer.density, layer.scale_height]])
    air = air if environment.drag else VACUUM
    return World(gravity, air, debye_length, solid=not environment.allow_below_surface)


def _craft(name: str, craft: Spacecraft) -> Craft:
    thruster = craft.thruster
    return Craft(
        name,
        max_force=thruster.max_force or math.inf,
        per_axis=thruster.layout == "per_axis",
        on_off=thruster.on_off,
        min_burn=thruster.min_burn,
        exhaust_speed=(thruster.isp or math.inf) * STANDARD_GRAVITY,
        max_charge=math.inf if craft.max_charge is None else craft.max_charge,
        drag_area=(craft.drag_area or 0.0) * craft.drag_coefficient,
    )
