"""What a thruster can give of the acceleration that the law asks for."""

from formation_guidance.compiler.jit import lean_kernel
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.motion import Vector
from formation_guidance.dynamics.vectors import ZERO, norm, scaled
from formation_guidance.hardware.fleet import MAX_FORCE, MIN_BURN, ON_OFF, PER_AXIS
from formation_guidance.hardware.pulses import pulse_scale


@lean_kernel
def limited(u: Vector, i: int, masses: Array, hardware: Array) -> Vector:
    """Scaled down to the thrust limit, keeping its direction."""
    load = max(abs(u[0]), abs(u[1]), abs(u[2])) if hardware[i, PER_AXIS] else norm(u)
    force = load * masses[i]
    return scaled(hardware[i, MAX_FORCE] / force, u) if force > hardware[i, MAX_FORCE] else u


@lean_kernel
def fireable(delta_v: Vector, hold: float, i: int, masses: Array, hardware: Array) -> Vector:
    """A pulse that is too short becomes the shortest pulse or none, whichever is nearer."""
    if hardware[i, MIN_BURN] > hold * (1 + 1e-9):
        return ZERO
    if not (hardware[i, ON_OFF] and hardware[i, MIN_BURN]):
        return delta_v
    least = hardware[i, MIN_BURN] * hardware[i, MAX_FORCE] / masses[i]
    if not hardware[i, PER_AXIS]:
        return scaled(pulse_scale(norm(delta_v), least), delta_v)
    x, y, z = delta_v
    return (
        x * pulse_scale(abs(x), least),
        y * pulse_scale(abs(y), least),
        z * pulse_scale(abs(z), least),
    )
