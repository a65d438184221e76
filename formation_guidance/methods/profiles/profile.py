"""One deputy's piecewise-constant thrust, and landing it on a target."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from formation_guidance.core.arrays import Array, Mask
from formation_guidance.core.errors import Refusal
from formation_guidance.core.segments import (
    DELTA_V,
    DURATION,
    DVX,
    START,
    Frame,
    burns,
    ends,
    schedule,
)
from formation_guidance.hardware.fleet import Craft
from formation_guidance.methods.base import Request
from formation_guidance.methods.correction import correct
from formation_guidance.methods.profiles.allocation import Allocator, TooWeak
from formation_guidance.methods.profiles.deputies import DEPUTY

# From K starts and stops to (K, m, 3): what a unit delta-v, spread over each span, does to the m
# numbers that describe the end state. All m are in metres.
Gains = Callable[[Array, Array], Array]
# From commanded segments to the error in those m numbers.
MissOf = Callable[[Array], Array]

_MAX_PASSES = 40


@dataclass(frozen=True, eq=False)
class Profile:
    """A delta-v (K, 3) for each of the cells between K + 1 edges."""

    edges: Array
    delta_v: Array
    frame: Frame

    @classmethod
    def from_segments(cls, segments: Array, edges: Array, frame: Frame) -> "Profile":
        """Gather one craft's timed segments into cells. No two may overlap on one axis."""
        delta_v = np.zeros((len(edges) - 1, 3))
        for axis in range(3):
            rows = segments[(segments[:, DVX + axis] != 0) & (segments[:, DURATION] > 0)]
            if len(rows):
                times = np.column_stack((rows[:, START], ends(rows))).ravel()
                totals = np.repeat(np.cumsum(np.append(0.0, rows[:, DVX + axis])), 2)[1:-1]
                delta_v[:, axis] = np.diff(np.interp(edges, np.maximum.accumulate(times), totals))
        return cls(edges, _without_rounding(delta_v), frame)

    @property
    def spans(self) -> Array:
        return np.diff(self.edges)

    @property
    def thrust(self) -> Array:
        return self.delta_v / self.spans[:, None]

    def cost(self, craft: Craft) -> float:
        return float(craft.cost(self.delta_v).sum())

    def segments(self, craft: int = DEPUTY) -> Array:
        return schedule([burns(craft, self.edges[:-1], self.spans, self.delta_v, self.frame)])


@dataclass(frozen=True, eq=False)
class Landing:
    """A profile, the effect that the linear model expects of it, and its miss in metres."""

    profile: Profile
    effect: Array
    miss: float


def _without_rounding(delta_v: Array) -> Array:
    """An axis with nothing to do must stay silent, not fire specks."""
    return np.where(np.abs(delta_v) > 1e-10 * np.abs(delta_v).max(), delta_v, 0.0)


def effect_of(segments: Array, gains: Gains) -> Array:
    """What the linear model expects of segments."""
    return np.einsum("kmd,kd->m", gains(segments[:, START], ends(segments)), segments[:, DELTA_V])


def linear_miss(pair: Request, gains: Gains, wanted: Array) -> MissOf:
    """The miss on the linear model, of what the thruster makes of a command."""
    return lambda segments: effect_of(pair.flight().realised(segments), gains) - wanted


def adjuster(
    pair: Request, nominal: Profile, gains: Array, weights: Array, usable: Mask, lowest: float = 0.0
) -> Callable[[Array], Profile]:
    """From a wanted effect to the nearest profile that has it, within the thruster's limit.

    Only what `usable` (K, 3) marks is changed. A steerable thruster uses all of a cell or none.
    """
    highest = pair.max_acceleration[DEPUTY] * nominal.spans
    if pair.fleet[DEPUTY].per_axis:
        cells, axes = np.nonzero(usable)
        cells, axes = cells[:, None], axes[:, None]
    else:
        cells, axes = np.flatnonzero(usable.any(axis=1))[:, None], np.arange(3)[None, :]
    allocator = Allocator(
        np.swapaxes(gains[cells, :, axes], 1, 2),
        weights[cells[:, 0]],
        nominal.delta_v[cells, axes],
        highest[cells[:, 0]],
        lowest,
    )

    def adjusted(effect: Array) -> Profile:
        delta_v = np.zeros_like(nominal.delta_v)
        delta_v[cells, axes] = allocator.solve(effect)
        return Profile(nominal.edges, _without_rounding(delta_v), nominal.frame)

    return adjusted


def land(
    solve: Callable[[Array], Profile], miss_of: MissOf, effect: Array, tolerance: float
) -> Landing:
    """Shift the wanted effect until the profile lands. Raises Refusal if it never does."""
    limited = False

    def attempt(aim: Array) -> tuple[Profile, Array]:
        nonlocal limited
        try:
            return solve(aim[0]), aim[0]
        except TooWeak:
            limited = True
            raise

    best = correct(
        attempt,
        lambda found: miss_of(found[0].segments())[None],
        effect[None],
        min(1e-4, tolerance / 20),
        _MAX_PASSES,
    )
    miss = float(best.miss[0])
    if miss <= tolerance:
        return Landing(*best.solution, miss)
    if limited:
        raise TooWeak
    raise Refusal(
        f"the correction stalls {miss:.3g} m from the target, since the linear model is too poor "
        "here; split the move into smaller or shorter maneuvers"
    )
