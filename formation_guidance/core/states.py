"""The states that pass around the loop at each tick, true and estimated.

This module needs no compiled code, so a spacecraft node that only relays starts quickly.
"""

from typing import NamedTuple

from formation_guidance.core.arrays import Array

# Columns of `Truth.attitudes`. The quaternion is w, x, y, z, and turns body vectors into inertial
# ones; the rate is in body axes. What a craft lacks is NaN, as is the whole row of a point mass.
MAX_WHEELS = 8
ATTITUDE_WIDTH = 8 + MAX_WHEELS
QUATERNION, BODY_RATE, POINTING_ERROR = slice(0, 4), slice(4, 7), 7
WHEEL_SPEEDS = slice(8, ATTITUDE_WIDTH)


class Truth(NamedTuple):
    """The plant: inertial states (N, 6), and the segments that its actuators were last commanded.

    The arrays are the plant's own, so copy what you keep.
    """

    time: float
    states: Array
    masses: Array
    commanded: Array  # within their limits, and without their errors
    attitudes: Array | None = None  # None if every craft is a point mass


UNMODELLED = slice(6, 9)  # of a row of `Filtered.relative`


class Filtered(NamedTuple):
    """What the filters add to an estimate. The chief's relative rows are zero."""

    covariance: Array  # (N, 6, 6), of the inertial states
    relative: Array  # (N, 9): the state minus the chief's, then the unmodelled RTN acceleration
    relative_covariance: Array  # (N, 9, 9)


class Estimate(NamedTuple):
    """All that guidance is told. `filtered` is None where the states are known exactly."""

    time: float
    states: Array
    masses: Array
    filtered: Filtered | None = None

    @property
    def fleet_states(self) -> Array:
        """The chief's state plus the relative ones, which are the finer estimate."""
        if self.filtered is None:
            return self.states
        return self.states[0] + self.filtered.relative[:, :6]


class Sample(NamedTuple):
    """One craft's state as a user's node sent it."""

    stamp: int  # nanoseconds
    state: Array  # (6,), inertial
    mass: float | None
    axes: Array  # (3, 3); turns body vectors into inertial ones
    filtered: Filtered | None


# The columns of `Period.rows`: x, y and yaw, their rates, and the pose that was wanted.
X, Y, YAW, VX, VY, YAW_RATE, REFERENCE_X, REFERENCE_Y, REFERENCE_YAW = range(9)


class Period(NamedTuple):
    """One PWM period on a table. Times count from the flight's first instant."""

    time: float
    orbit_time: float
    rows: Array  # (N, 9): each robot's pose, rates and reference pose; NaN where there is none
    duties: list[list[float]]
