"""Changes to a request that may let it be flown, each with the words that describe it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from formation_guidance.clock import on_clock
from formation_guidance.dynamics.fleet import Fleet
from formation_guidance.methods.base import Request

Changes = Iterator[tuple[str, Request]]

_MOST_NAMED = 4


def remedies(request: Request, working: set[str]) -> list[list[Changes]]:
    """Rounds of changes, the plainest first. Each kind of change runs from small to large."""
    return [
        [
            _stronger(request, working, (2, 4, 8, 16, 32, 128, 512, 4096, 65536, 2**20)),
            _longer(request),
        ],
        [_finer(request), _smoother(request)],
        [_with_more_thrust(_finer(request), working)],
        [_with_more_thrust(_longer(request), working)],
    ]


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def _stronger(request: Request, working: set[str], factors: tuple[int, ...]) -> Changes:
    """Raise every weaker thruster that works to a common acceleration."""
    names = request.fleet.names
    levels = {i: level for i, level in enumerate(request.max_acceleration) if names[i] in working}
    weakest = min(levels.values())
    for factor in factors if weakest < math.inf else ():
        fleet, words = list(request.fleet), []
        for i in (i for i, level in levels.items() if level < factor * weakest):
            force = _rounded(factor * weakest * request.masses[i])
            fleet[i] = replace(fleet[i], max_force=force)
            words.append(f"{force:g} N on {names[i]}")
        rest = " and as much per kg on any weaker craft" if len(words) > _MOST_NAMED else ""
        text = f"a max_force of {', '.join(words[:_MOST_NAMED])}{rest}"
        yield text, replace(request, fleet=Fleet(fleet))


def _longer(request: Request) -> Changes:
    for factor in (2, 4, 8, 16, 64):
        seconds = _rounded(max(request.end - request.began, 5 * request.step) * factor)
        end = on_clock(request.began + seconds)
        yield f"a duration of {seconds:.10g} s", replace(request, end=end)


def _finer(request: Request) -> Changes:
    shortest = max(1e-3, *(craft.min_burn for craft in request.fleet))
    for step in (_rounded(request.step / divisor) for divisor in (2, 6, 20, 100)):
        if step >= shortest:
            yield f"a step of {step:g} s", replace(request, step=step)


def _smoother(request: Request) -> Changes:
    longest = max(craft.min_burn for craft in request.fleet)
    for burn in (_rounded(longest / divisor) for divisor in (3, 10, 100, 1e4) if longest):
        fleet = Fleet([replace(one, min_burn=min(one.min_burn, burn)) for one in request.fleet])
        yield f"a min_burn of {burn:g} s", replace(request, fleet=fleet)


def _with_more_thrust(changes: Changes, working: set[str]) -> Changes:
    for first, changed in islice(changes, 2, 3):
        for second, both in _stronger(changed, working, (32, 1024, 32768, 2**20)):
            yield f"{first} and {second}", both
