"""Sigma-delta modulation: fit a smooth profile to an on/off thruster, or to a shortest burn.

The burns are chosen once and then only resized, so the correction sees no jumps.
"""

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.hardware.fleet import Craft
from formation_guidance.hardware.pulses import shortest_pulse
from formation_guidance.methods.base import OutOfReach, Request
from formation_guidance.methods.profiles.deputies import DEPUTY
from formation_guidance.methods.profiles.profile import (
    Gains,
    Landing,
    MissOf,
    Profile,
    adjuster,
    effect_of,
    land,
)

# In shortest pulses: a new pulse, and the least room for one. Both leave space to resize it.
_PULSE, _SLOT = 1.4, 2.0
# Opposed pairs of pulses to try. A pair can give any delta-v, however small.
_SPARE_PAIRS = (0, 2, 4, 8)


class TooCoarse(OutOfReach):
    """The thruster's shortest burn is too long."""


def is_pulsed(craft: Craft) -> bool:
    return craft.on_off or craft.min_burn > 0


def waste_notes(craft: Craft, smooth: float, flown: float) -> list[str]:
    """A warning if the shortest burn makes the flown delta-v much more than the smooth one."""
    if not craft.min_burn or flown <= 1.25 * smooth:
        return []
    return [
        f"{craft.name}: burns of at least {craft.min_burn:g} s raise the delta-v from "
        f"{smooth:.3g} to {flown:.3g} m/s; a shorter min_burn would save most of that"
    ]


def fitted(smooth: Profile, pair: Request, gains: Gains, miss_of: MissOf) -> Landing:
    """The profile nearest to `smooth` that the thruster can fire as it stands, and that lands."""
    craft = pair.fleet[DEPUTY]
    shortest = craft.min_burn * (_SLOT if craft.on_off else 1.0)
    slots = Profile.from_segments(smooth.segments(), _thinned(smooth.edges, shortest), smooth.frame)
    effect = effect_of(smooth.segments(), gains)

    def rank(landing: Landing) -> tuple[float, float]:
        return max(landing.miss, pair.tolerance / 4), landing.profile.cost(craft)

    found: list[Landing] = []
    for spare in _SPARE_PAIRS if craft.on_off and craft.min_burn else _SPARE_PAIRS[:2]:
        try:
            found.append(_resized(slots, spare, pair, gains, miss_of, effect))
        except Refusal:
            if not craft.min_burn and spare and not found:
                raise
            continue
        if rank(found[-1]) <= (pair.tolerance / 4, 1.1 * smooth.cost(craft)):
            break
    if not found:
        raise TooCoarse(f"no burns of at least {craft.min_burn:g} s were found that land")
    return min(found, key=rank)


def _resized(
    slots: Profile, spare: int, pair: Request, gains: Gains, miss_of: MissOf, effect: Array
) -> Landing:
    craft, level = pair.fleet[DEPUTY], pair.max_acceleration[DEPUTY]
    lowest, delta_v = 0.0, slots.delta_v
    if craft.on_off and craft.min_burn:
        # A lighter craft gets the same delta-v from a shorter pulse, so rate it at its lightest.
        spent = 1.5 * craft.cost(delta_v).sum() + 40 * (1 + spare) * level * craft.min_burn
        lowest = shortest_pulse(craft, level, min(spent, 0.3 * craft.exhaust_speed))
        channels = np.split(delta_v, 3 if craft.per_axis else 1, axis=1)
        delta_v = np.hstack(
            [_pulses(channel, _PULSE * lowest, level * slots.spans, spare) for channel in channels]
        )
    # Where burns can be as small as needed, idle cells do the work of spare pairs.
    usable = (delta_v != 0) | (spare > 0 and not lowest)
    usable &= (slots.spans >= craft.min_burn)[:, None] & (level * slots.spans >= lowest)[:, None]
    widths = craft.load(delta_v) / level if craft.on_off else slots.spans
    middles = slots.edges[:-1] + slots.spans / 2
    solve = adjuster(
        pair,
        Profile(slots.edges, delta_v, slots.frame),
        gains(middles - widths / 2, middles + widths / 2),
        slots.spans,
        usable,
        lowest,
    )
    return land(solve, miss_of, effect, pair.tolerance)


def _thinned(edges: Array, shortest: float) -> Array:
    """Drop inner edges until no cell is shorter than `shortest`."""
    kept = [edges[0]]
    for edge in edges[1:-1]:
        if min(edge - kept[-1], edges[-1] - edge) > shortest:
            kept.append(edge)
    return np.array([*kept, edges[-1]])


def _pulses(channel: Array, least: float, capacity: Array, spare: int) -> Array:
    """Gather one thruster's delta-vs (K, d) into pulses of at least `least`, with the same sum."""
    sizes = np.linalg.norm(channel, axis=1)
    pulses, owed = np.zeros_like(channel), 0.0
    for k in np.flatnonzero(sizes):
        owed += sizes[k]
        if owed >= least / 2:
            size = min(max(owed, least), capacity[k])
            pulses[k] = channel[k] * size / sizes[k]
            owed -= size
    if channel.any() and np.count_nonzero(pulses.any(axis=1)) < 4 * spare:
        _add_pairs(pulses, least, spare)
    return pulses


def _add_pairs(pulses: Array, size: float, count: int) -> None:
    """Fill idle neighbouring slots, spaced by the golden ratio so that no two share a phase."""
    for n in range(count):
        idle = np.count_nonzero(pulses, axis=1) == 0
        places = np.flatnonzero(idle[:-1] & idle[1:])
        if len(places):
            k = places[int((0.1 + 0.618034 * n) % 1 * len(places))]
            axis = (n + 1) % min(pulses.shape[1], 2)
            pulses[k, axis], pulses[k + 1, axis] = size, -size
