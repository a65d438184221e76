"""The uk method."""

import math
from typing import Any

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.dynamics.world import World
from formation_guidance.hardware.fleet import Fleet
from formation_guidance.methods.base import Method, Plan, Request
from formation_guidance.methods.uk.checks import check_maneuver
from formation_guidance.methods.uk.controller import UkController
from formation_guidance.methods.uk.custom import Custom
from formation_guidance.methods.uk.law import on_helix
from formation_guidance.methods.uk.layout import follows_orbit
from formation_guidance.methods.uk.options import UkOptions
from formation_guidance.methods.uk.tuning import Tuner
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.mission.misses import Miss
from formation_guidance.scenario.model import Scenario

# A reference orbit is tied to the chief's predicted one, so it is renewed at these shares of the
# duration: near the end, or all along if the target is held.
_RENEWALS = (0.75,)
_HELD_RENEWALS = (0.2, 0.4, 0.6, 0.8)


class UdwadiaKalaba(Method):
    """Exact nonlinear feedback that holds a circle, a point, a relative orbit or distances."""

    Options = UkOptions
    options: UkOptions
    accepts = ("circle", "hill", "roe", "inertial", "sun_line", "distances")
    environments = ("earth", "deep_space")
    needs_target = False  # an option may give the goal
    feedback = True
    follows_chief = True

    def check(self, maneuver: Maneuver, scenario: Scenario) -> None:
        check_maneuver(maneuver, self.options, scenario)

    def plan(self, request: Request) -> Plan:
        self._check_leader_thrust(request)
        _check_circles(request)
        controller = Tuner(self.options, self._judge).controller(request)
        details, notes = _described(controller, request)
        return Plan(
            request.end, controller=controller, replan_at=_renewals(request),
            details=details, notes=notes,
        )  # fmt: skip

    def misses(
        self, maneuver: Maneuver, elapsed: float, states: Array, fleet: Fleet, world: World
    ) -> list[Miss]:
        """The errors from the leader's path and from the custom constraints."""
        misses = []
        if self.options.leader_path:
            place = on_helix(self.options.leader_path.numbers, float(elapsed))[0]
            misses.append(Miss(fleet.names[0], math.dist(states[0, :3], place)))
        for given in self.options.constraints:
            custom = Custom(given, fleet.names)
            errors = custom.errors(elapsed, world.to_hill(states[0], states[custom.craft])[:, :3])
            misses.append(Miss(f"{given.name}({', '.join(given.craft)})", math.hypot(*errors)))
        return misses

    def may_reach(self, request: Request) -> bool:
        return Tuner(self.options, self._judge).reaches(request)

    def _judge(self, request: Request, flight: Propagator) -> list[Miss]:
        # A lone thrust has no goal.
        return request.misses_of(flight, self) or [Miss(request.fleet.names[0], 0.0)]

    def _check_leader_thrust(self, request: Request) -> None:
        chief = request.fleet[0]
        force = request.masses[0] * chief.load(np.array(self.options.leader_thrust or (0.0,)))
        if force > chief.max_force * (1 + 1e-9):
            raise Refusal(
                f"leader_thrust is more than {chief.name} has ({chief.max_force:g} N); lower it, "
                f"or give a max_force of {1.005 * force:.3g} N"
            )


def _renewals(request: Request) -> tuple[float, ...]:
    """When to tabulate the reference orbits again, from a fresh estimate of the chief's."""
    if not any(map(follows_orbit, request.targets.values())):
        return ()
    shares = _HELD_RENEWALS if request.maneuver.held else _RENEWALS
    times = (request.began + share * (request.end - request.began) for share in shares)
    return tuple(time for time in times if time > request.time)


def _check_circles(request: Request) -> None:
    if any(target.circle and target.circle.rate is None for target in request.targets.values()):
        raise Refusal("the chief is not on a closed orbit; give the circle a `rate`")


def _described(
    controller: UkController, request: Request
) -> tuple[dict[str, Any], tuple[str, ...]]:
    start = controller.instant(request.time, request.states, request.masses)
    gains, rows, rank = controller.gains, len(start.errors), start.rank
    details = {
        "alpha_per_s": gains.alpha,
        "beta_per_s2": gains.beta,
        "approach_s": None if gains.arrival is None else gains.arrival - request.time,
        "constraints": rows,
        "rank": rank,
        "largest_error_m": float(np.abs(start.errors).max(initial=0)),
        "largest_residual_m_s2": float(np.abs(start.residuals).max(initial=0)),
        "first_command_m_s2": float(np.linalg.norm(start.control, axis=1).max()),
    }
    notes = []
    if rank < rows:
        notes.append(
            f"only {rank} of the {rows} constraints are independent at the start; "
            "where they conflict, the law meets them by least squares"
        )
    return {key: value for key, value in details.items() if value is not None}, tuple(notes)
