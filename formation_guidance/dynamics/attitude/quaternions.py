"""Unit quaternions as tuples (w, x, y, z), by Hamilton's rule. One turns body vectors outwards."""

import math

from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.motion import Vector
from formation_guidance.dynamics.vectors import Axes, cross, plus

Quaternion = tuple[float, float, float, float]


@kernel
def quaternion(row: Array) -> Quaternion:
    return row[0], row[1], row[2], row[3]


@kernel
def product(p: Quaternion, q: Quaternion) -> Quaternion:
    return (
        p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3],
        p[0] * q[1] + p[1] * q[0] + p[2] * q[3] - p[3] * q[2],
        p[0] * q[2] - p[1] * q[3] + p[2] * q[0] + p[3] * q[1],
        p[0] * q[3] + p[1] * q[2] - p[2] * q[1] + p[3] * q[0],
    )


@kernel
def conjugate(q: Quaternion) -> Quaternion:
    return q[0], -q[1], -q[2], -q[3]


@kernel
def added(p: Quaternion, factor: float, q: Quaternion) -> Quaternion:
    """p + factor * q"""
    return p[0] + factor * q[0], p[1] + factor * q[1], p[2] + factor * q[2], p[3] + factor * q[3]


@kernel
def normalised(q: Quaternion) -> Quaternion:
    inverse = 1.0 / math.sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3])
    return q[0] * inverse, q[1] * inverse, q[2] * inverse, q[3] * inverse


@kernel
def from_body(q: Quaternion, a: Vector) -> Vector:
    axis = q[1], q[2], q[3]
    return plus(a, 2.0, cross(axis, plus(cross(axis, a), q[0], a)))


@kernel
def to_body(q: Quaternion, a: Vector) -> Vector:
    return from_body(conjugate(q), a)


@kernel
def of_axes(axes: Axes) -> Quaternion:
    """The attitude of a body with these axes. Shepperd's method: the largest part is the pivot."""
    x, y, z = axes
    trace = x[0] + y[1] + z[2]
    if trace >= max(x[0], y[1], z[2]):
        q = 1 + trace, y[2] - z[1], z[0] - x[2], x[1] - y[0]
    elif x[0] >= max(y[1], z[2]):
        q = y[2] - z[1], 1 + 2 * x[0] - trace, x[1] + y[0], z[0] + x[2]
    elif y[1] >= z[2]:
        q = z[0] - x[2], x[1] + y[0], 1 + 2 * y[1] - trace, y[2] + z[1]
    else:
        q = x[1] - y[0], z[0] + x[2], y[2] + z[1], 1 + 2 * z[2] - trace
    return normalised(q)
