"""The roe method."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from formation_guidance.astro.mean_elements import mean_from_state
from formation_guidance.astro.relative_elements import ROE_NAMES
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import FieldError, Refusal
from formation_guidance.core.segments import Frame, burns, schedule
from formation_guidance.methods.base import Method, OutOfReach, Plan, Request, has_plan
from formation_guidance.methods.correction import correct
from formation_guidance.methods.roe.adjust import adjust_burns
from formation_guidance.methods.roe.model import DV, LENGTH, MID, RoeModel
from formation_guidance.methods.roe.options import RoeOptions
from formation_guidance.methods.roe.problem import BurnProblem
from formation_guidance.methods.roe.search import Choice, cheapest, rows_met
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.scenario.model import Scenario

MAX_ORBITS = 1000
MAX_ECCENTRICITY = 0.05
MIN_TILT = math.radians(0.1)


class Roe(Method):
    """Burns that change relative orbit elements about a near-circular chief under J2."""

    Options = RoeOptions
    accepts = ("roe", "hill")
    linear = True
    options: RoeOptions

    def check(self, maneuver: Maneuver, scenario: Scenario) -> None:
        for name in maneuver.targets:
            thruster = scenario.spacecraft[name].thruster
            if self.options.durations and thruster.on_off:
                raise FieldError(
                    ("options", "durations"),
                    f"{name}'s on/off thruster sets each burn's duration itself; remove this",
                )
            if self.options.root > 1 and thruster.max_force is None:
                raise FieldError(("options", "root"), f"this needs a max_force on {name}")

    def plan(self, request: Request) -> Plan:
        options = self.options
        if request.time > request.began:  # the paper's choices describe a whole maneuver
            options = RoeOptions(cross_track=options.cross_track, correction=options.correction)
        planner = _Planner(request, options)
        if not options.correction:
            return planner.as_plan(planner.solve(planner.needs), [])
        corrected = correct(planner.solve, planner.miss_of, planner.needs, tolerance=3e-4)
        return planner.as_plan(corrected.solution, corrected.passes)

    def may_reach(self, request: Request) -> bool:
        linear = self.options.model_copy(update={"correction": False})
        return has_plan(Roe(linear), request)

    def alternatives(self, request: Request) -> Iterator[tuple[str, Method]]:
        if self.options.scheme != "auto":
            yield "`options: {scheme: auto}`", Roe(RoeOptions())


class _Planner:
    """Plans every deputy, and keeps each one's burns from one correction pass to the next."""

    def __init__(self, request: Request, options: RoeOptions) -> None:
        self._request, self._options = request, options
        self._gravity = request.world.body
        self._chief = mean_from_state(request.states[0], self._gravity)
        self._model = RoeModel(self._chief, self._gravity, request.duration)
        _check_chief(self._chief, self._model)
        self._deputies = list(request.targets)
        self._starts = self._roe(request.states)
        self._targets = np.array([request.target_roe(i) for i in self._deputies])
        drifted = np.array([self._model.coasted(start) for start in self._starts])
        self.needs = self._targets - (self._roe(request.coasted) if options.correction else drifted)
        self._choices: dict[int, Choice] = {}

    def solve(self, needs: Array) -> list[Choice]:
        for row, need in enumerate(needs):
            problem, earlier = self._problem(row, need), self._choices.get(row)
            if earlier and (perturbed := adjust_burns(earlier.burns, problem)) is not None:
                self._choices[row] = Choice(earlier.scheme, perturbed)
            else:
                self._choices[row] = self._search(row, problem)
        return list(self._choices.values())

    def miss_of(self, choices: list[Choice]) -> Array:
        flight = self._request.flight().fly(self._request.end, self._segments(choices))
        return (self._roe(flight.states) - self._targets) * rows_met(self._options)

    def as_plan(self, choices: list[Choice], passes: list[list[float]]) -> Plan:
        details: dict[str, Any] = {}
        notes = []
        for row, choice in enumerate(choices):
            name = self._request.fleet.names[self._deputies[row]]
            details[name] = {"scheme": choice.scheme, "need_m": self.needs[row].tolist()}
            if passes:
                details[name]["miss_per_pass_m"] = [sizes[row] for sizes in passes]
            left = self.needs[row] - self._model.effects(choice.burns).sum(0)
            notes += [
                f"{name}: this scheme cannot set {element}, which ends {-gap:.3g} m off"
                for element, gap, met in zip(ROE_NAMES, left, rows_met(self._options), strict=True)
                if not met and abs(gap) > 0.1 * self._request.tolerance
            ]
        return Plan(self._request.end, self._segments(choices), details=details, notes=tuple(notes))

    def _search(self, row: int, problem: BurnProblem) -> Choice:
        choice = cheapest(problem, self._options)
        if choice is None:
            raise self._out_of_reach(row)
        for share in (1, 0.5, 0.25) if self._request.reserve else ():
            last = problem.last - share * self._request.reserve
            early = cheapest(replace(problem, last=last), self._options) if last > 0 else None
            if early and problem.cost(early.burns) <= 1.05 * problem.cost(choice.burns):
                return early
        return choice

    def _out_of_reach(self, first: int) -> OutOfReach:
        """Name this deputy, and the later ones that have no plan either."""
        later = range(first + 1, len(self.needs)) if self._request.previous is None else ()
        rows = [r for r in later if not cheapest(self._problem(r, self.needs[r]), self._options)]
        stuck, scheme = [self._deputies[row] for row in (first, *rows)], self._options.scheme
        return OutOfReach(
            f"{', '.join(self._request.fleet.names[i] for i in stuck)}: the target is out of reach "
            f"in {self._model.horizon:.0f} s" + ("" if scheme == "auto" else f" by {scheme}"),
            stuck,
        )

    def _problem(self, row: int, need: Array) -> BurnProblem:
        i, model = self._deputies[row], self._model
        level = float(self._request.max_acceleration[i])
        full_thrust = level < math.inf and self._options.durations is None
        craft = self._request.fleet[i]
        return BurnProblem(
            model, need, rows_met(self._options), craft, level, model.horizon, full_thrust
        )

    def _roe(self, states: Array) -> Array:
        return self._request.world.to_roe(states[0], states[self._deputies])

    def _segments(self, choices: list[Choice]) -> Array:
        now = self._request.time
        return schedule(
            burns(i, now + b[:, MID] - b[:, LENGTH] / 2, b[:, LENGTH], b[:, DV], Frame.RTN)
            for i, (_, b) in zip(self._deputies, choices, strict=True)
        )


def _check_chief(chief: Array, model: RoeModel) -> None:
    e, i = chief[1:3]
    if e > MAX_ECCENTRICITY:
        raise Refusal(
            f"roe needs a near-circular chief (e up to {MAX_ECCENTRICITY}) and this one has "
            f"e = {e:.3g}; use the elliptic or optimal method"
        )
    if math.sin(i) < math.sin(MIN_TILT) * (1 - 1e-6):
        raise Refusal(
            "roe needs a chief at least 0.1 deg from the equator, since its model is built "
            "on the node; use the elliptic or optimal method"
        )
    if model.horizon > MAX_ORBITS * model.period:
        raise Refusal(f"roe plans at most {MAX_ORBITS} orbits at a time; split the maneuver")
