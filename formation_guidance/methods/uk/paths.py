"""Paths that follow a target or end at it: position, velocity and acceleration at even knots."""

import math
from dataclasses import replace

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.dynamics.hill_motion import CONTROL, coasting_motion
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.hardware.fleet import Craft, Fleet
from formation_guidance.methods.base import Request
from formation_guidance.mission.targets import OffsetTarget, Snapshot

KNOT_WIDTH = CONTROL
FEWEST_KNOTS = 41

_KNOT_SWEEP = 0.15  # radians of orbit
_CUBIC_SHARE = 0.8
_MAX_KNOTS = 3_000_000
_REVERSED = np.array([1, 1, 1, -1, -1, -1])


def fastest_turn(request: Request) -> float:
    """How fast the chief's frame turns at perigee, in rad/s."""
    if request.world.gravity is None:
        return 0.0
    mu, r, v = request.world.gravity.mu, request.states[0, :3], request.states[0, 3:]
    momentum, distance = float(np.linalg.norm(np.cross(r, v))), float(np.linalg.norm(r))
    if momentum**2 < 1e-4 * mu * distance:
        raise Refusal("the chief moves almost straight up or down, so it has no Hill frame")
    e = math.sqrt(max(0.0, 1 + (float(v @ v) - 2 * mu / distance) * (momentum / mu) ** 2))
    return (mu * (1 + e)) ** 2 / momentum**3


def knot_count(request: Request, paths: int) -> int:
    """How many knots follow the orbit closely."""
    knots = max(FEWEST_KNOTS, math.ceil(request.duration * fastest_turn(request) / _KNOT_SWEEP))
    if knots * paths > _MAX_KNOTS:
        raise Refusal(
            "the reference orbits are too long to tabulate; split the maneuver into "
            f"{math.ceil(knots * paths / _MAX_KNOTS) + 1} equal ones"
        )
    return knots


def held_paths(request: Request, craft: list[int], knots: int) -> Array:
    """Where the targets are at each instant, as (knots, craft, 9).

    An inertial offset stays in inertial axes, so an error in the chief's predicted orbit does not
    turn it.
    """
    from scipy.interpolate import make_interp_spline  # slow to load

    times, world = np.linspace(request.time, request.end, knots), request.world
    fleet = Snapshot(world, times, request.began, request.flight().sample(times))
    places = np.empty((knots, len(craft), 3))
    for k, i in enumerate(craft):
        if isinstance(target := request.targets[i], OffsetTarget):
            places[:, k] = target.offset(fleet)[:, :3]
            continue
        try:
            places[:, k] = world.to_hill(fleet.chief, target.state(fleet))[:, :3]
        except ValueError as error:
            raise Refusal(f"a {target.kind} target has no orbit: {error}") from None
    path = make_interp_spline(times, places, k=5)
    return np.concatenate([path(times, order) for order in range(3)], axis=-1)


def natural_path(request: Request, craft: list[int], knots: int) -> Array:
    """The free orbits that end at the targets, as (knots, craft, 9)."""
    # Motion under gravity alone runs backwards when the velocities are reversed.
    world, chief = replace(request.world, forces=(), solid=False), request.coasted[0]
    try:
        ends = world.from_hill(chief, np.array([request.target_hill(i) for i in craft]))
    except ValueError as error:
        raise Refusal(f"a roe target has no orbit: {error}") from None
    states = np.vstack((chief, ends)) * _REVERSED
    fleet = Fleet([Craft(request.fleet.names[i]) for i in (0, *craft)])
    flight = Propagator(world, fleet, 0.0, states, np.ones(len(fleet)))
    history = flight.sample(np.linspace(0, request.duration, knots))[::-1] * _REVERSED
    return np.array([coasting_motion(row, world.constants)[1:, :KNOT_WIDTH] for row in history])


def direct_path(request: Request, craft: int, knots: int) -> Array:
    """A cubic from the present Hill state, then a steady run to the target's, as (knots, 9).

    The steady run lets the errors of holding a changing thrust die out before the end.
    """
    from scipy.interpolate import CubicHermiteSpline  # slow to load, and seldom needed

    start = request.world.to_hill(request.states[0], request.states[craft])
    end, span = np.array(request.targets[craft].hill), _CUBIC_SHARE * request.duration
    times = np.linspace(0, request.duration, knots)
    join = end[:3] - end[3:] * (request.duration - span)
    path = CubicHermiteSpline(
        [0, span, request.duration], [start[:3], join, end[:3]], [start[3:], end[3:], end[3:]]
    )
    return np.hstack([path(times, order) for order in range(3)])
