"""The kernel that turns every body, and gives the thrust that its nozzles really made."""

import math
from typing import NamedTuple

import numpy as np

from formation_guidance.astro.gravity import EARTH_SPIN
from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import CHARGE, CRAFT, DURATION, DVX, FRAME, START, WIDTH
from formation_guidance.core.states import POINTING_ERROR, WHEEL_SPEEDS
from formation_guidance.dynamics.attitude.body import MAX_NOZZLES, PUSH, TWIST, Bodies, Body
from formation_guidance.dynamics.attitude.control import control
from formation_guidance.dynamics.attitude.pointing import pointing_error
from formation_guidance.dynamics.attitude.quaternions import quaternion, to_body
from formation_guidance.dynamics.attitude.rigid_body import fastest_rate, step, wheel_speed
from formation_guidance.dynamics.attitude.surroundings import (
    SUN,
    position_at,
    taylor_series,
    velocity_at,
)
from formation_guidance.dynamics.motion import INERTIAL, MU, Vector
from formation_guidance.dynamics.vectors import dot, minus, norm, plus, read, scaled, vector, write

FASTEST_RATE = 100.0  # rad/s

_LONGEST_SWEEP = 0.02  # rad in a step, for an error of about 1e-10 per radian turned
_LONGEST_STEP = 1.0
_SAME_TIME = 1e-7
_SAME_THRUST = 1e-3  # steps whose thrust differs by less than this share make one segment
_FIRST_WHEEL = WHEEL_SPEEDS.start


class Centres(NamedTuple):
    """The centres of mass when the bodies begin to turn, and what surrounds them."""

    time: float
    states: Array
    masses: Array
    spent: Array  # each craft's delta-v so far
    constants: Array  # as in `World`
    sun: Array  # its state, `sun_age` seconds ago
    sun_age: float


@kernel
def turn(
    bodies: Bodies, centres: Centres, end: float, burns: Array, erring: Array, allocations: Array,
    attitudes: Array,
) -> tuple[Array, int]:  # fmt: skip
    """Move the bodies on by at most `LONGEST_SPAN`, and write their rows of `attitudes`.

    `burns` include those to come, and `erring` are the same with their errors. Gives the nozzles'
    net thrust as inertial segments, craft by craft, and a craft that spins too fast, or -1. Gas
    that leaves no net thrust is charged to `spent` and `masses` here.
    """
    start, states, masses, spent, constants, sun, sun_age = centres
    orbits = taylor_series(states, constants, sun, sun_age)
    thrust, used, duties = np.empty((8, WIDTH)), 0, np.zeros((2, MAX_NOZZLES))
    for b in range(len(bodies)):
        body = bodies[b]
        i, now, first, gas = body.craft, start, used, 0.0
        burn_edge = start if body.nozzles else math.inf
        body.areas[:] = 0.0
        while now < end:
            if now >= burn_edge:
                burn_edge = _follow_burns(body, burns, erring, now, constants[MU] > 0)
            if now >= body.next_tick - _SAME_TIME:
                control(body, orbits, now, now - start, masses[i], allocations, duties)
                body.next_tick = (
                    math.floor((now + 2 * _SAME_TIME) / body.period) + 1
                ) * body.period
                if now < body.ordered_until:
                    body.next_tick = min(body.next_tick, body.ordered_until)
            edge = min(end, burn_edge)
            edge = body.next_tick if body.next_tick < edge - _SAME_TIME else edge
            rate = fastest_rate(body, min(edge - now, _LONGEST_STEP))
            if not rate < FASTEST_RATE:
                return thrust[:used], i
            steps = np.ceil((edge - now) * max(rate / _LONGEST_SWEEP, 1 / _LONGEST_STEP))
            later = edge if steps <= 1 else now + (edge - now) / steps
            if body.faces[0] > 0:
                _add_areas(body, orbits, now - start, (later - now) / (end - start))
            delta_v = scaled(1 / masses[i], step(body, orbits, now - start, later - now))
            if body.nozzles:
                burnt = (body.gas[PUSH] + body.gas[TWIST]) * (later - now) / masses[i]
                body.turning_delta_v += body.gas[TWIST] * (later - now) / masses[i]
                gas += burnt
                if norm(delta_v) > 1e-9 * burnt:
                    if used == len(thrust):
                        thrust = np.concatenate((thrust, thrust))
                    used = _append(thrust, used, i, now, later - now, delta_v)
            now = later
        if gas > 0:
            for k in range(first, used):
                gas -= norm(read(thrust, k, DVX))
            spent[i] += gas
            masses[i] *= math.exp(-gas / body.exhaust_speed)
        _write_row(body, pointing_error(body, orbits, end, end - start)[0], attitudes[i])
    return thrust[:used], -1


