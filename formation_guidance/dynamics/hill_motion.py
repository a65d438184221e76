"""Exact motion in the Hill frame of a leader that moves in any way."""

import numpy as np

from formation_guidance.compiler.jit import kernel, lean_kernel
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.motion import MU, Vector, gravity
from formation_guidance.dynamics.vectors import (
    ZERO,
    Axes,
    cross,
    into,
    minus,
    norm,
    out_of,
    plus,
    read,
    scaled,
    write,
)

# Columns of a motion table, which has one row per craft, in Hill components.
# FREE is the acceleration with no control.
POSITION, VELOCITY, FREE, CONTROL, MOTION_WIDTH = 0, 3, 6, 9, 12

_JERK_SPAN = 0.05  # seconds; a central difference over it is good to about 1e-9


@lean_kernel
def gravity_at(r: Vector, constants: Array) -> Vector:
    return gravity(r[0], r[1], r[2], constants) if constants[MU] > 0 else ZERO


@lean_kernel
def gravity_rate(r: Vector, v: Vector, constants: Array) -> Vector:
    ahead, behind = (
        gravity_at(plus(r, _JERK_SPAN, v), constants),
        gravity_at(plus(r, -_JERK_SPAN, v), constants),
    )
    return scaled(0.5 / _JERK_SPAN, minus(ahead, behind))


@lean_kernel
def axes_of(r: Vector, v: Vector, constants: Array) -> Axes:
    if constants[MU] == 0:
        return (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    momentum = cross(r, v)
    radial, normal = scaled(1 / norm(r), r), scaled(1 / norm(momentum), momentum)
    return radial, cross(normal, radial), normal


@lean_kernel
def frame_rates(
    axes: Axes, r: Vector, v: Vector, a: Vector, jerk: Vector, constants: Array
) -> tuple[Vector, Vector]:
    """The Hill frame's angular velocity and its derivative, from the leader's inertial motion.

    omega = (a_N / v_T, 0, v_T / r), in rad/s. It replaces the paper's appendix.
    """
    if constants[MU] == 0:
        return ZERO, ZERO
    radius, (climb, speed, _), (_, along, normal) = norm(r), into(axes, v), into(axes, a)
    roll, turn = normal / speed, speed / radius
    roll_rate = (into(axes, jerk)[2] - roll * (2 * along - climb * turn)) / speed
    return (roll, 0.0, turn), (roll_rate, 0.0, (along - 2 * climb * turn) / radius)


@lean_kernel
def locate(states: Array, axes: Axes, omega: Vector, motion: Array) -> None:
    """Fill in positions and velocities from inertial states, of which the leader's is first."""
    r, v = read(states, 0, 0), read(states, 0, 3)
    for i in range(len(states)):
        p = into(axes, minus(read(states, i, 0), r))
        write(motion, i, POSITION, p)
        write(motion, i, VELOCITY, minus(into(axes, minus(read(states, i, 3), v)), cross(omega, p)))


@kernel
def seen_in_frame(
    p: Vector, v: Vector, a: Vector, axes: Axes, omega: Vector, omega_rate: Vector
) -> tuple[Vector, Vector, Vector]:
    """An inertial offset from the leader and its two derivatives, as the Hill frame sees them."""
    position = into(axes, p)
    velocity = minus(into(axes, v), cross(omega, position))
    rotation = cross(omega, plus(cross(omega, position), 2.0, velocity))
    return position, velocity, minus(minus(into(axes, a), rotation), cross(omega_rate, position))


@lean_kernel
def free_accelerations(
    r: Vector, a: Vector, axes: Axes, omega: Vector, omega_rate: Vector, constants: Array,
    motion: Array,
) -> None:  # fmt: skip
    """Fill in each craft's uncontrolled acceleration in Hill axes, in m/s^2:

        f = g(r + p) - a - 2 omega x p' - omega x (omega x p) - omega' x p

    This is Cho and Udwadia's Eq. 23, corrected; for a Keplerian leader, their Eqs. 38-40.
    """
    for i in range(len(motion)):
        p, velocity = read(motion, i, POSITION), read(motion, i, VELOCITY)
        differential_gravity = into(
            axes, minus(gravity_at(plus(r, 1.0, out_of(axes, p)), constants), a)
        )
        # The centripetal and Coriolis terms; the last one below is Euler's.
        rotation = cross(omega, plus(cross(omega, p), 2.0, velocity))
        write(motion, i, FREE, minus(minus(differential_gravity, rotation), cross(omega_rate, p)))


@kernel
def coasting_motion(states: Array, constants: Array) -> Array:
    """The motion table of craft that all move under gravity alone."""
    motion = np.zeros((len(states), MOTION_WIDTH))
    r, v = read(states, 0, 0), read(states, 0, 3)
    axes, a = axes_of(r, v, constants), gravity_at(r, constants)
    omega, omega_rate = frame_rates(axes, r, v, a, gravity_rate(r, v, constants), constants)
    locate(states, axes, omega, motion)
    free_accelerations(r, a, axes, omega, omega_rate, constants, motion)
    return motion


def hill_states(states: Array, constants: Array) -> Array:
    """(N, 6), as `World.to_hill` gives them, from a fleet's contiguous states at one time."""
    return coasting_motion(states, constants)[:, :FREE]
