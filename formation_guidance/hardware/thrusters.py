"""A fleet's real thrusters, commanded step by step: their limits, their errors and their peaks."""

import math

import numpy as np

from formation_guidance.compiler.jit import kernel, lean_kernel
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import CHARGE, CRAFT, DURATION, DVX, NO_SEGMENTS, START
from formation_guidance.hardware.actuators import actuated, clipped, no_faults
from formation_guidance.hardware.fleet import PER_AXIS, Fleet
from formation_guidance.hardware.thrust_errors import ThrustErrors, with_drawn_errors


class Thrusters:
    """The fleet's thrusters in flight.

    `peaks` holds each craft's greatest force and charge, and `told` the last step's segments before
    their errors.
    """

    def __init__(
        self, fleet: Fleet, masses: Array, error_sigmas: Array, seed: int, orbiting: bool
    ) -> None:
        self.peaks = np.zeros((len(fleet), 2))
        self.faults = no_faults(fleet)
        self.told = NO_SEGMENTS
        self.tables = (
            fleet.table, fleet.directions, orbiting, masses.copy(), self.faults, self.peaks,
            bool(error_sigmas.any()), *ThrustErrors(error_sigmas, seed).tables,
        )  # fmt: skip

    def fire(self, commanded: Array, now: float, end: float, masses: Array) -> Array:
        """What they do from `now` until `end`, given whole segments that have been checked."""
        self.told, fired = fire(commanded, now, end, masses, *self.tables)
        return fired


@kernel
def fire(
    commanded: Array, now: float, end: float, masses: Array, hardware: Array, directions: Array,
    orbiting: bool, rated_masses: Array, faults: Array, peaks: Array, has_errors: bool, seed: int,
    sigmas: Array, steps: Array, last_step: Array, errors: Array,
) -> tuple[Array, Array]:  # fmt: skip
    """One step's segments, before and after their errors. It takes `Thrusters.tables`."""
    _rate_idle_craft(commanded, now, masses, rated_masses)
    whole = actuated(commanded, rated_masses, hardware, directions, orbiting, faults)
    told = fired = clipped(whole, now, end)
    if has_errors:
        fired = with_drawn_errors(told, seed, sigmas, steps, last_step, errors)
    _note_peaks(fired, masses, hardware, peaks)
    return told, fired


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
def _note_peaks(fired: Array, masses: Array, hardware: Array, peaks: Array) -> None:
    for k in range(len(fired)):
        i = int(fired[k, CRAFT])
        x, y, z = abs(fired[k, DVX]), abs(fired[k, DVX + 1]), abs(fired[k, DVX + 2])
        load = max(x, y, z) if hardware[i, PER_AXIS] else math.sqrt(x * x + y * y + z * z)
        if load > 0:  # an impulse makes this infinite
            peaks[i, 0] = max(peaks[i, 0], masses[i] * load / fired[k, DURATION])
        peaks[i, 1] = max(peaks[i, 1], abs(fired[k, CHARGE]))
