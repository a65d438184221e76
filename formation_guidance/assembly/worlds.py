"""The true world, and guidance's model of it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from formation_guidance.assembly.mounts import FORCE_STREAMS, mount_of
from formation_guidance.assembly.start import central_body, chief_start
from formation_guidance.astro.gravity import EARTH_RADIUS
from formation_guidance.astro.relative_elements import is_equatorial
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import FieldError
from formation_guidance.core.parts import build_part
from formation_guidance.dynamics.forces.base import FORCE_KINDS, Force
from formation_guidance.dynamics.forces.drag import STANDARD_ATMOSPHERE, Drag
from formation_guidance.dynamics.forces.harmonics import Harmonics
from formation_guidance.dynamics.forces.msis_drag import MsisDrag
from formation_guidance.dynamics.forces.radiation import REFLECTIVITY, RadiationPressure
from formation_guidance.dynamics.forces.third_bodies import ThirdBodies
from formation_guidance.dynamics.forces.tides import SolidTide
from formation_guidance.dynamics.world import World, mean_elements_of
from formation_guidance.scenario.environment import Environment, GravityField
from formation_guidance.scenario.model import Scenario


def true_world(scenario: Scenario) -> World:
    return _world(scenario.environment, scenario)


def guidance_world(scenario: Scenario) -> World:
    return _world(scenario.modelled_environment, scenario)


def unmodelled_gravity(scenario: Scenario) -> float:
    """The size of the gravity that guidance takes its model to lack. The truth has no say in it.

    A model that names its gravity, and no field, is by default taken to lack the real Earth's.
    """
    stated, modelled = scenario.guidance.model, scenario.modelled_environment
    if modelled.space == "deep_space":
        return 0.0
    if stated.unmodelled_gravity is not None:
        return stated.unmodelled_gravity
    return float(isinstance(stated.gravity, str) and modelled.is_earth)


def forces_of(environment: Environment, scenario: Scenario) -> tuple[Force, ...]:
    """Every force that is on, in the true environment or in the model. Raises FieldError."""
    stated = environment.forces is scenario.guidance.model.forces
    at = (*(("guidance", "model") if stated else ("environment",)), "forces")
    listed = (
        build_part(FORCE_KINDS, entry, mount_of(scenario, FORCE_STREAMS + k), (*at, k))
        for k, entry in enumerate(environment.forces or ())
    )
    return (*_keyed_forces(environment, scenario), *listed)


def _world(environment: Environment, scenario: Scenario) -> World:
    """The chief's start decides the definition of the relative elements, for both worlds."""
    model, equatorial = scenario.modelled_environment, None
    if (gravity := central_body(model).gravity) is not None:
        chief = chief_start(scenario, model)
        equatorial = bool(is_equatorial(mean_elements_of(tuple(chief), gravity)))
    forces, epoch = forces_of(environment, scenario), scenario.start_instant
    return replace(central_body(environment), forces=forces, equatorial=equatorial, epoch=epoch)


def _keyed_forces(environment: Environment, scenario: Scenario) -> Iterator[Force]:
    """Those that have a key of their own in `environment`."""
    air, craft = environment.atmosphere, scenario.spacecraft.values()
    msis = air is not None and air.model == "msis"
    drag_coefficients = [one.drag_coefficient for one in craft]
    if environment.drag and not msis:
        layers = STANDARD_ATMOSPHERE
        if air and air.density:
            layers = np.array([air.altitude, air.density, air.scale_height])
        areas = _areas("drag", scenario) * drag_coefficients
        yield Drag(environment.radius or EARTH_RADIUS, areas, layers)
    if isinstance(field := environment.gravity, GravityField):
        epoch = _epoch_for("a gravity field that turns with the Earth", scenario)
        read = partial(field.read, scenario.start_date)
        yield Harmonics(epoch, read, field.highest_order, bool(environment.tides))
    if environment.drag and air and msis:
        epoch = _epoch_for("the msis atmosphere", scenario)
        areas = _areas("drag", scenario) * drag_coefficients
        yield MsisDrag(epoch, scenario.start_date, air.read, areas)
    if environment.srp:
        epoch = _epoch_for("radiation pressure", scenario)
        reflectivities = [one.reflectivity or REFLECTIVITY for one in craft]
        yield RadiationPressure(epoch, _areas("srp", scenario) * reflectivities)
    if environment.tides:
        yield SolidTide(_epoch_for("the tide", scenario))
    if environment.third_bodies:
        epoch = _epoch_for("the pull of a third body", scenario)
        yield ThirdBodies(epoch, environment.third_bodies)


def _epoch_for(subject: str, scenario: Scenario) -> int:
    if (epoch := scenario.start_instant) is None:
        raise FieldError(
            ("epoch",),
            f"{subject} depends on the date; add one, as in `epoch: 2025-06-01T00:00:00`",
        )
    return epoch


def _areas(force: str, scenario: Scenario) -> Array:
    """Each craft's `drag_area` or `srp_area`, in m^2."""
    areas = {name: craft.area(force) for name, craft in scenario.spacecraft.items()}
    for name, area in areas.items():
        if area is None:
            raise FieldError(
                ("spacecraft", name, f"{force}_area"),
                f"{force} is on, so give an area, such as 1 m2",
            )
    return np.array(list(areas.values()))
