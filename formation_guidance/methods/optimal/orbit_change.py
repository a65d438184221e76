"""The chief's least-fuel burns for a change in its own mean elements."""

from dataclasses import replace

import numpy as np

from formation_guidance.astro.mean_elements import mean_from_state
from formation_guidance.astro.relative_elements import roe_from_elements
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.methods.base import Request
from formation_guidance.methods.optimal.burns import RatedThruster
from formation_guidance.methods.optimal.goals import Goal
from formation_guidance.methods.optimal.model import Model
from formation_guidance.methods.optimal.problem import TransferProblem
from formation_guidance.methods.optimal.timeline import Timeline, flight_of
from formation_guidance.methods.optimal.transfer import Planner

_IN_PLANE, _OUT_OF_PLANE = [0, 2, 3], [4, 5]  # of the relative elements; the phase is left free


def change_orbit(request: Request, change: Array, start: float, end: float) -> Array:
    """Segments between two times that add `change` to the elements that coasting would give."""
    flight = flight_of(request, [0]).fly(start)
    alone = replace(
        request, time=start, end=end, states=flight.states, masses=flight.masses,
        fleet=flight.fleet, constraints={}, reserve=0.0, covariance=None,
    )  # fmt: skip
    timeline, world = Timeline.of(alone), request.world
    coasted = mean_from_state(timeline.coast[-1, 0], world.body)
    wanted = coasted + change
    if not (0 <= wanted[1] < 1 and 0 <= wanted[2] <= np.pi):
        raise Refusal(
            f"chief.change would give e = {wanted[1]:.4g} and i = {np.degrees(wanted[2]):.4g} deg, "
            "which no orbit has; change them by less"
        )
    # A plane that is not asked to turn is left alone, so along-track thrusters can raise an orbit.
    rows = _IN_PLANE + (_OUT_OF_PLANE if change[2:4].any() else [])
    aim = roe_from_elements(coasted, wanted, world.equatorial)

    def miss(states: Array) -> Array:
        roe = roe_from_elements(coasted, mean_from_state(states, world.body), world.equatorial)
        return np.asarray((roe - aim)[..., rows])

    thruster = RatedThruster(alone.fleet[0], float(alone.max_acceleration[0]))
    spans = np.array([[start, end]])
    problem = TransferProblem(Model.along(timeline, 0), Goal(miss), thruster, spans)
    if (found := Planner(problem, correction=True).plan()) is None:
        raise Refusal(
            f"no burns were found that make chief.change in {end - start:.6g} s; lengthen its "
            f"`within`, or give {alone.fleet.names[0]} more thrust or more directions"
        )
    return timeline.segments(0, found.burns)
