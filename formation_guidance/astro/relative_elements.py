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


def roe_from_elements(chief: Array, deputy: Array) -> Array:
    a, e, i, raan, argp, anomaly = columns(chief)
    a_d, e_d, i_d, raan_d, argp_d, anomaly_d = columns(deputy)
    d_raan = wrap(raan_d - raan)
    d_latitude = (argp_d - argp) + (anomaly_d - anomaly)
    return packed(
        a_d - a,
        a * wrap(d_latitude + d_raan * np.cos(i)),
        a * (e_d * np.cos(argp_d) - e * np.cos(argp)),
        a * (e_d * np.sin(argp_d) - e * np.sin(argp)),
        a * (i_d - i),
        a * d_raan * np.sin(i),
    )


def elements_from_roe(chief: Array, roe: Array) -> Array:
    """The deputy's elements. Raises ValueError where no orbit has these relative elements."""
    a, e, i, raan, argp, anomaly = columns(chief)
    da, dl, dex, dey, dix, diy = columns(roe)
    if np.any(np.abs(diy) > np.pi * a * np.sin(i)) or np.any(
        np.abs(i + dix / a - np.pi / 2) > np.pi / 2
    ):
        raise ValueError("dix or diy is too large for a chief this close to the equator")
    d_raan = diy / np.where(diy == 0, 1.0, a * np.sin(i))
    ex, ey = e * np.cos(argp) + dex / a, e * np.sin(argp) + dey / a
    if np.any(np.hypot(ex, ey) >= 1) or np.any(a + da <= 0) or np.any(np.abs(dl) > np.pi * a):
        raise ValueError("these relative elements are as large as the orbit itself")
    argp_d = np.arctan2(ey, ex)
    latitude = argp + anomaly + dl / a - d_raan * np.cos(i)
    return packed(a + da, np.hypot(ex, ey), i + dix / a, raan + d_raan, argp_d, latitude - argp_d)


def roe_from_states(chief: Array, deputy: Array, gravity: Gravity) -> Array:
    """Mean relative elements of two inertial states."""
    return roe_from_elements(mean_from_state(chief, gravity), mean_from_state(deputy, gravity))


def state_from_roe(chief: Array, roe: Array, gravity: Gravity) -> Array:
    """The inertial state that has these mean relative elements to the chief's state."""
    return state_from_mean(elements_from_roe(mean_from_state(chief, gravity), roe), gravity)
