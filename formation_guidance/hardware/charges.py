"""Charge control: each craft holds one charge at a time, up to its limit."""

import math
from typing import NamedTuple

import numpy as np

from formation_guidance.compiler.jit import kernel
from formation_guidance.compiler.stages import Stage, Step
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import CHARGE, CRAFT, DURATION, START, WIDTH
from formation_guidance.hardware.actuators import Actuator
from formation_guidance.hardware.commands import copy_row
from formation_guidance.hardware.faults import OVERLAPPING, ROUNDING, SATURATED, TOUCHING
from formation_guidance.hardware.fleet import MAX_CHARGE, Fleet


class ChargeTables(NamedTuple):
    hardware: Array  # `Fleet.table`
    faults: Array


class Charges(Actuator):
    """Every craft's charge control, as guidance knows it. It adds to the counts in `faults`."""

    def __init__(self, fleet: Fleet, faults: Array) -> None:
        self.stage = Stage(_act, ChargeTables(fleet.table, faults))


@kernel
def _act(commanded: Array, step: Step, tables: ChargeTables) -> Array:
    return limit_charge(commanded, tables.hardware, tables.faults)


@kernel
def limit_charge(commanded: Array, hardware: Array, faults: Array) -> Array:
    """Hold each charge to its limit, and drop one that overlaps another. Thrust is passed on."""
    charged = False
    for k in range(len(commanded)):
        charged |= commanded[k, CHARGE] != 0
    if not charged:
        return commanded
    out, used = np.empty_like(commanded), 0
    busy_until = np.full(len(hardware), -math.inf)
    for k in range(len(commanded)):
        i, charge = int(commanded[k, CRAFT]), commanded[k, CHARGE]
        limit = hardware[i, MAX_CHARGE]
        if charge != 0:
            if commanded[k, START] < busy_until[i] - TOUCHING:
                faults[i, OVERLAPPING] += 1
                continue
            busy_until[i] = commanded[k, START] + commanded[k, DURATION]
            faults[i, SATURATED] += abs(charge) > limit * (1 + ROUNDING)
        copy_row(commanded, k, out, used, WIDTH)
        out[used, CHARGE] = min(max(charge, -limit), limit)
        used += 1
    return out[:used]
