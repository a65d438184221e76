"""Whether poses that a filter has rejected carry on from where a robot was last seen."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.messages.poses import PoseSample
from formation_guidance.testbed.mocap.filter import ANGULAR, LINEAR

SETTLING = 0.3  # seconds of samples before their rates are used

# What a prediction may be out by, for each second without a pose.
_POSITION_DRIFT, _YAW_DRIFT = 0.01, 0.03
_MOST_YAW_DRIFT = 0.5
_STILL_SPEED, _STILL_SPIN = 0.02, 0.2


class Stray(NamedTuple):
    """A well-formed sample that does not continue any filter's track."""

    sample: PoseSample
    arrival: float


class Sighting(NamedTuple):
    """A pose and its rates (2, 3), at a time on the pilot's clock."""

    time: float
    state: Array

    @property
    def still(self) -> bool:
        vx, vy, spin = self.state[1]
        return bool(math.hypot(vx, vy) < _STILL_SPEED and abs(spin) < _STILL_SPIN)


class Mismatch(NamedTuple):
    """Between a sighting and what an earlier one predicts. Within their drift, parts are zero."""

    shift: complex
    turn: float
    distance: float  # however small
    still: bool  # whether the robot was nearly at rest at both


def stamps_of(strays: Sequence[Stray]) -> tuple[Array, bool]:
    """Their times, and whether those are their stamps. Stamps that stand still give way."""
    stamps, arrivals = np.array([(stray.sample.stamp, stray.arrival) for stray in strays]).T
    stamped = bool(np.ptp(stamps) > np.ptp(arrivals) / 10)
    return (stamps if stamped else arrivals), stamped


def steady_motion(times: Array, poses: Array, noise: float) -> Array | None:
    """The last pose and the rates (2, 3) of a straight line through poses, if they lie on one."""
    if (np.diff(times) < 0).any() or not 0 < np.ptp(times) < 10:
        return None
    poses = np.column_stack((poses[:, :2], np.unwrap(poses[:, 2])))
    terms = np.vander(times - times[-1], 2, increasing=True)
    line = np.linalg.lstsq(terms, poses, rcond=None)[0]
    limits = LINEAR.jump + 5 * noise, LINEAR.jump + 5 * noise, ANGULAR.jump
    return line if (np.abs(terms @ line - poses) < limits).all() else None


def mismatch(before: Sighting, after: Sighting, noise: float) -> Mismatch:
    """By the trapezoidal rule, which is exact for a robot that coasts on an even tilt."""
    span = after.time - before.time
    x, y, yaw = after.state[0] - before.state[0] - (before.state[1] + after.state[1]) / 2 * span
    shift, turn = complex(x, y), math.remainder(yaw, math.tau)
    drift = LINEAR.jump + 5 * noise + _POSITION_DRIFT * abs(span)
    yaw_drift = min(ANGULAR.jump + _YAW_DRIFT * abs(span), _MOST_YAW_DRIFT)
    return Mismatch(
        shift if abs(shift) > drift else 0j,
        turn if abs(turn) > yaw_drift else 0.0,
        abs(shift),
        before.still and after.still,
    )
