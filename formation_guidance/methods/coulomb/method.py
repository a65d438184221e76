"""The coulomb method."""

from typing import Any

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.core.segments import CHARGE
from formation_guidance.dynamics.world import World
from formation_guidance.hardware.fleet import Fleet
from formation_guidance.methods.base import Method, Plan, Request
from formation_guidance.methods.coulomb.automatic import automatic_plan
from formation_guidance.methods.coulomb.checks import (
    check_crosslinks,
    check_patched,
    check_surroundings,
    check_triangle,
)
from formation_guidance.methods.coulomb.chosen import chosen_plan
from formation_guidance.methods.coulomb.options import CoulombOptions
from formation_guidance.methods.coulomb.problem import sides_and_rates
from formation_guidance.methods.coulomb.refine import FlownSchedule, outcome_of, trim
from formation_guidance.methods.coulomb.trio import Trio
from formation_guidance.mission.constraints import Setting
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.mission.misses import Miss
from formation_guidance.scenario.model import Scenario

_NOT_HELD = "coulomb reaches the shape but does not hold it: the craft drift on, uncharged"


class Coulomb(Method):
    """Three craft in deep space or a high orbit reach a triangle by charging one pair at a time."""

    Options = CoulombOptions
    accepts = ("distances",)
    environments = ("earth", "deep_space")
    options: CoulombOptions

    def check(self, maneuver: Maneuver, scenario: Scenario) -> None:
        check_triangle(maneuver, scenario)
        check_crosslinks(maneuver, scenario)
        if self.options.patched:
            check_patched(self.options.patched, maneuver, scenario)

    def check_setting(self, setting: Setting) -> None:
        check_surroundings(setting)

    def plan(self, request: Request) -> Plan:
        trio = Trio(request, self.options.zero_side_rates)
        _check_start(request)
        if request.previous is not None:
            return _as_plan(trio, _replanned(trio, request.previous))
        if self.options.patched:
            outcome, figures = chosen_plan(trio, self.options.patched)
            return _as_plan(trio, outcome, **figures)
        return _as_plan(trio, automatic_plan(trio))

    def misses(
        self, maneuver: Maneuver, elapsed: float, states: Array, fleet: Fleet, world: World
    ) -> list[Miss]:
        """With `zero_side_rates`, each side's rate of change counts too."""
        misses = []
        for first, second, _ in maneuver.distances if self.options.zero_side_rates else ():
            gap = states[fleet.names.index(second)] - states[fleet.names.index(first)]
            rate = gap[:3] @ gap[3:] / np.linalg.norm(gap[:3])
            misses.append(Miss(f"{first}-{second}", 0.0, abs(float(rate))))
        return misses


def _check_start(request: Request) -> None:
    closest, names = request.flight().closest, request.fleet.names
    if closest.distance == 0 or not request.allows(closest.distance):
        raise Refusal(
            f"{names[closest.first]} and {names[closest.second]} are already within "
            f"{closest.distance:.4g} m, and min_separation is {request.min_separation:g} m; "
            "part them first, or lower the limit"
        )


def _replanned(trio: Trio, previous: Plan) -> FlownSchedule:
    """What is left of the plan, trimmed if that brings it nearer the goal."""
    request = trio.request
    left = trio.remainder(previous.segments, min(previous.end, request.end))
    if not len(left.pairs):
        raise Refusal("the plan has no time left to trim")
    kept = outcome_of(trio, left)
    if kept.miss <= request.tolerance / 100 and kept.keeps(request.min_separation):
        return kept
    safe = [one for one in (kept, trim(trio, left)) if one.keeps(request.min_separation)]
    if not any(np.isfinite(one.miss) for one in safe):
        raise Refusal("no small change keeps the rest of the plan outside min_separation")
    return min(safe, key=lambda one: one.miss)


def _as_plan(trio: Trio, outcome: FlownSchedule, **figures: Any) -> Plan:
    phases, start = outcome.phases, trio.request.time
    segments, end = trio.segments(phases, start), min(start + phases.total, trio.request.end)
    details = {
        **figures,
        "pairs": [trio.label(pair) for pair in phases.pairs],
        "products_c2": phases.products.tolist(),
        "durations_s": phases.durations.tolist(),
        "peak_product_c2": phases.peak,
        "peak_charge_c": float(np.abs(segments[:, CHARGE]).max(initial=0.0)),
        "sides": [trio.label(pair) for pair in range(3)],
        "final_side_rates_m_s": sides_and_rates(outcome.final)[1].tolist(),
    }
    return Plan(end, segments, details=details, notes=(_NOT_HELD,))
