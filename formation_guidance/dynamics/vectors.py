"""Three-vectors as tuples, which kernels keep in registers."""

import math

from formation_guidance.compiler.jit import kernel, lean_kernel
from formation_guidance.core.arrays import Array
from formation_guidance.core.hermite import hermite
from formation_guidance.dynamics.motion import Vector

Axes = tuple[Vector, Vector, Vector]

ZERO = (0.0, 0.0, 0.0)


@lean_kernel
def read(table: Array, row: int, column: int) -> Vector:
    return table[row, column], table[row, column + 1], table[row, column + 2]


@lean_kernel
def write(table: Array, row: int, column: int, a: Vector) -> None:
    table[row, column], table[row, column + 1], table[row, column + 2] = a


@kernel
def plus(a: Vector, factor: float, b: Vector) -> Vector:
    """a + factor * b"""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@kernel
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@kernel
def scaled(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@kernel
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def norm(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@kernel
def into(axes: Axes, a: Vector) -> Vector:
    """The components of an inertial vector along `axes`."""
    return dot(axes[0], a), dot(axes[1], a), dot(axes[2], a)


@kernel
def out_of(axes: Axes, a: Vector) -> Vector:
    return plus(plus(scaled(a[0], axes[0]), a[1], axes[1]), a[2], axes[2])


@kernel
def vector(row: Array) -> Vector:
    return row[0], row[1], row[2]


@kernel
def times(matrix: Array, a: Vector) -> Vector:
    return dot(read(matrix, 0, 0), a), dot(read(matrix, 1, 0), a), dot(read(matrix, 2, 0), a)


cubic = lean_kernel(hermite)
