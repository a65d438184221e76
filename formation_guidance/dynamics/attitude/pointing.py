"""How far a body is from where it should point: by its mode, or along a burn."""

import math

from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.attitude.body import AT_SUN, FREE, HILL_AXES, INERTIAL_AXES, Body
from formation_guidance.dynamics.attitude.quaternions import (
    conjugate,
    of_axes,
    product,
    quaternion,
    to_body,
)
from formation_guidance.dynamics.attitude.surroundings import (
    SUN,
    orbit_axes,
    position_at,
    turn_rate,
    velocity_at,
)
from formation_guidance.dynamics.motion import HILL, INERTIAL, Vector
from formation_guidance.dynamics.vectors import (
    ZERO,
    cross,
    dot,
    minus,
    norm,
    out_of,
    scaled,
    vector,
)

# The angle and the axis by which a body is turned from its goal, and the goal's angular velocity.
Error = tuple[float, Vector, Vector]


@kernel
def pointing_error(body: Body, orbits: Array, now: float, elapsed: float) -> Error:
    """In body axes. Where only one axis has to point, the goal is the nearest attitude that does.

    `elapsed` counts from the time of `orbits`.
    """
    q, i = quaternion(body.quaternion), body.craft
    if body.pointing == FREE:
        return 0.0, ZERO, ZERO
    if now >= body.aim_from:
        direction, rate = burn_direction(body, vector(body.aim), orbits, elapsed)
        angle, axis = turned_from(vector(body.thrust_axis), direction)
    elif body.pointing in (INERTIAL_AXES, HILL_AXES):
        goal, rate = quaternion(body.goal), ZERO
        if body.pointing == HILL_AXES:
            axes, rate = orbit_axes(orbits, i, elapsed)
            goal = product(of_axes(axes), goal)
        w, x, y, z = product(conjugate(goal), q)
        sine = norm((x, y, z))
        angle = 2 * math.atan2(sine, abs(w))  # the short way round
        axis = scaled(math.copysign(1 / sine, w), (x, y, z)) if sine > 1e-150 else ZERO
    else:
        other = SUN if body.pointing == AT_SUN else body.other
        sight = minus(position_at(orbits, other, elapsed), position_at(orbits, i, elapsed))
        drift = minus(velocity_at(orbits, other, elapsed), velocity_at(orbits, i, elapsed))
        rate = turn_rate(sight, drift) if dot(sight, sight) > 0 else ZERO
        angle, axis = turned_from(vector(body.boresight), to_body(q, sight))
    return angle, axis, to_body(q, rate)


@kernel
def burn_direction(body: Body, aim: Vector, orbits: Array, elapsed: float) -> tuple[Vector, Vector]:
    """A vector of the burn's frame in body axes, and its angular velocity in inertial ones."""
    direction, rate = aim, ZERO
    if body.aim_frame != INERTIAL:
        axes, rate = orbit_axes(orbits, 0 if body.aim_frame == HILL else body.craft, elapsed)
        direction = out_of(axes, direction)
    return to_body(quaternion(body.quaternion), direction), rate


@kernel
def turned_from(actual: Vector, wanted: Vector) -> tuple[float, Vector]:
    """The angle and the axis of the least turn from `wanted` to the unit vector `actual`."""
    axis = cross(wanted, actual)
    angle = math.atan2(norm(axis), dot(wanted, actual))
    if norm(axis) <= 1e-14 * norm(wanted):  # in line, so any axis across them will do
        axis = cross(actual, (1.0, 0.0, 0.0) if abs(actual[0]) < 0.7 else (0.0, 1.0, 0.0))
    return angle, scaled(1 / norm(axis), axis)
