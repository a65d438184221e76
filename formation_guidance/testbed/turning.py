"""A robot that is short of room turns its stronger side against its motion as it brakes.

A failed valve halves the thrust one way, and eight sound ones give 41% more along a diagonal.
"""

import math

import numpy as np

from formation_guidance.core.arrays import Array

TURNS = np.radians(np.arange(-90, 91, 7.5))  # those that are weighed
_AHEAD = len(TURNS) // 2  # no turn
_FASTEST = 0.4  # rad/s
_SETTLING = 0.5  # seconds that a turn takes beyond its angle at that rate
_WORTH = 0.01  # metres of stopping distance


def turn_rate(speed: float, braking: Array, most: float) -> float:
    """The yaw rate towards the heading that stops it soonest.

    `braking` is the deceleration that it would have after each of `TURNS`, and `most` the angular
    acceleration that it may use.
    """
    after = np.maximum(braking, 1e-6)
    during = (after + after[_AHEAD]) / 2
    seconds = np.minimum(_SETTLING + np.abs(TURNS) / _FASTEST, speed / during)
    left = speed - during * seconds
    distances = (speed + left) / 2 * seconds + left**2 / (2 * after)
    best = int(distances.argmin())
    if distances[best] > distances[_AHEAD] - _WORTH:
        return 0.0
    return math.copysign(min(_FASTEST, math.sqrt(most * abs(TURNS[best]))), TURNS[best])
