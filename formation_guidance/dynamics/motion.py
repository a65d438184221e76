"""The equations of motion: zonal gravity, what the craft command, and the world's forces."""

import math

import numpy as np

from formation_guidance.compiler.jit import kernel, lean_kernel
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import Frame
from formation_guidance.dynamics.forces.base import add_forces

# Entries of `World.constants`. The zonals start at ZONALS, with J2. The packed forces follow them,
# from the index that FORCES holds.
MU, RADIUS, FLOOR, DEBYE_LENGTH, FORCES, ZONALS = range(6)

COULOMB_CONSTANT = 8.99e9  # to three figures, as the Coulomb formation literature has it

RTN, HILL, INERTIAL = (int(frame) for frame in Frame)

Vector = tuple[float, float, float]


@lean_kernel
def gravity(x: float, y: float, z: float, constants: Array) -> Vector:
    """The inertial acceleration of zonal gravity, in m/s^2.

    It is the gradient of U = (mu / r) (1 - sum J_n (R / r)^n P_n(s)), with s = z / r and P_n the
    Legendre polynomials (Vallado, Fundamentals of Astrodynamics and Applications):

        a = (mu / r^2) (radial r_hat + polar z_hat)
        radial = -1 + sum J_n (R / r)^n ((n + 1) P_n + s P_n')
        polar = -sum J_n (R / r)^n P_n'
    """
    inverse = 1.0 / math.sqrt(x * x + y * y + z * z)
    s, ratio = z * inverse, constants[RADIUS] * inverse
    radial, polar, degree = -1.0, 0.0, int(constants[FORCES]) - ZONALS + 1
    if degree >= 2:  # J2 stands outside the loop, since it is usually alone
        p_before, p, dp_ds, power = s, 1.5 * s * s - 0.5, 3 * s, ratio * ratio
        radial += constants[ZONALS] * power * (3 * p + s * dp_ds)
        polar -= constants[ZONALS] * power * dp_ds
        for n in range(3, degree + 1):
            dp_ds = n * p + s * dp_ds
            p_before, p = p, ((2 * n - 1) * s * p - (n - 1) * p_before) / n  # Bonnet's recursion
            power *= ratio
            radial += constants[ZONALS + n - 2] * power * ((n + 1) * p + s * dp_ds)
            polar -= constants[ZONALS + n - 2] * power * dp_ds
    strength = constants[MU] * inverse * inverse
    radial *= strength * inverse
    return radial * x, radial * y, radial * z + strength * polar


@kernel
def gravity_field(positions: Array, constants: Array) -> Array:
    out = np.zeros((len(positions), 3))
    if constants[MU] > 0:
        for i in range(len(positions)):
            out[i, 0], out[i, 1], out[i, 2] = gravity(
                positions[i, 0], positions[i, 1], positions[i, 2], constants
            )
    return out


@lean_kernel
def from_rtn(states: Array, i: int, radial: float, transverse: float, normal: float) -> Vector:
    """Inertial components of a vector given in the axes of craft `i`."""
    x, y, z = states[i, 0], states[i, 1], states[i, 2]
    vx, vy, vz = states[i, 3], states[i, 4], states[i, 5]
    hx, hy, hz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    per_r = 1.0 / math.sqrt(x * x + y * y + z * z)
    per_h = 1.0 / math.sqrt(hx * hx + hy * hy + hz * hz)
    a, b, c = radial * per_r, transverse * per_r * per_h, normal * per_h
    return (
        a * x + b * (hy * z - hz * y) + c * hx,
        a * y + b * (hz * x - hx * z) + c * hy,
        a * z + b * (hx * y - hy * x) + c * hz,
    )


@lean_kernel
def add_coulomb(states: Array, masses: Array, charges: Array, debye: float, rates: Array) -> None:
    """F = k q_i q_j (1 + r / L) exp(-r / L) / r^2 in newtons, with L the Debye length."""
    for i in range(len(states)):
        if charges[i] == 0:
            continue
        for j in range(i + 1, len(states)):
            r = math.sqrt(squared_gap(states, i, j, 0))
            shielding = (1 + r / debye) * math.exp(-r / debye)
            k = COULOMB_CONSTANT * charges[i] * charges[j] * shielding / (r * r * r)
            for c in range(3):
                force = k * (states[j, c] - states[i, c])
                rates[i, 3 + c] -= force / masses[i]
                rates[j, 3 + c] += force / masses[j]


@lean_kernel
def squared_gap(states: Array, i: int, j: int, first: int) -> float:
    """The squared difference of two craft in position (`first` 0) or velocity (3)."""
    total = 0.0
    for c in range(first, first + 3):
        total += (states[j, c] - states[i, c]) ** 2
    return total


@lean_kernel
def fleet_rates(
    time: float,
    states: Array,
    masses: Array,
    thrust: Array,
    charges: Array,
    constants: Array,
    hardware: Array,
    rates: Array,
) -> None:
    """Write the time derivative of `states`. `thrust[craft, frame]` is an acceleration."""
    orbiting = constants[MU] > 0
    radial, along, normal = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    if orbiting:
        radial, along = from_rtn(states, 0, 1.0, 0.0, 0.0), from_rtn(states, 0, 0.0, 1.0, 0.0)
        normal = from_rtn(states, 0, 0.0, 0.0, 1.0)
    # Gravity has a loop to itself, so that the processor can overlap several craft's roots.
    for i in range(len(states)):
        pull = (0.0, 0.0, 0.0)
        if orbiting:
            pull = gravity(states[i, 0], states[i, 1], states[i, 2], constants)
        rates[i, 3], rates[i, 4], rates[i, 5] = pull
    for i in range(len(states)):
        x, y, z = thrust[i, HILL, 0], thrust[i, HILL, 1], thrust[i, HILL, 2]
        ax = thrust[i, INERTIAL, 0] + (x * radial[0] + y * along[0] + z * normal[0])
        ay = thrust[i, INERTIAL, 1] + (x * radial[1] + y * along[1] + z * normal[1])
        az = thrust[i, INERTIAL, 2] + (x * radial[2] + y * along[2] + z * normal[2])
        ax, ay, az = ax + rates[i, 3], ay + rates[i, 4], az + rates[i, 5]
        x, y, z = thrust[i, RTN, 0], thrust[i, RTN, 1], thrust[i, RTN, 2]
        if x != 0 or y != 0 or z != 0:
            x, y, z = from_rtn(states, i, x, y, z)
            ax, ay, az = ax + x, ay + y, az + z
        rates[i, 0], rates[i, 1], rates[i, 2] = states[i, 3], states[i, 4], states[i, 5]
        rates[i, 3], rates[i, 4], rates[i, 5] = ax, ay, az
    if len(constants) > constants[FORCES]:
        forces = constants[int(constants[FORCES]) :]
        add_forces(time, states, masses, hardware, forces, rates[:, 3:])
    add_coulomb(states, masses, charges, constants[DEBYE_LENGTH], rates)
