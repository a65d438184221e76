"""The uk method."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from formation_guidance.arrays import Array
from formation_guidance.astro.elements import is_bound
from formation_guidance.astro.hill import hill_axes
from formation_guidance.dynamics.fleet import Fleet
from formation_guidance.dynamics.world import World
from formation_guidance.errors import Refusal
from formation_guidance.methods.base import Method, Plan, Request
from formation_guidance.methods.targets import Miss, circle_rate, measure
from formation_guidance.methods.uk.checks import check_maneuver
from formation_guidance.methods.uk.controller import UkController
from formation_guidance.methods.uk.custom import Custom
from formation_guidance.methods.uk.law import on_helix
from formation_guidance.methods.uk.layout import needs_path
from formation_guidance.methods.uk.options import UkOptions
from formation_guidance.methods.uk.tuning import Tuner
from formation_guidance.scenario.maneuver import Maneuver, Target
from formation_guidance.scenario.model import Scenario

# A reference orbit is tied to the chief's predicted one, so it is renewed this far in.
_RENEWAL = 0.75


class UdwadiaKalaba(Method):
    """Exact nonlinear feedback that holds a circle, a point, a relative orbit or distances."""

    Options = UkOptions
    options: UkOptions
    accepts = ("circle", "hill", "roe", "distances")
    environments = ("earth", "deep_space")
    needs_target = False  # an option may give the goal

    def check(self, maneuver: Maneuver, scenario: Scenario) -> None:
        check_maneuver(maneuver, self.options, scenario)

    def plan(self, request: Request) -> Plan:
        self._check_leader_thrust(request)
        targets = {
            name: _with_rate(target, request) for name, target in request.maneuver.targets.items()
        }
        maneuver = request.maneuver.model_copy(update={"targets": targets})
        request = replace(request, maneuver=maneuver)
        controller = Tuner(self.options, self._judge).controller(request)
        renewal = request.began + _RENEWAL * (request.end - request.began)
        renew = request.time < renewal and any(map(needs_path, targets.values()))
        details, notes = _described(controller, request)
        return Plan(
            request.end, controller=controller, replan_at=(renewal,) if renew else (),
            targets=targets, details=details, notes=notes,
        )  # fmt: skip

    def misses(
        self, maneuver: Maneuver, elapsed: float, states: Array, fleet: Fleet, world: World
    ) -> list[Miss]:
        seen = self._as_if_coasting(elapsed, states, world)
        misses = measure(maneuver, elapsed, seen, fleet.names, world)
        if self.options.leader_path:
            place = on_helix(self.options.leader_path.numbers, float(elapsed))[0]
            misses.append(Miss(fleet.names[0], math.dist(states[0, :3], place)))
        for given in self.options.constraints:
            custom = Custom(given, fleet.names)
            errors = custom.errors(elapsed, world.to_hill(states[0], states[custom.craft])[:, :3])
            misses.append(Miss(f"{given.name}({', '.join(given.craft)})", math.hypot(*errors)))
        return misses

    def _judge(self, request: Request, states: Array) -> list[Miss]:
        elapsed = request.end - request.began
        misses = self.misses(request.maneuver, elapsed, states, request.fleet, request.world)
        return misses or [Miss(request.fleet.names[0], 0.0)]  # a lone thrust has no goal

    def _as_if_coasting(self, elapsed: float, states: Array, world: World) -> Array:
        """States that have the true Hill velocities in a frame that thrust does not roll."""
        if world.gravity is None or not self.options.drives_leader:
            return states
        chief = states[0]
        radial, transverse, normal = hill_axes(chief)
        if self.options.leader_path:
            acceleration = on_helix(self.options.leader_path.numbers, float(elapsed))[2]
            sideways = (np.array(acceleration) - world.gravity_at(chief[:3])) @ normal
        else:
            assert self.options.leader_thrust
            sideways = self.options.leader_thrust[2]
        roll = radial * sideways / (chief[3:] @ transverse)
        seen = states.copy()
        seen[:, 3:] -= np.cross(roll, states[:, :3] - chief[:3])
        return seen

    def _check_leader_thrust(self, request: Request) -> None:
        chief = request.fleet[0]
        force = request.masses[0] * chief.load(np.array(self.options.leader_thrust or (0.0,)))
        if force > chief.max_force * (1 + 1e-9):
            raise Refusal(
                f"leader_thrust is more than {chief.name} has ({chief.max_force:g} N); lower it, "
                f"or give a max_force of {1.005 * force:.3g} N"
            )


def _with_rate(target: Target, request: Request) -> Target:
    """Fix a circle's rate now, since the chief's mean motion may change on the way."""
    chief, world = request.states[0], request.world
    if target.circle is None or target.circle.rate is not None:
        return target
    if not is_bound(chief, world.body.mu):
        raise Refusal("the chief is not on a closed orbit; give the circle a `rate`")
    circle = target.circle.model_copy(update={"rate": circle_rate(target.circle, chief, world)})
    return target.model_copy(update={"circle": circle})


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
