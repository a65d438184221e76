"""The actuators that every fleet has, and that guidance plans for: thrusters and charges."""

from collections.abc import Sequence

from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array
from formation_guidance.hardware.actuators import Actuator, Actuators
from formation_guidance.hardware.charges import Charges, limit_charge
from formation_guidance.hardware.faults import no_faults
from formation_guidance.hardware.fleet import Fleet
from formation_guidance.hardware.thrusters import Thrusters, limit_thrust


def standard_actuators(
    fleet: Fleet, masses: Array, orbiting: bool, unmodelled: Sequence[Actuator]
) -> Actuators:
    faults = no_faults(fleet)
    modelled = Thrusters(fleet, masses, orbiting, faults), Charges(fleet, faults)
    return Actuators(fleet, faults, modelled, unmodelled)


@kernel
def actuated(
    commanded: Array, masses: Array, hardware: Array, directions: Array, orbiting: bool,
    faults: Array,
) -> Array:  # fmt: skip
    """What they make of a whole plan's checked segments, for a prediction."""
    thrust = limit_thrust(commanded, masses, hardware, directions, orbiting, faults)
    return limit_charge(thrust, hardware, faults)
