"""The built-in constraints phi = 0, as rows of phi'' = A p'' + drift.

A is sparse, so it is kept as terms: one per craft in each row. Every phi is a length.
"""

import math
from enum import IntEnum

import numpy as np

from formation_guidance.compiler.jit import kernel, lean_kernel
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.hill_motion import CONTROL, POSITION, VELOCITY, seen_in_frame
from formation_guidance.dynamics.motion import Vector
from formation_guidance.dynamics.vectors import (
    ZERO,
    Axes,
    dot,
    minus,
    norm,
    plus,
    read,
    scaled,
    write,
)


class Kind(IntEnum):
    """A kind of constraint, and the three numbers that define it."""

    POINT = 0  # x, y, z
    PHASED_CIRCLE = 1  # radius, rate, phase
    PATH = 2  # its place in the table of paths, and the time of that table's first and second knot
    FREE_CIRCLE = 3  # radius, rate
    DISTANCE = 4  # length, and whether either craft has another distance
    INERTIAL_PATH = 5  # as PATH, but the table is in inertial axes


POINT, PHASED_CIRCLE, PATH, FREE_CIRCLE, DISTANCE, INERTIAL_PATH = (int(kind) for kind in Kind)

# Columns of the table of constraints.
KIND, FIRST_TERM, CRAFT, OTHER, NUMBERS, CONSTRAINT_WIDTH = 0, 1, 2, 3, 4, 7
# Columns of the table of craft that have distances. SHAPE is the index of one craft in the shape.
MEMBER, SHAPE, IS_ANCHOR, IS_DAMPED, MEMBER_WIDTH = range(5)
# Columns of the table of terms. Those after the gradient are read from a row's first term.
# DEMAND is the phi'' that the stabilisation asks for.
GRADIENT, ERROR, RATE, DRIFT, SOFTNESS, DEMAND, TERM_WIDTH = 0, 3, 4, 5, 6, 7, 8

_CORE = 0.05  # of a radius: inside it, the centripetal term stops growing
_SOFTEST = 0.01
_SKEW = 1e-3
_PLANE = (2 / math.sqrt(5), 0.0, -1 / math.sqrt(5))


@lean_kernel
def fill_terms(
    elapsed: float, damping: float, constraints: Array, paths: Array, axes: Axes, omega: Vector,
    omega_rate: Vector, motion: Array, terms: Array,
) -> None:  # fmt: skip
    """Write each constraint's rows, and start each control: at zero, or a free circle's damping."""
    for i in range(len(motion)):
        write(motion, i, CONTROL, ZERO)
    for k in range(len(constraints)):
        kind, term = int(constraints[k, KIND]), int(constraints[k, FIRST_TERM])
        i, numbers = int(constraints[k, CRAFT]), read(constraints, k, NUMBERS)
        if kind == FREE_CIRCLE:
            _free_circle(i, numbers[0], numbers[1], damping, motion, terms, term)
        elif kind == DISTANCE:
            j = int(constraints[k, OTHER])
            _distance(i, j, numbers[0], numbers[1], motion, terms, term)
        else:
            p, v, a = numbers, ZERO, ZERO
            if kind == PHASED_CIRCLE:
                p, v, a = _on_circle(numbers[0], numbers[1], numbers[2] + numbers[1] * elapsed)
            elif kind != POINT:
                p, v, a = _on_path(paths, int(numbers[0]), numbers[1], numbers[2], elapsed)
            if kind == INERTIAL_PATH:
                p, v, a = seen_in_frame(p, v, a, axes, omega, omega_rate)
            error, rate = minus(read(motion, i, POSITION), p), minus(read(motion, i, VELOCITY), v)
            _row(terms, term, (1.0, 0.0, 0.0), error[0], rate[0], -a[0])
            _row(terms, term + 1, (0.0, 1.0, 0.0), error[1], rate[1], -a[1])
            _row(terms, term + 2, (0.0, 0.0, 1.0), error[2], rate[2], -a[2])


@lean_kernel
def _row(
    terms: Array, term: int, gradient: Vector, error: float, rate: float, drift: float
) -> None:
    write(terms, term, GRADIENT, gradient)
    write(terms, term, ERROR, (error, rate, drift))
    terms[term, SOFTNESS] = 0.0


@kernel
def _on_circle(radius: float, rate: float, phase: float) -> tuple[Vector, Vector, Vector]:
    sine, cosine = radius * math.sin(phase), radius * math.cos(phase)
    p = (sine / 2, cosine, sine)
    return p, scaled(rate, (cosine / 2, -sine, cosine)), scaled(-rate * rate, p)


