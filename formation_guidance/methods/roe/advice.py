"""Why no plan fits, and what would."""

import math
from collections.abc import Callable
from dataclasses import replace

from formation_guidance.methods.roe.options import RoeOptions
from formation_guidance.methods.roe.problem import Problem
from formation_guidance.methods.roe.programme import reachable_share
from formation_guidance.methods.roe.search import cheapest

MAX_ORBITS = 1000

_ANY = RoeOptions(scheme="programme")


def advice(problem: Problem, options: RoeOptions, over: Callable[[float], Problem]) -> str:
    """`over` poses the same problem on another horizon. Each suggestion is planned to be sure."""
    craft, period = problem.craft, problem.model.period
    free = replace(problem, full_thrust=problem.level < math.inf)
    if options.scheme != "auto" and (choice := cheapest(free, RoeOptions())):
        return (
            f"no {options.scheme} plan with these options meets the target inside the duration "
            "and the thrust limit; `options: {scheme: auto}` does, for "
            f"{free.cost(choice.burns):.3g} m/s"
        )
    cures = []
    if force := _enough_force(free):
        cures.append(f"a max_force of {force * 1e3:g} mN")
    if craft.min_burn and cheapest(replace(free, craft=replace(craft, min_burn=0.0)), _ANY):
        cures.append(f"a min_burn well below {craft.min_burn:g} s")
    if orbits := _enough_orbits(problem.model.horizon / period, lambda n: over(n * period)):
        cures.append(f"a duration of {orbits:g} orbits")
    cure = " or ".join(cures) or "no moderate change of thrust or duration"
    thrust = f" with {craft.max_force * 1e3:g} mN" if problem.level < math.inf else ""
    scheme = "" if options.scheme == "auto" else ", with `scheme: auto`"
    return (
        f"the target is out of reach in {problem.model.horizon / period:.3g} orbits{thrust}; "
        f"{cure} would do{scheme}"
    )


def _enough_force(problem: Problem) -> float | None:
    if problem.level == math.inf or not 0 < (share := reachable_share(problem)) < 1.5:
        return None
    for margin in (1.05, 1.2, 1.5, 2.0):
        force = _rounded_up(problem.craft.max_force * margin / min(share, 1.0))
        if cheapest(replace(problem, level=problem.level * force / problem.craft.max_force), _ANY):
            return force
    return None


def _enough_orbits(orbits: float, over: Callable[[float], Problem]) -> float | None:
    """Grow the horizon by about as much as the thruster falls short."""
    for _ in range(12):
        share = reachable_share(over(orbits))
        orbits = _rounded_up(orbits * min(max(1.15, (1.05 / max(share, 1e-9)) ** 0.5), 10))
        if orbits > MAX_ORBITS:
            break
        longer = over(orbits)
        if cheapest(replace(longer, full_thrust=longer.level < math.inf), _ANY):
            return orbits
    return None


def _rounded_up(value: float) -> float:
    """To two significant figures."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / unit) * unit:.2g}")
