"""The Sun, the Moon and the Earth's orientation for kernels: hourly values, joined by cubics."""

import math
from functools import lru_cache, partial

import erfa

from formation_guidance.astro.earth_orientation import earth_fixed_rotation
from formation_guidance.astro.gravity import EARTH_SPIN
from formation_guidance.astro.sun_moon import moon_position, sun_state
from formation_guidance.compiler.jit import kernel
from formation_guidance.compiler.memo import Memo, recall

Vector = tuple[float, float, float]

# The vectors of each hour. The Earth's three axes are kept with its steady spin taken out.
SUN, MOON, _AXES = range(3)
_KEYS_PER_HOUR = 16
_HOUR = 3600.0


@lru_cache(maxsize=4)
def ephemeris(epoch: int) -> Memo:
    """The table whose address the kernels below take. Their times count from this epoch."""
    return Memo(partial(_component, epoch))


@kernel
def interpolated(table: float, vector: int, time: float) -> Vector:
    """With SUN or MOON, that body's inertial position in metres, by Lagrange's cubic."""
    hour = math.floor(time / _HOUR)
    u = time / _HOUR - hour
    weights = (
        -u * (u - 1) * (u - 2) / 6, (u + 1) * (u - 1) * (u - 2) / 2,
        -(u + 1) * u * (u - 2) / 2, (u + 1) * u * (u - 1) / 6,
    )  # fmt: skip
    x = y = z = 0.0
    for node in range(4):
        key = (hour - 1 + node) * _KEYS_PER_HOUR + 3 * vector
        x += weights[node] * recall(table, key)
        y += weights[node] * recall(table, key + 1)
        z += weights[node] * recall(table, key + 2)
    return x, y, z


@kernel
def earth_axes(table: float, time: float) -> tuple[Vector, Vector, Vector]:
    """The Earth-fixed x, y and z axes, in inertial components."""
    a, b = interpolated(table, _AXES, time), interpolated(table, _AXES + 1, time)
    cos, sin = math.cos(EARTH_SPIN * time), math.sin(EARTH_SPIN * time)
    return (
        (cos * a[0] + sin * b[0], cos * a[1] + sin * b[1], cos * a[2] + sin * b[2]),
        (cos * b[0] - sin * a[0], cos * b[1] - sin * a[1], cos * b[2] - sin * a[2]),
        interpolated(table, _AXES + 2, time),
    )


@kernel
def components(axes: tuple[Vector, Vector, Vector], x: float, y: float, z: float) -> Vector:
    """An inertial vector's components along these axes."""
    a, b, c = axes
    return (
        a[0] * x + a[1] * y + a[2] * z,
        b[0] * x + b[1] * y + b[2] * z,
        c[0] * x + c[1] * y + c[2] * z,
    )


def _component(epoch: int, key: int) -> float:
    hour, column = divmod(key, _KEYS_PER_HOUR)
    vector = min(column // 3, _AXES)
    return _vectors(epoch, vector, hour * _HOUR)[column - 3 * vector]


@lru_cache(maxsize=64)
def _vectors(epoch: int, vector: int, time: float) -> list[float]:
    if vector == _AXES:
        return erfa.rz(-EARTH_SPIN * time, earth_fixed_rotation(epoch, time)).ravel().tolist()
    return (sun_state if vector == SUN else moon_position)(epoch, time).tolist()
