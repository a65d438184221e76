"""The Earth's conical shadow: a uniform solar disc behind a sphere, seen from the craft.

The geometry is that of Montenbruck and Gill, Satellite Orbits, section 3.4.2.
"""

import math

import numpy as np

from formation_guidance.astro.sun_moon import SUN_RADIUS
from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array

SHADOW_RADIUS = 6378137.0

Vector = tuple[float, float, float]


def sunlight(positions: Array, sun: Array) -> Array:
    """The visible share of the Sun, from 0 in the umbra to 1, at (..., 3) inertial positions."""
    return _survey(positions, sun)[..., 0]


def shadow_clearance(positions: Array, sun: Array) -> Array:
    """The angle between the limbs of the Sun and the Earth, in radians; negative in any shadow.

    Unlike `sunlight` it is smooth, so its zeros give an eclipse's start and end.
    """
    return _survey(positions, sun)[..., 1]


@kernel
def discs(x: float, y: float, z: float, sun: Vector) -> Vector:
    """The apparent radii of the Sun and the Earth, and the angle between their centres."""
    dx, dy, dz = sun[0] - x, sun[1] - y, sun[2] - z
    distance, radius = math.sqrt(dx * dx + dy * dy + dz * dz), math.sqrt(x * x + y * y + z * z)
    cosine = -(x * dx + y * dy + z * dz) / (radius * distance)
    return (
        math.asin(min(1.0, SUN_RADIUS / distance)),
        math.asin(min(1.0, SHADOW_RADIUS / radius)),
        math.acos(max(-1.0, min(1.0, cosine))),
    )


@kernel
def visible_share(a: float, b: float, c: float) -> float:
    """How much of a disc of radius `a` shows behind one of radius `b`, `c` away."""
    if c >= a + b:
        return 1.0
    if c <= abs(b - a):
        return max(0.0, 1 - (b / a) ** 2)
    x = ((c - b) * (c + b) + a * a) / (2 * c)
    y = math.sqrt(max(0.0, a * a - x * x))
    hidden = a * a * math.atan2(y, x) + b * b * math.atan2(y, c - x) - c * y
    return min(1.0, max(0.0, 1 - hidden / (math.pi * a * a)))


def _survey(positions: Array, sun: Array) -> Array:
    pairs = np.concatenate(np.broadcast_arrays(positions, sun), axis=-1, dtype=float)
    rows = np.ascontiguousarray(pairs.reshape(-1, 6))
    return _shares_and_clearances(rows).reshape(*pairs.shape[:-1], 2)


@kernel
def _shares_and_clearances(rows: Array) -> Array:
    out = np.empty((len(rows), 2))
    for k in range(len(rows)):
        a, b, c = discs(rows[k, 0], rows[k, 1], rows[k, 2], (rows[k, 3], rows[k, 4], rows[k, 5]))
        out[k, 0], out[k, 1] = visible_share(a, b, c), c - a - b
    return out
