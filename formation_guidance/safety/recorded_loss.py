"""Passive safety at one instant of a flight that is known only by its recorded states."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.propagator import Crash, Propagator
from formation_guidance.dynamics.world import World
from formation_guidance.hardware.fleet import Fleet
from formation_guidance.safety.free_drift import (
    DISTANCE,
    INSTANT,
    DriftArcs,
    FreeDrift,
    passes_between,
)
from formation_guidance.safety.thrust_loss import coasting_states


def closest_after_loss_at(
    world: World,
    fleet: Fleet,
    masses: Array,
    times: Array,
    states: Array,
    horizon: float,
    thrusting: Sequence[int],
) -> float:
    """The least distance within `horizon` of a loss of thrust at `times[0]`, in metres.

    All craft fail, or one of those `thrusting` does while the rest keep to their `states`
    (T, N, 6), which must then reach to the horizon. A craft that only coasts is the same in both.
    """
    start = float(times[0])
    try:
        flight = Propagator(world, fleet, start, states[0], masses)
        least = flight.fly(start + horizon).closest.distance
        if len(own := list(thrusting)) < 2:
            return least
        subset = Fleet([fleet[i] for i in own])
        failed = coasting_states(
            Propagator(world, subset, start, states[0, own], masses[own]), times
        )
    except Crash:
        return 0.0
    drifts = [
        FreeDrift(*(DriftArcs.single(path, start, start + INSTANT) for path in paths))
        for paths in zip(failed.swapaxes(0, 1), states[:, own].swapaxes(0, 1), strict=True)
    ]
    for alone, other in permutations(drifts, 2):
        passes = passes_between(alone, other, (True, False), times, horizon, least)
        least = float(np.min(passes[:, DISTANCE], initial=least))
    return least
