"""Find a thrust, a shortest burn or a duration that cures a refusal, by planning with it."""

import math
from collections.abc import Callable
from dataclasses import replace

from formation_guidance.dynamics.fleet import Craft
from formation_guidance.errors import Refusal
from formation_guidance.methods.base import Plan, Request
from formation_guidance.methods.profiles.allocation import TooWeak
from formation_guidance.methods.profiles.deputies import refitted
from formation_guidance.methods.profiles.modulation import TooCoarse
from formation_guidance.scenario.checks import MAX_SECONDS


def plan_or_advise(plan: Callable[[Request], Plan], request: Request) -> Plan:
    try:
        return plan(request)
    except (TooWeak, TooCoarse) as refusal:
        if request.previous is not None:  # the old plan flies on, so nobody needs advice
            raise
        remedies = _remedies(refusal, plan, request)
        cure = "other thrusters and durations were tried in vain, so change the target or options"
        if remedies:
            cure = f"{' or '.join(remedies)} would do"
        raise Refusal(f"{refusal}; {cure}") from None


def _remedies(refusal: Refusal, plan: Callable[[Request], Plan], request: Request) -> list[str]:
    def works(end: float = request.end, force: float = 0.0, burn: float = math.inf) -> bool:
        def better(craft: Craft) -> Craft:
            stronger = max(craft.max_force, force)
            return replace(craft, max_force=stronger, min_burn=min(craft.min_burn, burn))

        try:
            plan(replace(refitted(request, better), end=end))
        except Refusal:
            return False
        return True

    remedies, seconds = [], request.end - request.began
    deputies = [request.fleet[craft] for craft in request.targets]
    if isinstance(refusal, TooWeak):
        seconds = max(seconds, 0.9 * refusal.needed)
        weakest = min(craft.max_force for craft in deputies)
        if weakest < math.inf and (force := _nearest(lambda x: works(force=x), weakest, 4, 12)):
            remedies.append(f"a max_force of {force:g} N")
    elif burn := _nearest(lambda x: works(burn=x), max(c.min_burn for c in deputies), 1 / 4, 8):
        remedies.append(f"a min_burn of {burn:g} s")
    if longer := _nearest(lambda x: x <= MAX_SECONDS and works(request.began + x), seconds, 2, 5):
        remedies.append(f"a duration of {longer:.10g} s")
    return remedies


def _nearest(works: Callable[[float], bool], bad: float, factor: float, tries: int) -> float | None:
    """A three-figure value that works: step by `factor` until one does, then close in."""
    for _ in range(tries):
        good = float(f"{bad * factor:.3g}")
        if works(good):
            break
        bad = good
    else:
        return None
    for _ in range(5):
        middle = float(f"{math.sqrt(bad * good):.3g}")
        bad, good = (bad, middle) if works(middle) else (middle, good)
    return good
