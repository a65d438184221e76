"""Classical elements (a, e, i, raan, argp, mean anomaly) and inertial states.

An equatorial orbit has no node, so its raan is 0. A circular one has no perigee, so its argp is 0.
"""

import math

import numpy as np

from formation_guidance.astro.anomalies import mean_from_true, true_from_mean, wrap
from formation_guidance.core.arrays import Array, Mask

ROUNDING = 1e-14


def columns(array: Array) -> tuple[Array, ...]:
    """Unpack the last axis."""
    array = np.asarray(array, dtype=float)
    return tuple(array[..., k] for k in range(array.shape[-1]))


def packed(*parts: Array) -> Array:
    """The inverse of `columns`."""
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def state_from_elements(elements: Array, mu: float) -> Array:
    a, e, i, raan, argp, mean = columns(elements)
    true = true_from_mean(mean, e)
    node, ahead = _plane_axes(i, raan)
    p, u = a * (1 - e * e), argp + true
    r, speed = p / (1 + e * np.cos(true)), np.sqrt(mu / p)

    def in_plane(along_node: Array, along_ahead: Array) -> Array:
        return along_node[..., None] * node + along_ahead[..., None] * ahead

    position = in_plane(r * np.cos(u), r * np.sin(u))
    velocity = in_plane(
        -speed * (np.sin(u) + e * np.sin(argp)), speed * (np.cos(u) + e * np.cos(argp))
    )
    return np.concatenate((position, velocity), axis=-1)


def elements_from_state(state: Array, mu: float) -> Array:
    """Osculating elements of a bound orbit."""
    position, velocity = state[..., :3], state[..., 3:]
    momentum = np.cross(position, velocity)
    hx, hy, hz = columns(momentum)
    r, h = np.linalg.norm(position, axis=-1), np.linalg.norm(momentum, axis=-1)
    tilt = np.hypot(hx, hy)
    i = np.arctan2(tilt, hz)
    raan = np.where(tilt > ROUNDING * h, np.arctan2(hx, -hy), 0.0)
    node, ahead = _plane_axes(i, raan)
    u = np.arctan2((position * ahead).sum(-1), (position * node).sum(-1))
    e_cos, e_sin = h * h / (mu * r) - 1, h * (position * velocity).sum(-1) / (mu * r)
    e = np.hypot(e_cos, e_sin)
    true = np.where(e > ROUNDING, np.arctan2(e_sin, e_cos), u)
    a = 1 / (2 / r - (velocity * velocity).sum(-1) / mu)
    return packed(a, e, i, raan, wrap(u - true), mean_from_true(true, e))


def perigee_of(state: Array, mu: float) -> float:
    """The least distance from the centre, at a fraction of the cost of all the elements."""
    x, y, z, vx, vy, vz = state.tolist()
    r, h = math.hypot(x, y, z), math.hypot(y * vz - z * vy, z * vx - x * vz, x * vy - y * vx)
    e = math.hypot(h * h / (mu * r) - 1, h * (x * vx + y * vy + z * vz) / (mu * r))
    return h * h / (mu * (1 + e))


def is_bound(state: Array, mu: float) -> bool:
    """Whether every state lies on an ellipse, and so has elements."""
    return bool(bound_mask(state, mu).all())


def bound_mask(state: Array, mu: float) -> Mask:
    """Which of the (..., 6) states lie on an ellipse."""
    position, velocity = state[..., :3], state[..., 3:]
    r = np.linalg.norm(position, axis=-1)
    p = (np.cross(position, velocity) ** 2).sum(-1) / mu
    return np.asarray((r * (velocity**2).sum(-1) < 2 * mu) & (p > 1e-9 * r))


def _plane_axes(i: Array, raan: Array) -> tuple[Array, Array]:
    """Unit vectors to the ascending node, and a quarter turn ahead of it."""
    node = packed(np.cos(raan), np.sin(raan), np.zeros_like(raan))
    return node, packed(-np.cos(i) * np.sin(raan), np.cos(i) * np.cos(raan), np.sin(i))
