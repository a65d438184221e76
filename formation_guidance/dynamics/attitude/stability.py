"""Whether a body's controller, which holds its torque for a period, can settle on its goal."""

import numpy as np
from scipy.linalg import expm

from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.attitude.body import FREE, Body
from formation_guidance.dynamics.attitude.control import ANGLE_GAIN, RATE_GAIN

UNSTABLE = "its attitude control is unstable, so the pointing diverges: "

_GROWING = 1 + 1e-9  # a spectral radius that rounding does not reach


def instability(body: Body) -> str:
    """Why small errors grow, with the fix, or empty if they do not.

    With no stored momentum, Jury's test on each principal axis of moment J gives the two limits
    P T < 2 J and K T < 8 P, for stiffness K, damping P and period T. Sigma is a quarter angle.
    """
    if body.pointing == FREE:
        return ""
    period, least = float(body.period), np.linalg.eigvalsh(body.inertia)[0]
    if body.damping * period >= 2 * least:
        return (
            f"control.damping times control.period is {body.damping * period / least:.3g} times "
            f"its least moment of inertia, and must be under 2; lower the damping below "
            f"{2 * least / period:.3g} N m s, or shorten the period"
        )
    if body.stiffness and body.stiffness * period >= 8 * body.damping:
        return (
            "control.stiffness times control.period must be under 8 times control.damping; lower "
            f"the stiffness below {8 * body.damping / period:.3g} N m, or shorten the period"
        )
    stored = _stored_momentum(body)
    if stored.any() and _spectral_radius(body, stored) > _GROWING:
        nutation = np.abs(np.linalg.eigvals(body.inverse @ _cross_matrix(stored))).max()
        return (
            f"the {np.linalg.norm(stored):.3g} N m s in its wheels make it nutate by "
            f"{nutation * period:.2g} rad in each control.period, which a held torque cannot "
            "damp; shorten the period, or slow the wheels"
        )
    return ""


def _stored_momentum(body: Body) -> Array:
    """What the wheels hold once the body is at rest, in N m s along its present axes."""
    if not body.wheels:
        return np.zeros(3)
    return body.inertia @ np.nan_to_num(body.rate) + body.spins @ body.axes


def _spectral_radius(body: Body, stored: Array) -> float:
    """The growth in one period of the error (angle, rate), linearised at rest on the goal.

    There J dw/dt = stored x w + torque, and the torque is held.
    """
    gyroscopic, identity = _cross_matrix(stored), np.eye(3)
    if body.stiffness:
        by_angle, by_rate = -body.stiffness / 4 * identity, -body.damping * identity
    else:  # its rate gain is greater by ANGLE_GAIN along the error's axis, so take the mean
        by_angle = -RATE_GAIN * ANGLE_GAIN / body.period**2 * body.inertia
        by_rate = -(RATE_GAIN + ANGLE_GAIN / 2) / body.period * body.inertia - gyroscopic
    zero = np.zeros((3, 3))
    rates = np.block(
        [[zero, identity, zero], [zero, body.inverse @ gyroscopic, body.inverse], [zero] * 3]
    )
    held = expm(rates * body.period)[:6]
    closed = held[:, :6] + held[:, 6:] @ np.hstack((by_angle, by_rate))
    return float(np.abs(np.linalg.eigvals(closed)).max())


def _cross_matrix(vector: Array) -> Array:
    return np.cross(np.eye(3), vector)
