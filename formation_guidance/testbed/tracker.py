"""One robot's control law: the acceleration that follows a reference, or brakes."""

import math

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.testbed.lab import ACCELERATION, POSE, RATES

AT_REST, SPIN_AT_REST = 0.003, 0.03  # m/s and rad/s
_BANDWIDTH = np.array([0.7, 0.7, 1.0])  # rad/s, critically damped; at most 0.15 / period
_BRAKING_PERIODS = 3.0


class Tracker:
    """A state is (3, 3): pose, rates, and the disturbance, which the caller is left to cancel.

    `most` (3,) is the acceleration that the robot can give along each axis.
    """

    def __init__(self, period: float, most: Array) -> None:
        self._period, self._most = period, most
        self._bandwidth = np.minimum(_BANDWIDTH, 0.15 / period)
        self._anchor: Array | None = None

    @property
    def anchored(self) -> bool:
        """Whether it has braked to rest."""
        return self._anchor is not None

    def following(self, state: Array, reference: Array) -> Array:
        """The acceleration that follows a reference pose, rates and acceleration."""
        error = reference[POSE] - state[POSE]
        error[2] = math.remainder(error[2], math.tau)
        # From far off, close no faster than half the thrust can stop.
        closing = np.minimum(self._bandwidth / 2 * np.abs(error), np.sqrt(self._most * abs(error)))
        rates = reference[RATES] + np.copysign(closing, error)
        return reference[ACCELERATION] + 2 * self._bandwidth * (rates - state[RATES])

    def braking(self, state: Array) -> Array:
        """Straight against the motion, and then holding the place where it came to rest."""
        rest = max(math.hypot(*state[RATES, :2]) / AT_REST, abs(state[RATES, 2]) / SPIN_AT_REST)
        if self._anchor is None and rest < 1:
            self._anchor = np.array([state[POSE], np.zeros(3), np.zeros(3)])
        if self._anchor is not None and rest < 3:
            return self.following(state, self._anchor)
        return self.damping(state)

    def damping(self, state: Array) -> Array:
        """Straight against the motion, and nothing more: for a pose that is not yet trusted."""
        self._anchor = None
        return -state[RATES] / (_BRAKING_PERIODS * self._period)

    def rest(self) -> None:
        self._anchor = None
