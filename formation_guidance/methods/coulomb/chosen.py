"""A plan of the paper's form, from the values chosen in `options.patched`."""

from dataclasses import replace
from typing import Any

import numpy as np

from formation_guidance.core.errors import Refusal
from formation_guidance.methods.coulomb import patched
from formation_guidance.methods.coulomb.options import PatchedOptions
from formation_guidance.methods.coulomb.problem import Phases, TriangleProblem, phases_of
from formation_guidance.methods.coulomb.refine import FlownSchedule, outcome_of, refine
from formation_guidance.methods.coulomb.trio import Trio

_OR_SEARCH = "or remove options.patched to search for a plan"
_MAX_TRIED = 8


def chosen_plan(trio: Trio, options: PatchedOptions) -> tuple[FlownSchedule, dict[str, Any]]:
    """The plan, and the paper's figures for it."""
    elapsed = trio.request.time - trio.request.began  # not zero after a restart
    before, adjusted = _pre_adjusted(trio, options, elapsed)
    pair = trio.pair_of(options.pair)
    singles = patched.one_phase(adjusted, pair)
    found = [one for one in singles if _closes(adjusted, one.phases, trio.request.tolerance)]
    if options.product is not None:
        found += patched.two_phases(adjusted, pair, options.product)
    if not found:
        raise Refusal(_why_none(trio, adjusted, options, singles))
    if options.switch_near is None:
        found.sort(key=lambda one: (one.phases.peak, abs(one.phases.products[-1])))
    else:
        switch = options.switch_near - elapsed - before.total
        switch += options.pre_adjustment.duration if options.pre_adjustment else 0.0
        found = [min(found, key=lambda one: abs(one.phases.durations[:-1].sum() - switch))]
    refusals = []
    for one in found[:_MAX_TRIED]:
        try:
            outcome = _within_limits(trio, before.then(one.phases))
        except Refusal as refusal:
            refusals.append(refusal)
            continue
        times = sorted(single.phases.total for single in singles if single.t_star == one.t_star)
        return outcome, {"t_star_s": one.t_star, "one_phase_times_s": times}
    raise Refusal(f"the patched plan {refusals[0]}; choose other values or limits, {_OR_SEARCH}")


def _pre_adjusted(
    trio: Trio, options: PatchedOptions, elapsed: float
) -> tuple[Phases, TriangleProblem]:
    """What is left of the pre-adjustment, and the problem from its end."""
    first = options.pre_adjustment
    if first is None or first.duration <= elapsed:
        return phases_of(), trio.problem
    before = phases_of((trio.pair_of(first.pair), first.product, first.duration - elapsed))
    if _is_wild(trio, before):
        raise Refusal(
            f"in the pre_adjustment, {trio.label(before.pairs[0])} collide or circle dozens of "
            f"times; lower its product or its duration, {_OR_SEARCH}"
        )
    return before, replace(trio.problem, states=patched.unshielded_end(trio.problem, before))


def _is_wild(trio: Trio, phases: Phases) -> bool:
    """The arcs go first: they give up on a tight orbit that would keep the integrator busy."""
    ended = np.isfinite(patched.unshielded_end(trio.problem, phases)).all()
    return not (ended and np.isfinite(outcome_of(trio, phases).miss))


def _closes(problem: TriangleProblem, phases: Phases, tolerance: float) -> bool:
    errors = problem.errors(patched.unshielded_end(problem, phases), 0.0)
    return bool(np.abs(errors).max() * problem.size <= tolerance)


def _within_limits(trio: Trio, phases: Phases) -> FlownSchedule:
    """The refined schedule. A Refusal's text says what the plan does wrong."""
    request, problem = trio.request, trio.problem
    if phases.total > request.duration:
        raise Refusal(f"takes {phases.total:.6g} s, and the duration leaves {request.duration:g} s")
    for pair, product in zip(phases.pairs, phases.products, strict=True):
        if abs(product) > problem.limits[pair] * (1 + 1e-9):
            raise Refusal(
                f"needs a product of {product:.4g} C^2 on {trio.label(pair)}, and max_charge "
                f"allows {problem.limits[pair]:.4g}"
            )
    if _is_wild(trio, phases):
        raise Refusal("has a pair collide or circle dozens of times")
    outcome = outcome_of(trio, phases)
    if outcome.keeps(request.min_separation):
        outcome = refine(trio, replace(problem, keep_out=request.min_separation), phases)
    if not outcome.keeps(request.min_separation):
        raise Refusal(
            f"passes at {outcome.closest:.3g} m, inside min_separation "
            f"({request.min_separation:g} m)"
        )
    if outcome.miss > request.tolerance:
        raise Refusal(
            f"still misses by {outcome.miss:.3g} m when refined on the shielded model, within "
            "the duration and max_charge"
        )
    return outcome


def _why_none(
    trio: Trio, adjusted: TriangleProblem, options: PatchedOptions, singles: list[patched.Patched]
) -> str:
    pair = trio.pair_of(options.pair)
    reached = [f"{time:.5g} s" for time in patched.closing_times(adjusted, pair) if time > 0]
    start = f"no plan found for the pair {trio.label(pair)}"
    other = f"choose another pair or pre_adjustment, {_OR_SEARCH}"
    if not reached:
        return f"{start}: the third craft never drifts to the right distance (no t*); {other}"
    if not patched.arrivals(adjusted, pair):
        return f"{start}: at t* the third craft is too far out of the pair's plane; {other}"
    t_star = f"t* = {' or '.join(reached)}"
    if options.product is None:
        times = " or ".join(f"{single.phases.total:.5g} s" for single in singles)
        took = f"takes {times}" if singles else "never arrives"
        return f"{start}: {t_star}, but one conic {took}; give a `product`, {_OR_SEARCH}"
    return f"{start}: no switch arrives at {t_star}; choose another product, {_OR_SEARCH}"
