"""The default plan: search, refine, and explain a failure."""

import math
from dataclasses import replace

import numpy as np

from formation_guidance.core.errors import Refusal
from formation_guidance.methods.coulomb.arcs import shielding
from formation_guidance.methods.coulomb.problem import Phases, TriangleProblem, phases_of
from formation_guidance.methods.coulomb.refine import FlownSchedule, outcome_of, refine
from formation_guidance.methods.coulomb.search import search
from formation_guidance.methods.coulomb.trio import Trio

_HEADROOM = 1.005  # on a product, for the refinement
_MAX_RESERVE = 0.05  # of the time allowed
_WEAKEST = 1e-9  # the least share of the force that is worth planning with


def automatic_plan(trio: Trio) -> FlownSchedule:
    request, problem = trio.request, trio.problem
    idle = outcome_of(trio, phases_of((0, 0.0, problem.shortest)))
    if idle.miss <= request.tolerance / 100 and idle.keeps(request.min_separation):
        return idle
    _check_reachable(problem)
    # Time costs charge and trims need little, so the reserve is cut, and dropped if limits bind.
    longest = problem.longest - min(request.reserve, _MAX_RESERVE * problem.longest)
    # The first search ignores the size of the limits, so a max_charge that it advises will work.
    unlimited = replace(
        problem, longest=longest, limits=np.where(problem.limits > 0, math.inf, 0.0)
    )
    found = free = search(unlimited, request.seed)
    if free and not _fits(free[0], problem):
        limited = search(replace(problem, limits=problem.limits / _HEADROOM), request.seed)
        found = [phases for phases in free if _fits(phases, problem)] + limited
        found.sort(key=lambda phases: phases.peak)
    for phases in found:
        # Phases that the search emptied come back as slivers, so keep them only if needed.
        for version in (phases.at(phases.durations > 1e-4 * phases.total), phases):
            outcome = refine(trio, problem, version)
            if outcome.miss <= request.tolerance / 100 and outcome.keeps(request.min_separation):
                return outcome
    raise Refusal(_why_not(trio, free, refinement_failed=bool(found)))


def _fits(phases: Phases, problem: TriangleProblem) -> bool:
    return bool((np.abs(phases.products) * _HEADROOM <= problem.limits[phases.pairs]).all())


def _check_reachable(problem: TriangleProblem) -> None:
    spread = np.linalg.svd(problem.states[:3].reshape(-1, 3), compute_uv=False)
    if spread[1] < 1e-10 * spread[0]:
        raise Refusal(
            "the three craft lie and move along one line, and Coulomb forces cannot take them "
            "off it; start one of them off the line, or with a sideways velocity"
        )
    nearest = problem.start_sides.min()
    if shielding(nearest, problem.debye_length) < _WEAKEST:
        raise Refusal(
            f"the nearest two craft are {nearest:.4g} m apart, and a Debye length of "
            f"{problem.debye_length:g} m screens them from each other; start them within a few "
            "Debye lengths"
        )


def _why_not(trio: Trio, free: list[Phases], refinement_failed: bool) -> str:
    if refinement_failed:
        return (
            "no plan found could be refined to well inside the tolerance "
            f"({trio.request.tolerance:g} m) while keeping clear of every craft; try another "
            "seed, a wider tolerance, a shorter duration or a lower min_separation"
        )
    if free:
        needed = math.sqrt(free[0].peak * _HEADROOM) * 1.01  # still enough at three figures
        return (
            f"no plan found within max_charge in {trio.request.duration:g} s; a max_charge of "
            f"{needed * 1e6:.3g} uC on {', '.join(trio.names)} would do, and a longer duration "
            "often needs less"
        )
    advice = "another duration or seed, or a lower min_separation"
    if trio.problem.size > 3 * trio.problem.debye_length:
        advice = f"a triangle within a few Debye lengths, {advice}"
    if not trio.problem.limits.all():
        advice = f"a max_charge above zero on all three craft, {advice}"
    return (
        f"no plan found that reaches the distances in {trio.request.duration:g} s and keeps "
        f"{trio.problem.keep_out:.3g} m apart, though one may exist; try {advice}"
    )