@lean_kernel
def _on_path(
    paths: Array, which: int, first: float, second: float, elapsed: float
) -> tuple[Vector, Vector, Vector]:
    """The quintic Hermite curve between the knots on either side."""
    span = second - first
    knot = min(max(int((elapsed - first) / span), 0), len(paths) - 2)
    s = (elapsed - first) / span - knot
    before, after = paths[knot, which], paths[knot + 1, which]
    x = _quintic(before, after, 0, span, s)
    y = _quintic(before, after, 1, span, s)
    z = _quintic(before, after, 2, span, s)
    return (x[0], y[0], z[0]), (x[1], y[1], z[1]), (x[2], y[2], z[2])


@lean_kernel
def _quintic(before: Array, after: Array, axis: int, span: float, s: float) -> Vector:
    c0, c1, c2 = before[axis], before[axis + 3] * span, before[axis + 6] * span * span / 2
    gap, slope = after[axis] - c0 - c1 - c2, after[axis + 3] * span - c1 - 2 * c2
    bend = after[axis + 6] * span * span - 2 * c2
    c3, c4 = 10 * gap - 4 * slope + bend / 2, 7 * slope - 15 * gap - bend
    c5 = 6 * gap - 3 * slope + bend / 2
    return (
        c0 + s * (c1 + s * (c2 + s * (c3 + s * (c4 + s * c5)))),
        (c1 + s * (2 * c2 + s * (3 * c3 + s * (4 * c4 + s * 5 * c5)))) / span,
        (2 * c2 + s * (6 * c3 + s * (12 * c4 + s * 20 * c5))) / (span * span),
    )


@kernel
def _separation(p: Vector, v: Vector, wanted: float) -> tuple[Vector, float, float, float]:
    """The row of |p| - wanted. Unlike the paper's squared form, it is bounded near p = 0."""
    length = norm(p)
    if length > 1e-9 * wanted:
        outward = scaled(1 / length, p)
    else:
        outward = scaled(1 / norm(v), v) if norm(v) > 0 else (0.0, 1.0, 0.0)
    rate = dot(outward, v)
    return outward, length - wanted, rate, (dot(v, v) - rate * rate) / max(length, _CORE * wanted)


@lean_kernel
def _free_circle(
    i: int, radius: float, turn: float, damping: float, motion: Array, terms: Array, term: int
) -> None:
    p, v = read(motion, i, POSITION), read(motion, i, VELOCITY)
    outward, error, rate, drift = _separation((0.0, p[1], p[2]), (0.0, v[1], v[2]), radius)
    _row(terms, term, _PLANE, dot(_PLANE, p), dot(_PLANE, v), 0.0)
    _row(terms, term + 1, outward, error, rate, drift)
    # Only the speed around the circle is damped, along the one direction that is free.
    tangent = (outward[1] / 2, -outward[2], outward[1])
    excess = tangent[1] * v[1] + tangent[2] * v[2] - turn * (radius + min(error, 0.0))
    write(motion, i, CONTROL, scaled(-damping * excess, tangent))


@lean_kernel
def _distance(
    i: int, j: int, wanted: float, linked: float, motion: Array, terms: Array, term: int
) -> None:
    p = minus(read(motion, j, POSITION), read(motion, i, POSITION))
    v = minus(read(motion, j, VELOCITY), read(motion, i, VELOCITY))
    outward, error, rate, drift = _separation(p, v, wanted)
    relative_error = 0.0
    if linked:
        # Craft in a line or a plane give dependent rows, and no reason to leave it. Skewing the
        # rows gives one, and softening them bounds the thrust. Both vanish with the error.
        relative_error = min(abs(error) / wanted, 1.0)
        outward = plus(outward, _SKEW * relative_error, minus(_scatter(j), _scatter(i)))
    _row(terms, term, scaled(-1.0, outward), error, rate, drift)
    terms[term, SOFTNESS] = _SOFTEST * relative_error * relative_error
    write(terms, term + 1, GRADIENT, outward)


@kernel
def damp_shapes(members: Array, damping: float, masses: Array, motion: Array) -> None:
    """Draw craft that distances tie together towards the mean velocity of their shape's anchors.

    Without this, a shape that shrinks keeps its angular momentum and spins up without bound.
    """
    momenta = np.zeros((len(masses), 4))
    for k in range(len(members)):
        i, shape = int(members[k, MEMBER]), int(members[k, SHAPE])
        mass = masses[i] * members[k, IS_ANCHOR]
        write(momenta, shape, 0, plus(read(momenta, shape, 0), mass, read(motion, i, VELOCITY)))
        momenta[shape, 3] += mass
    for k in range(len(members)):
        i, shape = int(members[k, MEMBER]), int(members[k, SHAPE])
        if members[k, IS_DAMPED]:
            excess = plus(
                read(motion, i, VELOCITY), -1 / momenta[shape, 3], read(momenta, shape, 0)
            )
            write(motion, i, CONTROL, scaled(-damping, excess))


@kernel
def _scatter(i: int) -> Vector:
    """Points of which no three are in a line, and no four in a plane."""
    return math.sin(i * i + 1.0), math.sin(2.0 * i * i + i), math.cos(3.0 * i * i + 2.0 * i)
