"""Motion under r'' = -mu r / |r|^3, for attractive, zero and repulsive mu alike.

One universal variable s, with dt = |r| ds, covers every conic (Stumpff; Battin). It
replaces Tables 2 and 3 and Eqs. 52-80 of Xu and Wang (2016). With beta = 2 mu / r0 - v.v,

    t(s) = r0 G1 + (r.v) G2 + mu G3        in seconds, with mu in m^3/s^2
"""

import math

import numpy as np

from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array


def propagate(state: Array, mu: float, time: float) -> Array:
    """The relative state (6,) after a time that is not negative."""
    r, v = state[:3], state[3:]
    f, g, f_rate, g_rate = lagrange_coefficients(
        math.sqrt(r @ r), float(r @ v), float(v @ v), mu, time
    )
    return np.concatenate((f * r + g * v, f_rate * r + g_rate * v))


def mu_to_reach(state: Array, sweep: float, radius: float) -> float:
    """The mu whose conic has this radius after this sweep (the paper's Eq. 43)."""
    start, r_dot_v, h = _polar(state)
    bend = h / radius + (r_dot_v * math.sin(sweep) - h * math.cos(sweep)) / start
    return h * bend / (2 * math.sin(sweep / 2) ** 2)


def time_to_sweep(state: Array, mu: float, sweep: float) -> float:
    """The seconds that a sweep in (0, 2 pi) takes. Infinite if the conic escapes first."""
    start, r_dot_v, h = _polar(state)
    beta = 2 * mu / start - (r_dot_v**2 + h**2) / start**2
    y, x = start * math.sin(sweep / 2), h * math.cos(sweep / 2) - r_dot_v * math.sin(sweep / 2)
    q = math.sqrt(abs(beta))
    if beta > 0:
        s = 2 * math.atan2(q * y, x) / q
    elif x > q * y:
        s = 2 * math.atanh(q * y / x) / q if q else 2 * y / x
    else:
        return math.inf
    g1, g2, g3 = _universal_functions(beta, s)
    return start * g1 + r_dot_v * g2 + mu * g3


def _polar(state: Array) -> tuple[float, float, float]:
    """The radius, r.v and the angular momentum."""
    x, y, z, vx, vy, vz = state.tolist()
    h = math.hypot(y * vz - z * vy, z * vx - x * vz, x * vy - y * vx)
    return math.hypot(x, y, z), x * vx + y * vy + z * vz, h


@kernel
def lagrange_coefficients(
    start: float, r_dot_v: float, speed_squared: float, mu: float, time: float
) -> tuple[float, float, float, float]:
    """f, g and their rates, such that r(time) = f r + g v. `start` is |r|."""
    beta = 2 * mu / start - speed_squared
    low, high, s = 0.0, math.inf, time / start
    g1, g2, radius = 0.0, 0.0, start
    for _ in range(200):
        g1, g2, g3 = _universal_functions(beta, s)
        late = start * g1 + r_dot_v * g2 + mu * g3 - time
        radius = start * (1 - beta * g2) + r_dot_v * g1 + mu * g2
        if abs(late) <= 1e-15 * time or high - low <= 1e-15 * s:
            break
        if late < 0:
            low = s
        else:  # an overflow lands here too
            high = s
        newton = s - late / radius
        if newton == s and late < time:
            break
        # Far up a hyperbola's exponential, Newton's steps are too short to be of use.
        s = newton if low < newton < high and late < time else min(0.5 * (low + high), 2 * s)
    f_rate = -mu * g1 / (start * radius)
    return 1 - mu * g2 / start, start * g1 + r_dot_v * g2, f_rate, 1 - mu * g2 / radius


@kernel
def _universal_functions(beta: float, s: float) -> tuple[float, float, float]:
    """G1, G2 and G3, from Stumpff's c2 and c3."""
    z = beta * s * s
    if abs(z) < 0.1:
        c2, c3 = 1.0, 1.0
        for n in range(14, 2, -2):
            c2 = 1 - z * c2 * (1 / (n * (n - 1)))
            c3 = 1 - z * c3 * (1 / (n * (n + 1)))
        c2, c3 = c2 / 2, c3 / 6
    elif z > 0:
        x = math.sqrt(z)
        c2, c3 = (1 - math.cos(x)) / z, (x - math.sin(x)) / (z * x)
    else:
        x = math.sqrt(-z)
        c2, c3 = (1 - math.cosh(x)) / z, (x - math.sinh(x)) / (z * x)
    g3 = s * s * s * c3
    return s - beta * g3, s * s * c2, g3
