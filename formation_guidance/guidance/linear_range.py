"""How far from the chief a method that rests on a linear model may be asked to work."""

import math

import numpy as np

from formation_guidance.astro.elements import elements_from_state, is_bound
from formation_guidance.core.errors import Refusal
from formation_guidance.methods.base import Request
from formation_guidance.mission.targets import Target

LINEAR_RANGE = 0.05  # of the chief's semi-major axis


def check_range(request: Request, curvilinear: bool) -> None:
    """Refuse a craft or a target that is too far. A curvilinear model follows the orbit round."""
    limit = LINEAR_RANGE * elements_from_state(request.states[0], request.world.body.mu)[0]
    for i, target in request.targets.items():
        now, wanted = math.dist(request.states[i, :3], request.states[0, :3]), target.extent
        if max(now, wanted) <= limit:
            continue
        if curvilinear:
            now, wanted = min(now, _off_the_orbit(request, i)), _extent_off_the_orbit(target)
        for verb, distance in (("is", now), ("is to end", wanted)):
            if distance > limit:
                raise Refusal(
                    f"{request.fleet.names[i]} {verb} {distance / 1e3:,.0f} km from the chief"
                    + "'s orbit" * curvilinear
                    + f", too far for the linear model of {request.maneuver.method}, which holds "
                    f"to {limit / 1e3:,.0f} km here; " + _advice(curvilinear)
                )


def _advice(curvilinear: bool) -> str:
    if curvilinear:
        return "this is an orbit transfer, so choose craft and targets that are closer"
    return "choose craft and targets that are closer, or use optimal to move along the orbit"


def _off_the_orbit(request: Request, craft: int) -> float:
    """The length of the relative elements without dl."""
    if not is_bound(request.states[[0, craft]], request.world.body.mu):
        return math.inf
    return math.hypot(*np.delete(request.world.to_roe(*request.states[[0, craft]]), 1))


def _extent_off_the_orbit(target: Target) -> float:
    if target.roe is not None:
        return math.hypot(*np.delete(target.roe, 1))
    return target.extent if target.center is None else target.size or 0.0
