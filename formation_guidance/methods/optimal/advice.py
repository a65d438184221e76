"""Find the thrust, or the time, with which a refused request would work."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from formation_guidance.clock import on_clock
from formation_guidance.dynamics.fleet import Fleet
from formation_guidance.errors import Refusal
from formation_guidance.methods.base import Request
from formation_guidance.methods.optimal.formation import plan_formation, problems
from formation_guidance.methods.optimal.grid import Grid
from formation_guidance.methods.optimal.options import OptimalOptions
from formation_guidance.methods.optimal.transfer import arrives_unaided
from formation_guidance.scenario.physical import orbit_period

_MOST_FORCE = 1e6  # times the present one
_MOST_TIME = 100.0
_MOST_ORBITS = 60.0  # beyond this, a thruster that never rests takes too long to plan for
_RESOLUTION = 1.04
# Above the least that the grid allows, these are planned in full until one works.
_HEADROOM = (1.04, 1.2, 2.0, 4.0)


def advice(request: Request, options: OptimalOptions, craft: list[int]) -> str:
    """Every change named here has been planned in full."""
    request, remedies = replace(request, reserve=0.0), []
    limited = [i for i in craft if math.isfinite(request.fleet[i].max_force)]

    def changed(**fields: Any) -> Request:
        fleet = [replace(c, **fields) if i in limited else c for i, c in enumerate(request.fleet)]
        return replace(request, fleet=Fleet(fleet))

    def lasting(seconds: float) -> Request:
        return replace(request, end=on_clock(request.began + seconds))

    if limited:
        names = ", ".join(request.fleet.names[i] for i in limited)
        weakest = min(request.fleet[i].max_force for i in limited)
        if force := _least(lambda f: changed(max_force=f), weakest, _MOST_FORCE, options):
            remedies.append(f"thruster.max_force of {force:g} N on {names}")
        if any(request.fleet[i].min_burn for i in limited) and _works(
            changed(min_burn=0.0), options
        ):
            remedies.append(f"no thruster.min_burn on {names}")
    present, most = request.end - request.began, _MOST_TIME
    if math.isfinite(period := orbit_period(request.states[0], request.world)):
        most = min(most, max(_MOST_ORBITS * period / present, 1.5))
    if seconds := _least(lasting, present, most, options):
        remedies.append(
            f"a duration of {seconds:.0f} s" if seconds >= 100 else f"a duration of {seconds:g} s"
        )
    if options.no_thrust and _works(request, options.model_copy(update={"no_thrust": ()})):
        remedies.append("no no_thrust windows")
    if not remedies:
        return f"neither more thrust nor up to {most * present:.0f} s helps; change the targets"
    return f"it can be done with {', or with '.join(remedies)}"


def _least(
    request_with: Callable[[float], Request], present: float, most: float, options: OptimalOptions
) -> float | None:
    """Bracket and bisect on the grid alone, which is quick, and then plan in full."""
    low = high = present
    while not _reachable(request_with(high), options):
        low, high = high, high * max(2.0, math.sqrt(high / present))
        if low >= most * present:
            return None
        high = min(high, most * present)
    while high > low * _RESOLUTION:
        middle = math.sqrt(low * high)
        low, high = (low, middle) if _reachable(request_with(middle), options) else (middle, high)
    for headroom in _HEADROOM:
        value = float(f"{high * headroom:.3g}")
        if _works(request_with(value), options):
            return value
    return None


def _reachable(request: Request, options: OptimalOptions) -> bool:
    try:
        return all(
            arrives_unaided(problem) or (len(problem.spans) and Grid(problem).solve().feasible)
            for problem in problems(request, options)[2].values()
        )
    except Refusal:
        return False


def _works(request: Request, options: OptimalOptions) -> bool:
    try:
        plan_formation(request, options)
    except Refusal:
        return False
    return True
