"""Burn pruning: make a plan's burns few, and none shorter than the thruster can fire."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.methods.optimal.burns import Burns
from formation_guidance.methods.optimal.problem import TransferProblem
from formation_guidance.methods.optimal.refinement import refine_burns

FUEL_FOR_FEWER = 0.003  # the share of the fuel that may go on having fewer burns

_MOST_TRIES = 12
_MOST_WORK = 240  # tries times burns. A thruster that hardly rests has nothing to drop.
_MOST_WORK_AMONG_CUTS = 24  # nor has a path that follows a zone's edge, and its tries are slow
_MOST_FAILURES = 2


def drop_small_burns(problem: TransferProblem, burns: Burns) -> Burns:
    """Drop the smallest burns while the rest can do their work for almost the same fuel."""
    budget = burns.cost * (1 + FUEL_FOR_FEWER)
    batch, spared = max(len(burns) // 4, 1), 0
    timeline, work = problem.model.timeline, _MOST_WORK
    if problem.keep_out is not None and not timeline.rules.only_separation:
        work = _MOST_WORK_AMONG_CUTS
    for _ in range(min(_MOST_TRIES, work // max(len(burns), 1))):
        if spared >= min(_MOST_FAILURES, len(burns) - 1):
            break
        dropped = np.argsort(burns.sizes, kind="stable")[spared : spared + batch]
        if (fewer := refine_burns(problem, burns.without(dropped), budget=budget)) is not None:
            burns, batch = fewer, min(batch, max(len(fewer) // 4, 1))
        elif batch > 1:
            batch //= 2
        else:
            spared += 1
    return burns


def enforce_min_burn(problem: TransferProblem, burns: Burns) -> Burns | None:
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
        for repair in _repairs(problem, burns, short, pulse):
            budget = np.inf if best is None else best.cost
            if repair.cost - pulse > budget:
                continue
            found = refine_burns(problem, repair, budget=budget)
            best = best if found is None else found
            if best is not None and best.cost <= burns.cost * (1 + FUEL_FOR_FEWER):
                break
        if best is None:
            return None
        burns = best


def _repairs(problem: TransferProblem, burns: Burns, short: int, pulse: float) -> Iterator[Burns]:
    """Drop the burn or lengthen it. Failing that, add pulses that cancel most of a longer one."""
    held = replace(burns, held=burns.held | (np.arange(len(burns)) == short))
    yield burns.without(np.array([short]))
    if not problem.thruster.craft.on_off:
        yield held
        return
    along = burns.delta_v[short] * pulse / burns.sizes[short]
    centre, length = burns.centre[short], pulse / problem.thruster.level

    def as_pulses(times: list[float], delta_v: list[Array]) -> Burns:
        rest = np.delete(np.arange(len(burns)), short)
        copy = held[np.append(rest, [short] * len(times))]
        copy.centre[len(rest) :], copy.delta_v[len(rest) :] = times, delta_v
        return copy

    wanted = burns.delta_v[short]
    yield as_pulses([centre], [along])
    time, push = _partner(problem, burns[np.array([short])], pulse)
    yield as_pulses([centre, time], [along + wanted, push])
    yield as_pulses([centre - length / 2, centre + length / 2], [along + wanted, -along])
    apart = 1.5 * length
    yield as_pulses([centre - apart, centre, centre + apart], [-along, 2 * along + wanted, -along])


def _partner(problem: TransferProblem, burn: Burns, pulse: float) -> tuple[float, Array]:
    """The time and the pulse, a radian or more away on the same channel, that best undo a burn."""
    timeline, demands = problem.model.timeline, problem.demands()
    times = np.concatenate((burn.centre, timeline.times))
    channel = np.repeat(burn.channel, len(times))
    columns = problem.columns(demands, times, times, channel)
    axes = problem.thruster.axes(burn.channel)[0]
    effect = columns[:, 0] @ (burn.delta_v[0] @ axes) / burn.cost
    pushes = -np.einsum("rkw,r->kw", columns, effect)
    pushes /= np.maximum(np.linalg.norm(pushes, axis=1, keepdims=True), 1e-150)
    left = np.linalg.norm(np.einsum("rkw,kw->kr", columns, pushes) + effect, axis=1)
    allowed = ((problem.spans[:, :1] <= times) & (times <= problem.spans[:, 1:])).any(axis=0)
    allowed &= np.abs(times - times[0]) > timeline.radian(burn.centre)
    best = int(np.where(allowed, left, np.inf).argmin())
    return float(times[best]), pulse * axes @ pushes[best]
