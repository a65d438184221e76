"""Make a schedule land on guidance's own model, with its shielding, by small changes."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.propagator import Crash
from formation_guidance.methods.coulomb.problem import Phases, TriangleProblem, phases_of
from formation_guidance.methods.coulomb.shooting import DIFFERENCE, shoot
from formation_guidance.methods.coulomb.trio import Trio, without_slivers
from formation_guidance.mission.constraints import keeps_apart
from formation_guidance.mission.misses import SPEED_HORIZON

_MARGIN = 0.005  # on the separation; half of the search's
_EXACT = 1e-10  # of the triangle's size
_IN_ORBIT = 1e-7, 2e-5  # that goal and the finite difference, where positions round to 1e-8 m
_TRIM_GROWTH = 2.0  # how far a trim may raise the peak product


class FlownSchedule(NamedTuple):
    """A schedule as flown. `miss` is the worst side's, in metres, and infinite after a crash."""

    phases: Phases
    miss: float
    closest: float
    final: Array

    def keeps(self, separation: float) -> bool:
        return keeps_apart(self.closest, separation)


def outcome_of(trio: Trio, phases: Phases) -> FlownSchedule:
    problem = trio.problem
    try:
        final, closest = trio.fly(phases)
    except Crash:
        return FlownSchedule(phases, math.inf, 0.0, np.full_like(problem.states, math.nan))
    miss = np.abs(problem.errors(final, SPEED_HORIZON)).max() * problem.size
    return FlownSchedule(phases, float(miss), closest, final)


def refine(trio: Trio, problem: TriangleProblem, phases: Phases, passes: int = 30) -> FlownSchedule:
    """As near the goal as shooting gets, within the limits of `problem`."""
    floor = problem.floors(_MARGIN).min()

    def model(batch: Phases) -> tuple[Array, Array]:
        flown = [outcome_of(trio, batch.at(row)) for row in range(len(batch.pairs))]
        errors = problem.errors(np.array([one.final for one in flown]), SPEED_HORIZON)
        return errors, (np.array([[one.closest] for one in flown]) - floor) / problem.size

    if phases.peak > 0:
        unit = np.full((1, len(phases.pairs)), phases.peak)
        goal, difference = _IN_ORBIT if problem.in_orbit else (_EXACT, DIFFERENCE)
        phases = shoot(problem, model, phases.at(None), unit, goal, passes, difference)[0].at(0)
    return outcome_of(trio, without_slivers(phases))


def trim(trio: Trio, left: Phases) -> FlownSchedule:
    """Refine the rest of a plan, which may no longer charge every pair.

    So the other pairs are offered an empty phase of each sign, to lengthen if it helps.
    """
    limits = np.minimum(trio.problem.limits, _TRIM_GROWTH * left.peak)
    others = [pair for pair in range(3) if pair != left.pairs[0] and limits[pair] > 0]
    spare = phases_of(*((pair, sign * left.peak, 0.0) for pair in others for sign in (1, -1)))
    shortest = min(trio.problem.shortest, left.total / 2)
    problem = replace(trio.problem, limits=limits, shortest=shortest)
    return refine(trio, problem, spare.then(left), passes=15)
