"""The one search for what would cure a refusal: another thruster, step, duration or option."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from formation_guidance.core.clock import on_clock
from formation_guidance.core.errors import Refusal
from formation_guidance.hardware.fleet import Fleet
from formation_guidance.methods.base import Method, OutOfReach, Plan, Request, has_plan
from formation_guidance.methods.stalls import counting_stalls
from formation_guidance.mission.mission import MAX_SECONDS

_RESOLUTION = 1.04  # the ratio to which the least change is bracketed
_HEADROOM = (1.0, 1.04, 1.2, 2.0, 4.0)  # beyond that least change, these are planned in full
_MOST_NAMED = 4


class _Setting(NamedTuple):
    """Something to change, from its `present` value towards `utmost`."""

    words: str  # with {} for the value
    present: float
    utmost: float
    applied: Callable[[float], Request]
    resolution: float = _RESOLUTION


def plan_or_advise(method: Method, request: Request) -> Plan:
    """The method's plan. Every remedy that a refusal names has been planned in full."""
    with counting_stalls() as stalls:
        try:
            return method.plan(request)
        except OutOfReach as refusal:
            reason, craft = str(refusal), refusal.craft or list(request.targets)
    if stalls:
        reason += f" (the solver stopped early, on {stalls[0]}, so a plan may yet exist)"
    if request.previous is not None:  # the old plan flies on, so nobody would act on advice
        raise Refusal(reason)
    if remedies := _remedies(method, replace(request, reserve=0.0), craft):
        raise Refusal(f"{reason}; {' or '.join(remedies)} would do")
    raise Refusal(
        f"{reason}; no other thruster or duration that was tried helps, so check that the targets "
        "and constraints can all hold at once, or come closer first with another method"
    )


def _remedies(method: Method, request: Request, craft: Sequence[int]) -> list[str]:
    """Changes that cost nothing come first, and then single changes before pairs."""
    free = [words for words, other in method.alternatives(request) if has_plan(other, request)]
    free += _lifted(method, request)
    steps = list(_step(request)) if method.feedback else []
    if found := free + _cures(method, steps):
        return found
    if found := _cures(method, [*_force(request, craft), *_burn(request, craft), _time(request)]):
        return found
    for first in (*steps, _time(request)):
        value = _rounded(math.sqrt(first.present * first.utmost))
        if found := _cures(method, list(_force(first.applied(value), craft))):
            return [f"{first.words.format(value)} and {found[0]}"]
    return []


def _lifted(method: Method, request: Request) -> list[str]:
    """The limits on when to thrust that a plan can be made without. Safety is never offered up."""
    found = []
    for key, constraint in request.constraints.items():
        rest = {other: one for other, one in request.constraints.items() if other != key}
        optional = constraint.unit == "s" and not constraint.implied
        if optional and has_plan(method, replace(request, constraints=rest)):
            found.append(f"leaving out {key}")
    return found


def _cures(method: Method, settings: list[_Setting]) -> list[str]:
    values = [(setting, _least_change(method, setting)) for setting in settings]
    return [setting.words.format(value) for setting, value in values if value is not None]


def _least_change(method: Method, setting: _Setting) -> float | None:
    """Bracket and bisect the factor of change on the quick test, then confirm it in full."""
    sense = 1 if setting.utmost > setting.present else -1
    most = (setting.utmost / setting.present) ** sense

    def value(factor: float) -> float:
        return _rounded(setting.present * min(factor, most) ** sense)

    low = high = 1.0
    while high == 1 or not method.may_reach(setting.applied(value(high))):
        if high >= most:
            return None
        low, high = high, min(most, high * min(max(2.0, high), 4.0))
    while high > low * setting.resolution:
        middle = math.sqrt(low * high)
        works = method.may_reach(setting.applied(value(middle)))
        low, high = (low, middle) if works else (middle, high)
    tries = dict.fromkeys(value(high * headroom) for headroom in _HEADROOM)
    return next((one for one in tries if has_plan(method, setting.applied(one))), None)


def _force(request: Request, craft: Sequence[int]) -> Iterator[_Setting]:
    if limited := [i for i in craft if request.fleet[i].max_force < math.inf]:
        names = ", ".join(request.fleet.names[i] for i in limited[:_MOST_NAMED])
        names += " and the other craft that fall short" * (len(limited) > _MOST_NAMED)
        weakest = min(request.fleet[i].max_force for i in limited)
        yield _Setting(
            f"a max_force of {{:g}} N on {names}", weakest, 1e7 * weakest,
            lambda force: _refitted(request, limited, "max_force", max, force),
        )  # fmt: skip


def _burn(request: Request, craft: Sequence[int]) -> Iterator[_Setting]:
    if longest := max((request.fleet[i].min_burn for i in craft), default=0.0):
        yield _Setting(
            "a min_burn of {:g} s", longest, 1e-5 * longest,
            lambda burn: _refitted(request, craft, "min_burn", min, burn), resolution=2.0,
        )  # fmt: skip


def _step(request: Request) -> Iterator[_Setting]:
    shortest = max(1e-3, request.step / 100, *(craft.min_burn for craft in request.fleet))
    if shortest < request.step:
        yield _Setting(
            "a step of {:g} s", request.step, shortest,
            lambda step: replace(request, step=step), resolution=4.0,
        )  # fmt: skip


def _time(request: Request) -> _Setting:
    present = request.end - request.began
    longest = min(max(100 * present, 300 * request.step), MAX_SECONDS)
    return _Setting(
        "a duration of {:.10g} s", present, longest,
        lambda seconds: replace(request, end=on_clock(request.began + seconds)),
    )  # fmt: skip


def _refitted(
    request: Request, craft: Sequence[int], key: str, better: Callable[..., float], value: float
) -> Request:
    fleet = list(request.fleet)
    for i in craft:
        fleet[i] = replace(fleet[i], **{key: better(getattr(fleet[i], key), value)})  # type: ignore[arg-type]
    return replace(request, fleet=Fleet(fleet))


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
