"""The fleet's hardware: as guidance knows it, and as it flies."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from formation_guidance.assembly.mounts import (
    ACTUATOR_STREAMS,
    LINK_STREAM,
    carried_parts,
    mount_of,
)
from formation_guidance.assembly.start import initial_masses
from formation_guidance.core.arrays import Array
from formation_guidance.core.parts import build_part
from formation_guidance.hardware.actuators import ACTUATORS, Actuator, Actuators
from formation_guidance.hardware.fleet import Craft, Fleet
from formation_guidance.hardware.links import LINKS, Link
from formation_guidance.hardware.standard import standard_actuators
from formation_guidance.hardware.thrust_errors import ThrustErrors, error_sigmas
from formation_guidance.scenario.model import Scenario
from formation_guidance.scenario.spacecraft import Spacecraft, ThrustErrorSizes

STANDARD_GRAVITY = 9.80665


def fleet_of(scenario: Scenario) -> Fleet:
    return Fleet([_craft(i, *item) for i, item in enumerate(scenario.spacecraft.items())])


def thrust_error_sigmas(scenario: Scenario) -> Array:
    errors = [craft.thruster.errors or ThrustErrorSizes() for craft in scenario.spacecraft.values()]
    return np.array([error_sigmas(error.magnitude, error.direction) for error in errors])


def actuators_of(scenario: Scenario, listed: Sequence[Actuator] = ()) -> Actuators:
    """The thrusters with their errors, the charges, and then the `listed` ones."""
    errors = ThrustErrors(thrust_error_sigmas(scenario), scenario.seed)
    fleet, orbiting = fleet_of(scenario), scenario.environment.space != "deep_space"
    return standard_actuators(fleet, initial_masses(scenario), orbiting, [errors, *listed])


def listed_actuators(scenario: Scenario, craft: Collection[int]) -> list[Actuator]:
    return carried_parts(scenario, "actuators", ACTUATORS, ACTUATOR_STREAMS, craft)


def link_of(scenario: Scenario) -> Link | None:
    """None if every message arrives at once."""
    if scenario.links is None:
        return None
    return build_part(LINKS, scenario.links, mount_of(scenario, LINK_STREAM), ("links",))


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
