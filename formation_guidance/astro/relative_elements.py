"""Quasi-nonsingular relative orbit elements (da, dl, dex, dey, dix, diy).

They are differences of mean elements times the chief's semi-major axis, so all six are in metres.
"""

import numpy as np

from formation_guidance.arrays import Array
from formation_guidance.astro.anomalies import wrap
from formation_guidance.astro.elements import columns, packed
from formation_guidance.astro.gravity import Gravity
from formation_guidance.astro.mean_elements import mean_from_state, state_from_mean

ROE_NAMES = ("da", "dl", "dex", "dey", "dix", "diy")

# Closer to the equator than this, two neighbours' nodes can lie anywhere. The deputy's perigee and
# tilt are then measured from the chief's node, which is the same thing when the nodes agree.
_EQUATORIAL = np.sin(np.radians(0.05))


def roe_from_elements(chief: Array, deputy: Array) -> Array:
    a, e, i, raan, argp, anomaly = columns(chief)
    a_d, e_d, i_d, raan_d, argp_d, anomaly_d = columns(deputy)
    flat, sense, d_raan = np.sin(i) < _EQUATORIAL, np.sign(np.cos(i)), wrap(raan_d - raan)
    tilt, tilt_d = np.minimum(i, np.pi - i), np.where(sense > 0, i_d, np.pi - i_d)
    d_latitude = (argp_d - argp) + (anomaly_d - anomaly)
    perigee = argp_d + flat * sense * d_raan
    return packed(
        a_d - a,
        a * wrap(d_latitude + d_raan * np.where(flat, sense, np.cos(i))),
        a * (e_d * np.cos(perigee) - e * np.cos(argp)),
        a * (e_d * np.sin(perigee) - e * np.sin(argp)),
        a * np.where(flat, sense * (tilt_d * np.cos(d_raan) - tilt), i_d - i),
        a * np.where(flat, tilt_d * np.sin(d_raan), d_raan * np.sin(i)),
    )


def elements_from_roe(chief: Array, roe: Array) -> Array:
    """The deputy's elements. Raises ValueError where no orbit has these relative elements."""
    a, e, i, raan, argp, anomaly = columns(chief)
    da, dl, dex, dey, dix, diy = columns(roe / np.asarray(a)[..., None])
    flat, sense = np.sin(i) < _EQUATORIAL, np.sign(np.cos(i))
    along = np.minimum(i, np.pi - i) + sense * dix
    tilt = np.hypot(along, diy)
    i_d = np.where(flat, np.where(sense > 0, tilt, np.pi - tilt), i + dix)
    d_raan = np.where(flat, np.arctan2(diy, along), diy / np.maximum(np.sin(i), _EQUATORIAL))
    if np.any(np.abs(d_raan) > np.pi) or np.any(np.abs(i_d - np.pi / 2) > np.pi / 2):
        raise ValueError("dix or diy is too large for this chief's inclination")
    ex, ey = e * np.cos(argp) + dex, e * np.sin(argp) + dey
    if np.any(np.hypot(ex, ey) >= 1) or np.any(da <= -1) or np.any(np.abs(dl) > np.pi):
        raise ValueError("these relative elements are as large as the orbit itself")
    argp_d = np.arctan2(ey, ex) - flat * sense * d_raan
    latitude = argp + anomaly + dl - d_raan * np.where(flat, sense, np.cos(i))
    return packed(a + a * da, np.hypot(ex, ey), i_d, raan + d_raan, argp_d, latitude - argp_d)


def roe_from_states(chief: Array, deputy: Array, gravity: Gravity) -> Array:
    """Mean relative elements of two inertial states."""
    return roe_from_elements(mean_from_state(chief, gravity), mean_from_state(deputy, gravity))


def state_from_roe(chief: Array, roe: Array, gravity: Gravity) -> Array:
    """The inertial state that has these mean relative elements to the chief's state."""
    return state_from_mean(elements_from_roe(mean_from_state(chief, gravity), roe), gravity)
