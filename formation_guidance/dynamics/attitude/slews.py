"""How long a craft takes to turn its nozzle, found by flying its own controller."""

import math
from dataclasses import dataclass

import numpy as np
from transforms3d.quaternions import axangle2quat

from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.attitude.bodies import RigidBodies
from formation_guidance.dynamics.attitude.body import AT_CRAFT, Bodies
from formation_guidance.dynamics.propagator import Crash, Propagator
from formation_guidance.dynamics.world import World
from formation_guidance.hardware.fleet import Craft, Fleet

LONGEST_SLEW = 3600.0

_ANGLES = np.radians([3, 10, 25, 50, 90, 135, 179.9])
_SIDES = np.radians([0, 45, 90, 135, 180, 225, 270, 315])  # of the nozzle, that the goal lies on
_MARGIN = 1.1  # for momentum that the wheels have gathered since the start


@dataclass(frozen=True)
class SlewTimes:
    """The seconds that turns of `angles` take, from rest until well within the tolerance."""

    angles: tuple[float, ...]  # the first is the tolerance, within which no turn is needed
    seconds: tuple[float, ...]
    longest: float  # from any attitude, even in the middle of another slew

    def needed(self, angles: Array) -> Array:
        return np.where(angles > self.angles[0], np.interp(angles, self.angles, self.seconds), 0.0)


def slew_times(body: Bodies, allocations: Array) -> SlewTimes | None:
    """For an array of one body with a thrust axis. None if it does not settle in `LONGEST_SLEW`."""
    tolerance = float(body["tolerance"][0])
    angles = np.array([tolerance, *_ANGLES[tolerance < _ANGLES]])
    from_rest, peak_rate = _settling_times(body, allocations, angles, 0.0)
    if from_rest.max() > LONGEST_SLEW:
        return None
    from_slew = _settling_times(body, allocations, angles[-4:], peak_rate)[0]
    if from_slew.max() > LONGEST_SLEW:
        return None
    seconds = np.ceil(_MARGIN * np.maximum.accumulate(np.append(from_rest, from_slew)))
    return SlewTimes(tuple(angles.tolist()), tuple(seconds[: len(angles)].tolist()), seconds[-1])


def _settling_times(
    body: Bodies, allocations: Array, angles: Array, rate: float
) -> tuple[Array, float]:
    """The worst for each angle, of turns that start the wrong way at `rate`; and the top rate."""
    nozzle = body["thrust_axis"][0]
    across = np.linalg.svd(nozzle[None])[2][1:]
    axes = np.column_stack((np.cos(_SIDES), np.sin(_SIDES))) @ across
    trials = np.repeat(body, len(angles) * len(axes))
    trials["quaternion"] = [axangle2quat(axis, angle) for angle in angles for axis in axes]
    trials["rate"] = rate * np.tile(axes, (len(angles), 1))
    # It points its nozzle at a craft that stands still, as it would along a burn.
    trials["pointing"], trials["other"], trials["boresight"] = AT_CRAFT, 1, nozzle
    trials["faces"], trials["unload_above"], trials["exhaust_speed"] = 0.0, math.inf, math.inf
    states, pair = np.array([[0.0] * 6, [*nozzle, 0, 0, 0]]), Fleet([Craft("a slew")] * 2)
    alone = Propagator(World(None), pair, 0.0, states, np.ones(2))
    bodies, peak_rate = RigidBodies(trials, allocations, alone), 0.0
    last = period = float(body["period"][0])
    while alone.time < 1.5 * last + 10 * period and last <= LONGEST_SLEW:
        end = alone.time + max(4 * period, alone.time / 20)
        try:
            bodies.turn(end)
        except Crash:  # its gains are unstable
            return np.full(len(angles), math.inf), peak_rate
        alone.time, last = end, trials["unsettled_at"].max()
        peak_rate = max(peak_rate, float(np.linalg.norm(trials["rate"], axis=1).max()))
    return trials["unsettled_at"].reshape(len(angles), -1).max(axis=1) + period, peak_rate
