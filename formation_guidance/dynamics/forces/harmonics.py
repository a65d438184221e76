"""The Earth's gravity field in spherical harmonics, less what the central body already gives."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from formation_guidance.astro.earth_orientation import orientation_gap
from formation_guidance.astro.gravity import EARTH_MU, EARTH_RADIUS, EARTH_ZONALS
from formation_guidance.astro.harmonic_field import MAX_DEGREE, HarmonicField
from formation_guidance.compiler.jit import kernel, lean_kernel
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.ephemeris import Vector, components, earth_axes, ephemeris
from formation_guidance.dynamics.forces.base import Force

_EPHEMERIS, _MU, _RADIUS, _DEGREE, _ORDER, _TABLE = range(6)  # entries of the parameters

# The table has three rows for each k = n - m, and a column for each order m, after one of zeros.
# Rows of a fixed length, taken a few k at a time, let the compiler work on several orders at once.
_BATCH, _LANES = 8, 8
_ROW = MAX_DEGREE + 2 * _LANES
_C, _S, _B, _NEXT = 1, 1 + _ROW, 1 + 2 * _ROW, 3 * _ROW
_WORK_ROWS = 8

_CENTRAL_J2 = 1.5 * EARTH_ZONALS[0] * EARTH_MU * EARTH_RADIUS**2


class Harmonics(Force):
    """The gradient of U = (mu / r) sum (R / r)^n P_nm(sin lat) (C cos m lon + S sin m lon).

    The field turns with the Earth. The central body's point mass, and its J2 about the fixed z
    axis, are taken off, so that the two together make the field.
    """

    key = "gravity"
    held = True

    def __init__(
        self, epoch: int, read_field: Callable[[], HarmonicField], order: int, tides: bool
    ) -> None:
        """`tides` says whether that force is on."""
        self._epoch, self._read_field, self._order, self._tides = epoch, read_field, order, tides

    @cached_property
    def _field(self) -> HarmonicField:
        return self._read_field()

    @cached_property
    def parameters(self) -> Array:  # type: ignore[override]
        self._ephemeris = ephemeris(self._epoch)
        field, order = self._field, self._order
        head = self._ephemeris.address, field.mu, field.radius, field.degree, order
        return np.concatenate((head, _table(field, order, self._tides)))

    def notes(self, duration: float) -> list[str]:
        notes = [orientation_gap(self._epoch, (0, duration))]
        if self._field.tide_system is None and self._tides:
            notes.append("the gravity file names no tide_system, so it is taken as tide_free")
        return [note for note in notes if note]

    @staticmethod
    @kernel
    def add_acceleration(
        time: float, states: Array, masses: Array, hardware: Array, parameters: Array, out: Array
    ) -> None:
        axes, work = earth_axes(parameters[_EPHEMERIS], time), np.empty(_WORK_ROWS * _ROW)
        for i in range(len(states)):
            x, y, z = states[i, 0], states[i, 1], states[i, 2]
            fixed = _gradient(components(axes, x, y, z), parameters, work)
            squared = x * x + y * y + z * z
            j2, polar = _CENTRAL_J2 / (squared**2 * math.sqrt(squared)), 5 * z * z / squared
            central = j2 * (polar - 1) * x, j2 * (polar - 1) * y, j2 * (polar - 3) * z
            for c in range(3):
                field = fixed[0] * axes[0][c] + fixed[1] * axes[1][c] + fixed[2] * axes[2][c]
                out[i, c] += field - central[c]


@lean_kernel
def _gradient(position: Vector, parameters: Array, work: Array) -> Vector:
    """The Earth-fixed acceleration in m/s^2, in Pines' form, which is regular at the poles.

    With (s, t, u) the unit position, U = (mu / r) Re sum_m A_m Z^m, where Z = (R / r) (s + i t).
    `_sum_degrees` gives A_m, and the like sums B_m and D_m that the derivatives by r and u need.
    """
    r = math.sqrt(position[0] ** 2 + position[1] ** 2 + position[2] ** 2)
    s, t, u, ratio = position[0] / r, position[1] / r, position[2] / r, parameters[_RADIUS] / r
    degree = int(parameters[_DEGREE])
    orders = min(int(parameters[_ORDER]) + 1, degree) + 1  # D_m belongs to the order below
    _sum_degrees(ratio * u, ratio * ratio, degree, orders, parameters[_TABLE:], work)
    z, power, power_below = ratio * complex(s, t), 1 + 0j, 0j
    by_s_and_t, by_u, by_r = 0j, 0.0, 0.0
    for m in range(orders):
        a = complex(m * work[m + 2 * _ROW], -m * work[m + 3 * _ROW])
        by_s_and_t += a * power_below
        by_r -= ((a + complex(work[m + 4 * _ROW], -work[m + 5 * _ROW])) * power).real
        by_u += (complex(work[m + 6 * _ROW], -work[m + 7 * _ROW]) * power_below).real
        power, power_below = power * z, power
    a1, a2, a3 = ratio * by_s_and_t.real, -ratio * by_s_and_t.imag, ratio * by_u
    a4, strength = by_r - s * a1 - t * a2 - u * a3, parameters[_MU] / (r * r)
    return strength * (a1 + s * a4), strength * (a2 + t * a4), strength * (a3 + u * a4)


@lean_kernel
def _sum_degrees(
    height: float, ratio_squared: float, degree: int, orders: int, table: Array, work: Array
) -> None:
    """Fill rows 2 to 7 of `work` with the cosine and sine parts of these sums over k = n - m:

        A_m = sum K_mk q_mk,  B_m = sum (k + 1) K_mk q_mk,  D_m = sum (k + 1) K_(m-1)(k+1) q_mk

    K is the coefficient, and q_mk is (R / r)^k times the monic m-th derivative of P_n(u). So
    q_(k+1) = `height` q_k - b `ratio_squared` q_(k-1); rows 0 and 1 carry that recursion.
    """
    for m in range(-(-orders // _LANES) * _LANES):
        work[m] = 1.0
        for row in range(1, _WORK_ROWS):
            work[m + row * _ROW] = 0.0
    for first in range(0, degree + 1, _BATCH):
        rows = table[first * _NEXT :]
        for m in range(-(-min(orders, degree + 1 - first) // _LANES) * _LANES):
            q, before = work[m], work[m + _ROW]
            a_cos, a_sin = work[m + 2 * _ROW], work[m + 3 * _ROW]
            b_cos, b_sin = work[m + 4 * _ROW], work[m + 5 * _ROW]
            d_cos, d_sin = work[m + 6 * _ROW], work[m + 7 * _ROW]
            for k in range(_BATCH):
                at, weighted = m + k * _NEXT, (first + k + 1) * q
                a_cos += rows[at + _C] * q
                a_sin += rows[at + _S] * q
                b_cos += rows[at + _C] * weighted
                b_sin += rows[at + _S] * weighted
                d_cos += rows[at + _NEXT + _C - 1] * weighted
                d_sin += rows[at + _NEXT + _S - 1] * weighted
                q, before = height * q - rows[at + _B] * ratio_squared * before, q
            work[m], work[m + _ROW] = q, before
            work[m + 2 * _ROW], work[m + 3 * _ROW] = a_cos, a_sin
            work[m + 4 * _ROW], work[m + 5 * _ROW] = b_cos, b_sin
            work[m + 6 * _ROW], work[m + 7 * _ROW] = d_cos, d_sin


@lru_cache(maxsize=4)
def _table(field: HarmonicField, order: int, tides: bool) -> Array:
    """C, S and b for `_sum_degrees`. The first two take on the leading coefficient of P_nm."""
    coefficients = field.coefficients.copy()
    coefficients[:, :2] = 0.0  # the origin is the centre of mass
    coefficients[0, 0, 0] = (field.mu - EARTH_MU) / field.mu
    if tides:  # that force brings the permanent tide, which must not count twice
        coefficients[0, 2, 0] -= field.permanent_tide
    table = np.zeros((field.degree + _BATCH + 1, 3, _ROW))
    for n in range(field.degree + 1):
        for m in range(min(n, order + 1) + 1):
            k = n - m
            table[k, 2, m + 1] = k * (n + m) / (4 * n * n - 1)
            if m <= order:
                squared = (2 - (m == 0)) * (2 * n + 1) * math.comb(2 * n, n) * math.comb(2 * n, k)
                table[k, :2, m + 1] = coefficients[:, n, m] * math.sqrt(squared / 4**n)
    return table.ravel()
