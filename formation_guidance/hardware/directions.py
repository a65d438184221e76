"""Thrusters that push only along given directions, fixed in the craft's own RTN axes."""

import math

import numpy as np

from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import CRAFT, DVX, FRAME, Frame
from formation_guidance.hardware.fleet import PER_AXIS

_RTN, _INERTIAL = int(Frame.RTN), int(Frame.INERTIAL)
_ROUNDING = 1e-6  # the share of a command that may be lost without counting as a fault


@kernel
def along_directions(
    commanded: Array, directions: Array, hardware: Array, orbiting: bool, misdirected: Array
) -> Array:
    """The part of each command that its craft can give. Losses are counted in `misdirected`.

    A steerable thruster gives the projection on its nearest direction, and `per_axis` thrusters
    the projection on each. Hill components are taken as the craft's own. In orbit these axes
    turn, so they cannot follow a command in inertial axes at all.
    """
    out = commanded.copy()
    for k in range(len(out)):
        i = int(out[k, CRAFT])
        if not directions[i, 0].any():
            continue
        wanted, given, best = commanded[k, DVX : DVX + 3], np.zeros(3), 0.0
        if not (orbiting and out[k, FRAME] == _INERTIAL):
            for direction in directions[i]:
                along = (direction * wanted).sum()
                if hardware[i, PER_AXIS]:
                    given += max(along, 0.0) * direction
                elif along > best:
                    given, best = along * direction, along
        lost = math.sqrt(((wanted - given) ** 2).sum())
        misdirected[i] += lost > _ROUNDING * math.sqrt((wanted**2).sum())
        for c in range(3):
            out[k, DVX + c] = given[c]
        if orbiting:
            out[k, FRAME] = _RTN
    return out
