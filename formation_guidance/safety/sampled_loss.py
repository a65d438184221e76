"""Passive safety at a few sampled times of failure, where the full search would cost too much."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from formation_guidance.core.arrays import Array, Indices
from formation_guidance.core.segments import CRAFT, DURATION, START, ends
from formation_guidance.dynamics.propagator import Crash, Propagator

FAILURE_TIMES = 24
# Larger fleets are tried with the whole fleet failing at once, and at fewer times.
MOST_SINGLE_FAILURES = 12
_CRAFT_FLIGHTS = 600


def failure_samples(times: Array, craft: int, segments: Array | None) -> Indices:
    """Places in `times`: the start, and during and just after burns, since coasts add nothing.

    With no timed `segments`, as under a feedback law, they are evenly spread.
    """
    count = min(FAILURE_TIMES, max(3, _CRAFT_FLIGHTS // craft))
    samples = np.arange(len(times))
    if segments is not None:
        during = segments[:, START, None] + segments[:, DURATION, None] * np.linspace(0, 1, 5)
        samples = np.union1d(np.minimum(times.searchsorted(during), len(times) - 1), [0])
    return samples[np.unique(np.linspace(0, len(samples) - 1, count).round().astype(int))]


def closest_after_loss(start: Callable[[], Propagator], segments: Array, until: float) -> float:
    """The least distance if all craft lose thrust at `start`, or one does and the rest carry on."""
    owners, distances = np.unique(segments[:, CRAFT]), []
    for failed in (owners, *(owners if 1 < len(owners) <= MOST_SINGLE_FAILURES else ())):
        flight = start()
        flown = (ends(segments) > flight.time) & ~np.isin(segments[:, CRAFT], failed)
        with suppress(Crash):
            flight.fly(until, segments[flown])
        distances.append(flight.closest.distance)
    return min(distances)
