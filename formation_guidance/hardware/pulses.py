"""The minimum impulse bit: the least delta-v of an on/off thruster, and what becomes of less."""

import math

from formation_guidance.compiler.jit import kernel
from formation_guidance.hardware.fleet import Craft

_MOST_LIGHTENING = 10.0  # a logarithm of the mass ratio; it keeps an absurd plan finite


def shortest_pulse(craft: Craft, acceleration: float, spent: float = 0.0) -> float:
    """The delta-v of `min_burn` at full thrust, in m/s, after `spent` has lightened the craft.

    `acceleration` is full thrust at the present mass. The rocket equation gives its growth.
    """
    if not craft.min_burn:
        return 0.0
    lighter = math.exp(min(spent / craft.exhaust_speed, _MOST_LIGHTENING))
    return acceleration * craft.min_burn * lighter


@kernel
def pulse_scale(size: float, shortest: float) -> float:
    """What to scale a delta-v by. One below `shortest` becomes that or 0, whichever is nearer."""
    return max(1.0, shortest / size) if size > shortest / 2 else 0.0
