"""Quasi-nonsingular relative orbit elements (da, dl, dex, dey, dix, diy).

They are differences of mean elements times the chief's semi-major axis, so all six are in metres.
The definition is D'Amico's (2010). Near the equator there is a second one; `equatorial` chooses
between them, and by default the chief's inclination does. A run must keep to one of them.
"""

import numpy as np

from formation_guidance.astro.anomalies import wrap
from formation_guidance.astro.elements import columns, packed
from formation_guidance.astro.gravity import Gravity
from formation_guidance.astro.mean_elements import mean_from_state, state_from_mean
from formation_guidance.core.arrays import Array, Mask

ROE_NAMES = ("da", "dl", "dex", "dey", "dix", "diy")
DA, DL, DEX, DEY, DIX, DIY = range(6)

# Closer to the equator than this, in radians, noise or J3 can put a node anywhere. Angles are then
# measured from the x axis, and the tilt is a vector in inertial axes. For a chief whose node is on
# that axis, the two forms agree.
_EQUATORIAL = 1e-3


def roe_from_elements(chief: Array, deputy: Array, equatorial: bool | None = None) -> Array:
    """The relative elements of two sets of classical ones."""
    a, _, i, raan, _, _ = columns(chief)
    flat, d_raan = is_equatorial(chief, equatorial), wrap(deputy[..., 3] - raan)
    change = _referred(deputy, chief, flat) - _referred(chief, chief, flat)
    _, d_latitude, dex, dey, tilt_x, tilt_y = columns(change)
    return packed(
        deputy[..., 0] - a,
        a * wrap(d_latitude + np.where(flat, 0.0, d_raan * np.cos(i))),
        a * dex,
        a * dey,
        a * np.where(flat, tilt_x, deputy[..., 2] - i),
        a * np.where(flat, tilt_y, d_raan * np.sin(i)),
    )


def elements_from_roe(chief: Array, roe: Array, equatorial: bool | None = None) -> Array:
    """The deputy's elements. Raises ValueError where no orbit has these relative elements."""
    _, _, i, raan, _, _ = columns(chief)
    flat = is_equatorial(chief, equatorial)
    sense, change = np.sign(np.cos(i)), roe / chief[..., :1]
    da, dl, _, _, dix, diy = columns(change)
    _, latitude, ex, ey, tilt_x, tilt_y = columns(_referred(chief, chief, flat) + change)
    tilt, d_raan = np.hypot(tilt_x, tilt_y), np.where(flat, 0.0, diy / np.maximum(np.sin(i), 1e-9))
    i_d = np.where(flat, np.where(sense > 0, tilt, np.pi - tilt), i + dix)
    raan_d = np.where(flat, np.arctan2(tilt_y, sense * tilt_x), raan + d_raan)
    if np.any(np.abs(d_raan) > np.pi) or np.any(np.abs(i_d - np.pi / 2) > np.pi / 2):
        raise ValueError("dix or diy is too large for this chief's inclination")
    if np.any(np.hypot(ex, ey) >= 1) or np.any(da <= -1) or np.any(np.abs(dl) > np.pi):
        raise ValueError("these relative elements are as large as the orbit itself")
    perigee = np.arctan2(ey, ex)
    argp, anomaly = perigee - flat * sense * raan_d, latitude - d_raan * np.cos(i) - perigee
    return packed(chief[..., 0] + roe[..., 0], np.hypot(ex, ey), i_d, raan_d, argp, anomaly)


def mean_latitude(elements: Array, chief: Array, equatorial: bool | None = None) -> Array:
    """argp + M, counted from the direction that (dex, dey) are counted from."""
    return _referred(elements, chief, is_equatorial(chief, equatorial))[..., 1]


def is_equatorial(chief: Array, chosen: bool | None = None) -> Mask:
    """Whether the equatorial definition holds: as chosen, or else within 1 mrad of the equator."""
    return np.asarray(np.sin(chief[..., 2]) < _EQUATORIAL if chosen is None else chosen)


def _referred(elements: Array, chief: Array, flat: Mask) -> Array:
    """(a, latitude, e-vector, tilt vector), in the order of the relative elements."""
    a, e, i, raan, argp, anomaly = columns(elements)
    sense = np.sign(np.cos(chief[..., 2]))
    perigee, tilt = argp + flat * sense * raan, np.where(sense > 0, i, np.pi - i)
    e_vector = e * np.cos(perigee), e * np.sin(perigee)
    return packed(a, perigee + anomaly, *e_vector, sense * tilt * np.cos(raan), tilt * np.sin(raan))


def roe_from_states(
    chief: Array, deputy: Array, gravity: Gravity, equatorial: bool | None = None
) -> Array:
    """Mean relative elements of two inertial states."""
    return roe_from_elements(
        mean_from_state(chief, gravity), mean_from_state(deputy, gravity), equatorial
    )


def state_from_roe(
    chief: Array, roe: Array, gravity: Gravity, equatorial: bool | None = None
) -> Array:
    """The inertial state that has these mean relative elements to the chief's state."""
    return state_from_mean(
        elements_from_roe(mean_from_state(chief, gravity), roe, equatorial), gravity
    )
