"""Thrusters: their force limit, their directions, their pulses and their shortest burn."""

import math
from typing import NamedTuple

import numpy as np

from formation_guidance.compiler.jit import kernel, lean_kernel
from formation_guidance.compiler.stages import Stage, Step
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import CHARGE, CRAFT, DURATION, DVX, START, WIDTH
from formation_guidance.hardware.actuators import Actuator
from formation_guidance.hardware.commands import copy_row
from formation_guidance.hardware.directions import along_directions
from formation_guidance.hardware.faults import (
    MISDIRECTED,
    OVERLAPPING,
    ROUNDING,
    SATURATED,
    TOO_SHORT,
    TOUCHING,
)
from formation_guidance.hardware.fleet import MAX_FORCE, MIN_BURN, ON_OFF, PER_AXIS, Fleet


class ThrusterTables(NamedTuple):
    hardware: Array  # `Fleet.table`
    directions: Array  # `Fleet.directions`
    orbiting: bool
    rated_masses: Array  # each craft's when its present burn began
    faults: Array


class Thrusters(Actuator):
    """Every craft's thrusters, as guidance knows them. They add to the counts in `faults`."""

    def __init__(self, fleet: Fleet, masses: Array, orbiting: bool, faults: Array) -> None:
        tables = ThrusterTables(fleet.table, fleet.directions, orbiting, masses.copy(), faults)
        self.stage = Stage(_act, tables)


@kernel
def _act(commanded: Array, step: Step, tables: ThrusterTables) -> Array:
    hardware, directions, orbiting, rated_masses, faults = tables
    _rate_idle_craft(commanded, step.time, step.masses, rated_masses)
    return limit_thrust(commanded, rated_masses, hardware, directions, orbiting, faults)


@kernel
def limit_thrust(
    commanded: Array, masses: Array, hardware: Array, directions: Array, orbiting: bool,
    faults: Array,
) -> Array:  # fmt: skip
    """What the thrusters make of checked segments. A charge is passed on, in a row of its own."""
    if directions.size:
        counts = faults[:, MISDIRECTED]
        commanded = along_directions(commanded, directions, hardware, orbiting, counts)
    return _within_limits(commanded, masses, hardware, faults)


@kernel
def _within_limits(commanded: Array, masses: Array, hardware: Array, faults: Array) -> Array:
    """Apply each craft's limits, and count the departures in `faults[craft]`.

    Thrust above the limit is scaled down, keeping its direction. An on/off thruster gives a
    segment's delta-v as one pulse at full force, centred in the segment.
    """
    out, used = np.empty((4 * len(commanded), WIDTH)), 0
    busy_until = np.full((len(masses), 3), -math.inf)
    for k in range(len(commanded)):
        i, start, duration = int(commanded[k, CRAFT]), commanded[k, START], commanded[k, DURATION]
        per_axis = hardware[i, PER_AXIS] != 0
        if commanded[k, CHARGE] != 0 and duration > 0:  # not the thrusters' business
            copy_row(commanded, k, out, used, DVX)
            out[used, CHARGE] = commanded[k, CHARGE]
            used += 1
        if not _claim_channels(commanded, k, per_axis, busy_until):
            faults[i, OVERLAPPING] += 1
            continue
        x, y, z = abs(commanded[k, DVX]), abs(commanded[k, DVX + 1]), abs(commanded[k, DVX + 2])
        load = max(x, y, z) if per_axis else math.sqrt(x * x + y * y + z * z)
        if load == 0:
            continue
        level, scale = hardware[i, MAX_FORCE] / masses[i], 1.0
        if level < math.inf and load > level * duration:
            scale = level * duration / load
            faults[i, SATURATED] += scale < 1 - ROUNDING
        separate = per_axis and hardware[i, ON_OFF] != 0
        for axis in range(3 if separate else 1):
            size = scale * (abs(commanded[k, DVX + axis]) if separate else load)
            if size == 0:
                continue
            width = min(size / level, duration) if hardware[i, ON_OFF] else duration
            if width < hardware[i, MIN_BURN] * (1 - ROUNDING):
                faults[i, TOO_SHORT] += 1
                continue
            if width > duration * (1 - ROUNDING):
                width = duration
            copy_row(commanded, k, out, used, DVX)
            out[used, START], out[used, DURATION] = start + (duration - width) / 2, width
            for c in range(3):
                if c == axis or not separate:
                    out[used, DVX + c] = scale * commanded[k, DVX + c]
            used += 1
    _sort_by_start(out, used)
    return out[:used]


@kernel
def _rate_idle_craft(commanded: Array, now: float, masses: Array, rated: Array) -> None:
    """A burn keeps the acceleration it began with, so its edges do not move with the step."""
    idle = np.ones(len(masses))
    for k in range(len(commanded)):
        if commanded[k, START] < now - 1e-6 < commanded[k, START] + commanded[k, DURATION]:
            idle[int(commanded[k, CRAFT])] = 0
    for i in range(len(masses)):
        if idle[i]:
            rated[i] = masses[i]


@lean_kernel
def _claim_channels(segments: Array, k: int, per_axis: bool, busy_until: Array) -> bool:
    """Book the thruster channels that row `k` needs: one an axis, or one if it is steerable."""
    i, start = int(segments[k, CRAFT]), segments[k, START]
    for booking in range(2):
        for c in range(3):
            if segments[k, DVX + c] != 0:
                channel = c if per_axis else 0
                if booking:
                    busy_until[i, channel] = start + segments[k, DURATION]
                elif start < busy_until[i, channel] - TOUCHING:
                    return False
    return True


@lean_kernel
def _sort_by_start(rows: Array, count: int) -> None:
    """Insertion sort: stable, and linear on rows that are nearly in order."""
    for k in range(1, count):
        while k > 0 and rows[k - 1, START] > rows[k, START]:
            for c in range(WIDTH):
                rows[k - 1, c], rows[k, c] = rows[k, c], rows[k - 1, c]
            k -= 1
