"""One tick of a craft's attitude controller. It knows the true attitude, and has no delay."""

import math

from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.attitude.body import FREE, Body
from formation_guidance.dynamics.attitude.pointing import (
    Error,
    burn_direction,
    pointing_error,
    turned_from,
)
from formation_guidance.dynamics.attitude.quaternions import Quaternion
from formation_guidance.dynamics.attitude.rigid_body import momentum, wheel_speed
from formation_guidance.dynamics.attitude.valves import open_valves
from formation_guidance.dynamics.motion import Vector
from formation_guidance.dynamics.vectors import (
    ZERO,
    cross,
    dot,
    minus,
    norm,
    plus,
    read,
    scaled,
    times,
    vector,
)

# The eigenaxis law's gains on the rate and on the angle, times the period. They are its two poles.
RATE_GAIN, ANGLE_GAIN = 0.5, 0.125

_SETTLED = 0.1  # of the tolerance
_UNLOADED = 0.1  # of the speed at which unloading starts


@kernel
def control(
    body: Body, orbits: Array, now: float, elapsed: float, mass: float, allocations: Array,
    duties: Array,
) -> None:  # fmt: skip
    """Set the motors and the nozzles, which then hold until the next tick."""
    steering, steadying, unloading = ZERO, ZERO, ZERO  # torques on the body
    ordered = now < body.ordered_until
    eigenaxis = body.pointing != FREE and body.stiffness == 0 and not ordered
    if ordered:
        steering = vector(body.ordered_torque)
    elif body.pointing != FREE:
        error = pointing_error(body, orbits, now, elapsed)
        if error[0] > _SETTLED * body.tolerance:
            body.unsettled_at = now
        if eigenaxis:
            steering, steadying = _eigenaxis(body, error), cross(vector(body.rate), momentum(body))
        else:
            steering = _proportional_derivative(body, error)
        if body.unload_above < math.inf:
            unloading = _unloading(body)
    if body.nozzles:
        acceleration, thrust_error = _burn(body, orbits, now, elapsed)
        force = scaled(mass, acceleration)
        torque = unloading if body.wheels else plus(steering, 1.0, steadying)
        expected = open_valves(body, force, torque, thrust_error, allocations, duties)
        if eigenaxis:
            steadying = minus(steadying, expected)
    elif not body.wheels:  # an ideal source of torque
        for c in range(3):
            body.torque[c] = steering[c] + steadying[c]
    _drive_wheels(body, steering, steadying, eigenaxis)


@kernel
def _eigenaxis(body: Body, error: Error) -> Vector:
    """Turn about the error's own axis, as fast as the rate limit and the room to brake allow.

    The wanted rate is sqrt(2 braking angle), which gives way to a linear law near the goal.
    """
    angle, axis, goal_rate = error
    gain, relative = ANGLE_GAIN / body.period, minus(vector(body.rate), goal_rate)
    linear_zone = body.braking / (gain * gain)
    speed, slope = gain * angle, gain
    if angle > linear_zone:
        speed = math.sqrt(body.braking * (2 * angle - linear_zone))
        slope = body.braking / speed
    if speed > body.max_rate:
        speed, slope = body.max_rate, 0.0
    catching_up = scaled(-RATE_GAIN / body.period, plus(relative, speed, axis))
    return times(body.inertia, plus(catching_up, -slope * dot(relative, axis), axis))


@kernel
def _proportional_derivative(body: Body, error: Error) -> Vector:
    """-K sigma - P dw, with sigma the modified Rodrigues parameters of the error."""
    angle, axis, goal_rate = error
    spring = scaled(-body.stiffness * math.tan(angle / 4), axis)
    return plus(spring, -body.damping, minus(vector(body.rate), goal_rate))


@kernel
def _unloading(body: Body) -> Vector:
    """A torque against the whole angular momentum, which a slew leaves as it is."""
    stored, fastest = momentum(body), 0.0
    for k in range(body.wheels):
        fastest = max(fastest, abs(dot(read(body.shares, k, 0), stored)) / body.spin_inertia)
    body.unloading = fastest > body.unload_above * (_UNLOADED if body.unloading else 1.0)
    if not body.unloading:
        return ZERO
    return scaled(-min(body.unload_torque / norm(stored), ANGLE_GAIN / body.period), stored)


@kernel
def _burn(body: Body, orbits: Array, now: float, elapsed: float) -> tuple[Vector, Quaternion]:
    """The acceleration that is asked of the nozzles, and the error with which they will give it.

    Notes how far off the burn's direction that is.
    """
    if body.push == 0:
        body.off_direction = False
        return ZERO, (1.0, 0.0, 0.0, 0.0)
    direction = burn_direction(body, vector(body.aim), orbits, elapsed)[0]
    erring = burn_direction(body, vector(body.erring_aim), orbits, elapsed)[0]
    astray, about = turned_from(direction, erring)
    x, y, z = scaled(-norm(erring) * math.sin(astray / 2), about)
    error, axis = (norm(erring) * math.cos(astray / 2), x, y, z), vector(body.thrust_axis)
    if norm(axis) == 0:
        return scaled(body.push, direction), error
    angle = turned_from(axis, direction)[0]
    body.worst_burn_error = max(body.worst_burn_error, angle)
    if angle > body.tolerance and not body.off_direction:
        body.first_off_at = body.first_off_at if body.off_burns else now
        body.off_burns += 1
    body.off_direction = angle > body.tolerance
    return scaled(body.push, axis), error


@kernel
def _drive_wheels(body: Body, steering: Vector, steadying: Vector, keep_direction: bool) -> None:
    """Share a torque among the wheels. Each motor then clips its own torque and speed."""
    share, limit = 1.0, body.max_torque
    for k in range(body.wheels if keep_direction else 0):
        part = read(body.shares, k, 0)
        steer, steady = dot(part, steering), dot(part, steadying)
        if abs(steer + steady) > limit > abs(steady):
            share = min(share, (math.copysign(limit, steer) - steady) / steer)
    torque, per_speed = plus(steadying, share, steering), body.spin_inertia / body.period
    for k in range(body.wheels):
        speed = wheel_speed(body, k)
        wanted = min(max(-dot(read(body.shares, k, 0), torque), -limit), limit)
        lowest = min(-(body.max_speed + speed) * per_speed, 0.0)
        highest = max((body.max_speed - speed) * per_speed, 0.0)
        body.motors[k] = min(max(wanted, lowest), highest)
        body.wheels_full += body.motors[k] != wanted
        body.peak_wheel_speed = max(body.peak_wheel_speed, abs(speed))
