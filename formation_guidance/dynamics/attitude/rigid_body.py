"""The equations of motion of a rigid body with balanced wheels, and one step of them.

With J the inertia less the wheels' spin inertia, p the wheels' own angular momentum, G their axes,
u their motor torques and L the outside torque, all in body axes:

    J dw/dt = -w x (J w + p) - G u + L,    dp/dt = G u,    dq/dt = q (0, w) / 2

The gravity gradient is L = 3 mu r x (I r) / |r|^5 in N m, with I the inertia with wheels locked.
"""

import math

from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.attitude.body import Body
from formation_guidance.dynamics.attitude.quaternions import (
    Quaternion,
    added,
    from_body,
    normalised,
    product,
    quaternion,
    to_body,
)
from formation_guidance.dynamics.attitude.surroundings import position_at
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


@kernel
def along_wheels(body: Body, sizes: Array) -> Vector:
    """The sum of the wheels' axes, each times its size."""
    total = ZERO
    for k in range(body.wheels):
        total = plus(total, sizes[k], read(body.axes, k, 0))
    return total


@kernel
def momentum(body: Body) -> Vector:
    """The angular momentum of the body and its wheels, in body axes."""
    return plus(times(body.inertia, vector(body.rate)), 1.0, along_wheels(body, body.spins))


@kernel
def wheel_speed(body: Body, k: int) -> float:
    """Relative to the body."""
    return body.spins[k] / body.spin_inertia - dot(read(body.axes, k, 0), vector(body.rate))


@kernel
def fastest_rate(body: Body, span: float) -> float:
    """In rad/s: how fast the body may turn or nutate within the next `span` seconds."""
    torque = minus(vector(body.torque), along_wheels(body, body.motors))
    nutating = body.nutation * norm(along_wheels(body, body.spins))
    return norm(vector(body.rate)) + nutating + span * norm(times(body.inverse, torque))


@kernel
def step(body: Body, orbits: Array, elapsed: float, h: float) -> Vector:
    """One classical Runge-Kutta step. Gives the nozzles' impulse in inertial axes, in N s."""
    q, w, force = quaternion(body.quaternion), vector(body.rate), vector(body.force)
    stored, motors = along_wheels(body, body.spins), along_wheels(body, body.motors)
    applied, pushing = minus(vector(body.torque), motors), body.gas[0] + body.gas[1] > 0
    dq, dw = (0.0, 0.0, 0.0, 0.0), ZERO
    next_q, next_w, impulse = q, w, ZERO
    for stage in range(4):
        lead = h * ((stage + 1) // 2) / 2
        weight = h / 3 if 0 < stage < 3 else h / 6
        at, rate, torque = added(q, lead, dq), plus(w, lead, dw), applied
        if body.mu > 0:
            position = position_at(orbits, body.craft, elapsed + lead)
            torque = plus(torque, 1.0, _gravity_gradient(body, at, position))
        whole = plus(plus(stored, lead, motors), 1.0, times(body.inertia, rate))
        dw = times(body.inverse, minus(torque, cross(rate, whole)))
        dq = product(at, (0.0, rate[0] / 2, rate[1] / 2, rate[2] / 2))
        next_q, next_w = added(next_q, weight, dq), plus(next_w, weight, dw)
        if pushing:
            impulse = plus(impulse, weight, from_body(normalised(at), force))
    next_q = normalised(next_q)
    for c in range(4):
        body.quaternion[c] = next_q[c]
    for c in range(3):
        body.rate[c] = next_w[c]
    for k in range(body.wheels):
        body.spins[k] += h * body.motors[k]
    return impulse


@kernel
def _gravity_gradient(body: Body, q: Quaternion, position: Vector) -> Vector:
    r, squared = to_body(q, position), dot(position, position)
    strength = 3 * body.mu / (squared * squared * math.sqrt(squared))
    return scaled(strength, cross(r, times(body.locked_inertia, r)))
