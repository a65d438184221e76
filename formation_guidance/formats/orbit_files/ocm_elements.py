"""The element sets of an OCM's trajectory, as the SANA registry of orbital elements defines them.

Each set is turned into positions and velocities, in km and km/s.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from formation_guidance.astro.anomalies import mean_from_true
from formation_guidance.astro.elements import columns, packed, state_from_elements
from formation_guidance.core.arrays import Array

_POSITION, _VELOCITY, _ACCELERATION = 3 * ("km",), 3 * ("km/s",), 3 * ("km/s**2",)
_KEPLERIAN = ("km", "", "deg", "deg", "deg", "deg")
_EQUINOCTIAL = ("km", "", "", "deg", "", "", "")


class ElementType(NamedTuple):
    units: tuple[str, ...]
    classical: Callable[[Array], Array] | None = None  # as `astro.elements`; None if Cartesian

    def states(self, rows: Array, mu: float) -> Array:
        """A row that is no closed orbit gives NaN. `mu` is in km^3/s^2."""
        if self.classical is None:
            return rows[:, :6]
        with np.errstate(all="ignore"):
            elements = self.classical(rows)
            a, e = columns(elements)[:2]
            closed = np.isfinite(elements).all(axis=1) & (a > 0) & (e >= 0) & (e < 1)
            states = np.full((len(rows), 6), math.nan)
            states[closed] = state_from_elements(elements[closed], mu)
        return states


def _with_mean_anomaly(rows: Array) -> Array:
    """From (a, e, i, raan, argp, mean anomaly)."""
    return np.hstack((rows[:, :2], np.radians(rows[:, 2:])))


def _with_true_anomaly(rows: Array) -> Array:
    a, e, i, raan, argp, true = columns(_with_mean_anomaly(rows))
    return packed(a, e, i, raan, argp, mean_from_true(true, e))


def _equinoctial(rows: Array) -> Array:
    """From (a, af, ag, L, chi, psi, fr), where the retrograde factor fr is 1 or -1.

    af + i ag = e exp(i (argp + fr raan)), psi + i chi = tan(inclination / 2)^fr exp(i raan), and
    L = anomaly + argp + fr raan.
    """
    a, af, ag, longitude, chi, psi, factor = columns(rows)
    factor = np.where(np.abs(factor) == 1, factor, math.nan)
    perigee, raan = np.arctan2(ag, af), np.arctan2(chi, psi)
    tilt = 2 * np.arctan(np.hypot(chi, psi))
    inclination = np.where(factor > 0, tilt, math.pi - tilt)
    anomaly = np.radians(longitude) - perigee
    return packed(a, np.hypot(af, ag), inclination, raan, perigee - factor * raan, anomaly)


def _modified_equinoctial(rows: Array) -> Array:
    """The same, with the semi-latus rectum and the true anomaly."""
    p, e, i, raan, argp, true = columns(_equinoctial(rows))
    return packed(p / (1 - e * e), e, i, raan, argp, mean_from_true(true, e))


TYPES = {
    "CARTP": ElementType(_POSITION),
    "CARTPV": ElementType(_POSITION + _VELOCITY),
    "CARTPVA": ElementType(_POSITION + _VELOCITY + _ACCELERATION),
    "KEPLERIAN": ElementType(_KEPLERIAN, _with_true_anomaly),
    "KEPLERIANMEAN": ElementType(_KEPLERIAN, _with_mean_anomaly),
    "EQUINOCTIAL": ElementType(_EQUINOCTIAL, _equinoctial),
    "EQUINOCTIALMOD": ElementType(_EQUINOCTIAL, _modified_equinoctial),
}