@kernel
def start_on_goal(bodies: Bodies, states: Array, constants: Array, sun: Array) -> None:
    """Set each quaternion and rate that is NaN to its goal's, and add the rate to the wheels'."""
    orbits = taylor_series(states, constants, sun, 0.0)
    for b in range(len(bodies)):
        body = bodies[b]
        unset = math.isnan(body.quaternion[0])
        for c in range(4 if unset else 0):
            body.quaternion[c] = c == 0
        angle, axis, rate = pointing_error(body, orbits, 0.0, 0.0)
        x, y, z = scaled(-math.sin(angle / 2), axis)
        back = (math.cos(angle / 2), x, y, z) if unset else (1.0, 0.0, 0.0, 0.0)
        for c in range(4 if unset else 0):
            body.quaternion[c] = back[c]
        for c in range(3 if math.isnan(body.rate[0]) else 0):
            body.rate[c] = to_body(back, rate)[c]
        for k in range(body.wheels):
            body.spins[k] += body.spin_inertia * dot(read(body.axes, k, 0), vector(body.rate))


@kernel
def _follow_burns(body: Body, burns: Array, erring: Array, now: float, orbiting: bool) -> float:
    """Take up the craft's present or next burn, and give the time of that burn's next edge."""
    edge, push, aim, before = math.inf, 0.0, vector(body.aim), vector(body.aim)
    body.aim_from = math.inf
    for k in range(len(burns)):
        begin, duration, size = burns[k, START], burns[k, DURATION], norm(read(burns, k, DVX))
        if burns[k, CRAFT] == body.craft and size > 0 and begin + duration > now:
            aim = scaled(1 / size, read(burns, k, DVX))
            for c in range(3):
                body.erring_aim[c] = erring[k, DVX + c] / size
            edge, push = (begin, 0.0) if begin > now else (begin + duration, size / duration)
            body.aim_frame = int(burns[k, FRAME]) if orbiting else INERTIAL
            if norm(vector(body.thrust_axis)) > 0:
                body.aim_from = begin - body.slew_time
            break
    if push != body.push or (push > 0 and aim != before):
        body.next_tick = now  # the valves do not wait for the controller's clock
    body.push = push
    for c in range(3):
        body.aim[c] = aim[c]
    return edge


@kernel
def _append(thrust: Array, used: int, craft: int, start: float, h: float, delta_v: Vector) -> int:
    """Add a step's thrust to the segments, and give their new count."""
    if used and thrust[used - 1, CRAFT] == craft:
        k = used - 1
        so_far, duration = read(thrust, k, DVX), thrust[k, DURATION]
        alike = norm(plus(delta_v, -h / duration, so_far)) <= _SAME_THRUST * norm(delta_v)
        if alike and abs(thrust[k, START] + duration - start) < _SAME_TIME:
            thrust[k, DURATION] = start + h - thrust[k, START]
            write(thrust, k, DVX, plus(so_far, 1.0, delta_v))
            return used
    thrust[used, CRAFT], thrust[used, START], thrust[used, DURATION] = craft, start, h
    thrust[used, FRAME], thrust[used, CHARGE] = INERTIAL, 0.0
    write(thrust, used, DVX, delta_v)
    return used + 1


@kernel
def _add_areas(body: Body, orbits: Array, elapsed: float, weight: float) -> None:
    """A box shows each face's area times the cosine of its angle to the flow."""
    r, v = position_at(orbits, body.craft, elapsed), velocity_at(orbits, body.craft, elapsed)
    wind = plus(v, EARTH_SPIN, (r[1], -r[0], 0.0))
    light = minus(r, position_at(orbits, SUN, elapsed))
    for k in range(2):
        flow = to_body(quaternion(body.quaternion), light if k else wind)
        for c in range(3 if norm(flow) > 0 else 0):
            body.areas[k] += weight * body.faces[c] * abs(flow[c]) / norm(flow)


@kernel
def _write_row(body: Body, error: float, row: Array) -> None:
    for c in range(4):
        row[c] = body.quaternion[c]
    for c in range(3):
        row[4 + c] = body.rate[c]
    row[POINTING_ERROR] = error
    for k in range(body.wheels):
        row[_FIRST_WHEEL + k] = wheel_speed(body, k)
