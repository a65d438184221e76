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


def advice(
    stuck: list[Problem], options: RoeOptions, over: Callable[[float], list[Problem]]
) -> str:
    """`stuck` are the deputies with no plan, and `over` poses them again on another horizon.

    Each suggestion is planned for all of them, to be sure.
    """
    free, names = [_at_full_thrust(problem) for problem in stuck], [p.craft.name for p in stuck]
    model, who = stuck[0].model, ", ".join(names)
    choices = [cheapest(problem, RoeOptions()) for problem in free if options.scheme != "auto"]
    if choices and all(choices):
        cost = sum(p.cost(c.burns) for p, c in zip(free, choices, strict=True) if c)
        return (
            f"{who}: no {options.scheme} plan with these options meets the target inside the "
            f"duration and the thrust limit; `options: {{scheme: auto}}` does, for {cost:.3g} m/s"
        )
    cures = []
    for key, unit, find in (("max_force", "N", _enough_force), ("min_burn", "s", _short_enough)):
        if all(values := [find(problem) for problem in free]):
            each = (
                f"{v:g} {unit}" + f" on {n}" * (len(names) > 1)
                for v, n in zip(values, names, strict=True)
            )
            cures.append(f"a {key} of {', '.join(each)}")
    if orbits := _enough_orbits(model.horizon / model.period, lambda n: over(n * model.period)):
        cures.append(f"a duration of {orbits:g} orbits")
    cure = " or ".join(cures) or "no moderate change of thruster or duration"
    scheme = "" if options.scheme == "auto" else ", with `scheme: auto`"
    return f"{who}: the target is out of reach in {model.horizon:.0f} s; {cure} would do{scheme}"


def _at_full_thrust(problem: Problem) -> Problem:
    return replace(problem, full_thrust=problem.level < math.inf)


def _short_enough(problem: Problem) -> float | None:
    for share in (0.3, 0.1, 0.01) if problem.craft.min_burn else ():
        burn = _rounded_up(share * problem.craft.min_burn)
        if cheapest(replace(problem, craft=replace(problem.craft, min_burn=burn)), _ANY):
            return burn
    return None


def _enough_force(problem: Problem) -> float | None:
    if problem.level == math.inf or not 0 < (share := reachable_share(problem)) < 1.5:
        return None
    for margin in (1.05, 1.2, 1.5, 2.0):
        force = _rounded_up(problem.craft.max_force * margin / min(share, 1.0))
        if cheapest(replace(problem, level=problem.level * force / problem.craft.max_force), _ANY):
            return force
    return None


def _enough_orbits(orbits: float, over: Callable[[float], list[Problem]]) -> float | None:
    """Grow the horizon by about as much as the thruster falls short."""
    for _ in range(12):
        share = min(map(reachable_share, over(orbits)))
        orbits = _rounded_up(orbits * min(max(1.15, (1.05 / max(share, 1e-9)) ** 0.5), 10))
        if orbits > MAX_ORBITS:
            break
        if all(cheapest(_at_full_thrust(longer), _ANY) for longer in over(orbits)):
            return orbits
    return None


def _rounded_up(value: float) -> float:
    """To two significant figures."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / unit) * unit:.2g}")
