"""Where the Sun and the Moon are, in the simulator's frame, from ERFA's series.

Positions are geometric, from the Earth's centre, in metres. See `inertial_frame` for the times.
"""

from functools import lru_cache

import erfa
import numpy as np
from numpy.typing import ArrayLike

from formation_guidance.astro.inertial_frame import julian_tt, simulator_from_gcrf
from formation_guidance.core.arrays import Array
from formation_guidance.core.hermite import hermite

# DE440's gravitational parameters in m^3/s^2, and the IAU's lengths in metres.
SUN_MU = 1.32712440041279e20
MOON_MU = 4.902800118e12
SUN_RADIUS = 6.957e8
ASTRONOMICAL_UNIT = 149597870700.0

_LAST_DATE = 2488069.5  # 1 January 2100, where the span that the series were fitted to ends
_HOUR = 3600.0


def sun_state(epoch: int, seconds: ArrayLike) -> Array:
    """The Sun's position and velocity (..., 6).

    The series is slow, so it is summed hourly, and a cubic Hermite interpolant fills in to 1 cm.
    """
    hours, u = np.divmod(np.asarray(seconds, dtype=float) / _HOUR, 1.0)
    distinct, which = np.unique(hours, return_inverse=True)
    knots = np.array([_sun_knots(epoch, int(hour)) for hour in distinct]).reshape(-1, 4, 3)
    p0, v0, p1, v1 = np.moveaxis(knots[which.reshape(hours.shape)], -2, 0)
    position, slope = hermite(p0, v0, p1, v1, u[..., None])
    return np.concatenate((position, slope / _HOUR), axis=-1)


def moon_position(epoch: int, seconds: ArrayLike) -> Array:
    """The Moon's position (..., 3)."""
    moon = erfa.moon98(*julian_tt(epoch, seconds))
    return ASTRONOMICAL_UNIT * moon["p"] @ simulator_from_gcrf(epoch).T


def series_notes(epoch: int, duration: float) -> list[str]:
    """A note for the user, if a run outlasts the series."""
    if np.add(*julian_tt(epoch, duration)) < _LAST_DATE:
        return []
    return ["the series for the Sun and the Moon were fitted up to 2100, and lose accuracy after"]


@lru_cache(maxsize=10_000)
def _sun_knots(epoch: int, hour: int) -> Array:
    """The Sun's position and its motion in an hour, at the hour's start and then at its end."""
    earth = erfa.ufunc.epv00(*julian_tt(epoch, (hour * _HOUR, (hour + 1) * _HOUR)))[0]
    to_simulator = -ASTRONOMICAL_UNIT * simulator_from_gcrf(epoch).T
    (p0, p1), (v0, v1) = earth["p"] @ to_simulator, earth["v"] @ to_simulator / 24
    return np.array([p0, v0, p1, v1])
