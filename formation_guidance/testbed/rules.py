"""The rules on where the robots are and where they are led. Each gives its fault, or nothing."""

import math

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.testbed.guard import Guard
from formation_guidance.testbed.lab import POSE, RATES, Lab, Reference

MAX_SPIN = 1.5  # rad/s
MAX_HEADING_ERROR = math.radians(45)


def breach(lab: Lab, guard: Guard, states: Array, slide: float) -> str:
    """`slide` is the acceleration from a tilt that has been found, if that is the steeper."""
    braking = guard.braking - max(0.0, slide - guard.slide)
    fence, pairs = guard.clearance(states[:, POSE, :2], states[:, RATES, :2], braking)
    for i in np.flatnonzero(fence < 0):
        return f"{lab.names[i]} is within its stopping distance of the table's edge"
    for k in np.flatnonzero(pairs < 0):
        first, second = lab.names[guard.first[k]], lab.names[guard.second[k]]
        return f"{first} and {second} are within their stopping distance of each other"
    return ""


def flight_fault(lab: Lab, reference: Reference, now: float, states: Array) -> str:
    """A reference is stamped with the report that it answers, so a late one is old too."""
    safety = lab.table.safety
    if reference.motion is None or not np.isfinite(reference.motion).all():
        return "guidance gives no usable reference"
    if not -lab.period <= now - reference.time <= safety.guidance_timeout:
        return f"guidance has given no fresh reference for {safety.guidance_timeout:g} s"
    for name, state, wanted in zip(lab.names, states, reference.at(now), strict=True):
        x, y, yaw = wanted[POSE] - state[POSE]
        if not math.hypot(x, y) <= safety.max_error:
            return f"{name} is more than {safety.max_error:g} m from its reference"
        if not abs((yaw + math.pi) % math.tau - math.pi) <= MAX_HEADING_ERROR:
            return f"{name} has turned away from its heading"
        if abs(state[RATES, 2]) > MAX_SPIN:
            return f"{name} spins faster than {MAX_SPIN:g} rad/s"
    return ""
