"""Make a plan's burns few, and none shorter than the thruster can fire."""

from dataclasses import replace

import numpy as np

from formation_guidance.methods.optimal.burns import Burns
from formation_guidance.methods.optimal.problem import Problem
from formation_guidance.methods.optimal.refinement import refined

FUEL_FOR_FEWER = 0.003  # the share of the fuel that may go on having fewer burns

_MOST_TRIES = 12
_MOST_FAILURES = 2


def thinned(problem: Problem, burns: Burns) -> Burns:
    """Drop the smallest burns while the rest can do their work for almost the same fuel."""
    budget = burns.cost * (1 + FUEL_FOR_FEWER)
    batch, spared = max(len(burns) // 4, 1), 0
    for _ in range(_MOST_TRIES):
        if spared >= min(_MOST_FAILURES, len(burns) - 1):
            break
        dropped = np.argsort(burns.sizes, kind="stable")[spared : spared + batch]
        if (fewer := refined(problem, burns.without(dropped), budget=budget)) is not None:
            burns, batch = fewer, min(batch, max(len(fewer) // 4, 1))
        elif batch > 1:
            batch //= 2
        else:
            spared += 1
    return burns


def fireable(problem: Problem, burns: Burns) -> Burns | None:
    """Deal with each burn that is too short in the cheapest way that still meets the goal."""
    thruster = problem.thruster
    if not thruster.craft.min_burn:
        return burns
    while True:
        pulse = thruster.shortest_pulse(burns.cost)
        burns = replace(burns, held=burns.held | (burns.sizes >= pulse))
        if burns.held.all():
            return burns
        short = int(np.where(burns.held, np.inf, burns.sizes).argmin())
        best = None
        for remedy in _remedies(problem, burns, short, pulse):
            budget = np.inf if best is None else best.cost
            found = refined(problem, remedy, budget=budget)
            best = best if found is None else found
            if best is not None and best.cost <= burns.cost * (1 + FUEL_FOR_FEWER):
                break
        if best is None:
            return None
        burns = best


def _remedies(problem: Problem, burns: Burns, short: int, pulse: float) -> list[Burns]:
    """Drop the burn, lengthen it, or make it the difference of two opposed pulses."""
    dropped = burns.without(np.array([short]))
    held = replace(burns, held=burns.held | (np.arange(len(burns)) == short))
    if not problem.thruster.craft.on_off:
        return [held, dropped]
    along = burns.delta_v[short] * pulse / burns.sizes[short]
    lengthened = held[np.arange(len(burns))]
    lengthened.delta_v[short] = along
    paired = held[np.append(np.arange(len(burns)), short)]
    paired.delta_v[short] += along
    paired.delta_v[-1] = -along
    paired.centre[[short, -1]] += np.array([-0.5, 0.5]) * pulse / problem.thruster.level
    return [dropped, lengthened, paired]
