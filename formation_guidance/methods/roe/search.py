"""Choose the cheapest burns for one deputy among the schemes that the options allow."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array, Mask
from formation_guidance.methods.roe import schemes
from formation_guidance.methods.roe.adjust import adjust_burns
from formation_guidance.methods.roe.model import DV, LENGTH, MID, NO_BURNS
from formation_guidance.methods.roe.options import BURN_COUNTS, RoeOptions
from formation_guidance.methods.roe.problem import NEGLIGIBLE, BurnProblem
from formation_guidance.methods.roe.programme import programme_burns

IN_PLANE = np.arange(6) < 4

_AUTO = ("T-T-T", "RT-RT", "T-T", "R-R", "programme")
_FREE = RoeOptions()
_TRIES = 6  # candidates of one scheme that are adjusted before it is given up
_WORTH_A_CHANGE = 0.9999  # on a tie the earlier, simpler scheme stays


class Choice(NamedTuple):
    scheme: str
    burns: Array


def rows_met(options: RoeOptions) -> Mask:
    rows = ~IN_PLANE if options.scheme == "N" else IN_PLANE | options.cross_track
    rows[0] &= options.scheme != "R-R"
    return rows


def cheapest(problem: BurnProblem, options: RoeOptions) -> Choice | None:
    if np.abs(problem.need * problem.rows).max() < NEGLIGIBLE:
        return Choice("none", NO_BURNS)
    best, least = None, np.inf
    for scheme in _AUTO if options.scheme == "auto" else (options.scheme,):
        for seed in islice(_seeds(problem, scheme, options), _TRIES):
            if problem.cost(seed) >= least:
                break
            for variant in _without_slivers(problem.separated(seed), problem):
                burns = adjust_burns(variant, problem)
                if burns is not None and problem.cost(burns) < least:
                    best, least = (
                        Choice(scheme, burns),
                        _WORTH_A_CHANGE * float(problem.cost(burns)),
                    )
    return best


def _seeds(problem: BurnProblem, scheme: str, options: RoeOptions) -> Iterator[Array]:
    """Whole sets of burns, cheapest first, that meet the need but for the planes' coupling."""
    if scheme == "programme":
        if (burns := programme_burns(problem)) is not None:
            yield burns
    elif scheme == "N":
        yield from _cross_track(problem, NO_BURNS, options)
    else:
        first_guess = next(_cross_track(problem, NO_BURNS), NO_BURNS)
        remainder = replace(problem, need=problem.unmet(first_guess), rows=problem.rows & IN_PLANE)
        for in_plane in islice(_in_plane(remainder, scheme, options), _TRIES):
            yield from islice(_cross_track(problem, in_plane), 1)


def _in_plane(problem: BurnProblem, scheme: str, options: RoeOptions) -> Iterator[Array]:
    model, need = problem.model, problem.need
    if np.abs(need * problem.rows).max() < NEGLIGIBLE:
        return iter([NO_BURNS])
    durations = _durations(problem, scheme, options)
    if scheme == "T-T":
        guess = None if options.guess is None else np.array(options.guess)
        found = schemes.tangential_pairs(model, need, durations, problem.last, guess)
    else:
        times = schemes.slot_times(model, need, scheme, problem.last, options.indices)
        if scheme == "T-T-T" and problem.full_thrust and len(times):
            found = schemes.on_off_triples(model, need, times, problem.level)
        else:
            found = schemes.at_slots(model, need, scheme, times, durations)
    # A shortest burn is dealt with later, so that it does not hide a candidate here.
    lenient = replace(problem, craft=replace(problem.craft, min_burn=0.0))
    fitting = (b for b in _ranked(found, problem) if lenient.fits(lenient.separated(b)))
    return islice(fitting, options.root - 1, options.root if options.root > 1 else None)


def _cross_track(
    problem: BurnProblem, in_plane: Array, options: RoeOptions = _FREE
) -> Iterator[Array]:
    """The in-plane burns joined by each normal burn that finishes the job."""
    model = problem.model
    remainder = replace(problem, need=problem.unmet(in_plane), rows=problem.rows & ~IN_PLANE)
    if np.abs(remainder.need * remainder.rows).max() < NEGLIGIBLE:
        yield in_plane
        return
    duration = _durations(problem, "N", options)[0]
    found = schemes.normal_burns(model, remainder.need, duration, problem.last)
    if options.guess and len(found):
        latitudes = model.u0 + model.latitude_rate * found[:, 0, MID]
        found = found[[np.abs(latitudes - options.guess[0]).argmin()]]
    if options.durations:
        found = _ranked(found, remainder)
    else:
        found = _ranked(found, replace(remainder, full_thrust=False, level=np.inf))
        # Beside burns of given durations this length is final, so it leaves room to grow.
        generous = 2 * np.abs(found[..., DV]).sum(-1) / problem.level
        found[..., LENGTH] = np.maximum(generous, problem.craft.min_burn)
    joined = [np.vstack((in_plane, normal)) for normal in found]
    yield from sorted(joined, key=lambda burns: not problem.fits(problem.separated(burns)))


def _ranked(candidates: Array, problem: BurnProblem) -> Array:
    """The usable candidates.

    Those that meet the need and lie inside the time, cheapest first, then earliest.
    """
    exact = NEGLIGIBLE + 1e-9 * np.abs(problem.need).max()
    met = np.abs(problem.unmet(candidates)).max(-1, initial=0.0) < exact
    candidates = problem.timed(candidates)
    candidates = candidates[met & problem.inside(candidates)]
    costs = problem.cost(candidates)
    rounded = np.round(costs / max(costs.min(initial=np.inf), 1e-300), 7)
    return candidates[np.lexsort((candidates[..., MID].max(-1, initial=0.0), rounded))]


def _durations(problem: BurnProblem, scheme: str, options: RoeOptions) -> Array:
    if options.durations is None:
        return np.zeros(BURN_COUNTS[scheme])
    return np.array([span.seconds(problem.model.period) for span in options.durations])


def _without_slivers(burns: Array, problem: BurnProblem) -> Iterator[Array]:
    """Ways around burns too short for an on/off thruster: stretch, drop, or fire and cancel."""
    yield burns
    shortest = problem.craft.min_burn
    short = burns[:, LENGTH] < shortest
    if not (problem.craft.on_off and short.any()):
        return
    yield burns[~short]
    pulse = burns[short, DV] * (1.1 * shortest / burns[short, LENGTH, None])
    longer, cancelling = burns[short], burns[short]
    longer[:, DV] += pulse
    cancelling[:, DV] = -pulse
    cancelling[:, MID] += 2 * shortest * np.where(longer[:, MID] < problem.last / 2, 1, -1)
    yield np.vstack((burns[~short], longer, cancelling))
