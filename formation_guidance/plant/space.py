"""The true motion of a fleet in orbit or in deep space."""

import math

import numpy as np

from formation_guidance.arrays import Array
from formation_guidance.dynamics.actuators import clipped
from formation_guidance.dynamics.fleet import PER_AXIS
from formation_guidance.dynamics.flight import Flight
from formation_guidance.dynamics.jit import kernel
from formation_guidance.dynamics.segments import CHARGE, CRAFT, DURATION, DVX, NO_SEGMENTS, START
from formation_guidance.exchange import Truth
from formation_guidance.plant.thrust_errors import ThrustErrors
from formation_guidance.scenario import physical
from formation_guidance.scenario.model import Scenario


class SpacePlant(Flight):
    """A flight that is commanded step by step, and notes each craft's peak thrust and charge."""

    def __init__(self, scenario: Scenario) -> None:
        states, masses = physical.initial_states(scenario), physical.initial_masses(scenario)
        super().__init__(
            physical.true_world(scenario), physical.fleet_of(scenario), 0.0, states, masses
        )
        self.peaks = np.zeros((len(states), 2))
        self._rated_masses = self.masses.copy()
        self._spends_mass = any(craft.exhaust_speed < math.inf for craft in self.fleet)
        self._told = NO_SEGMENTS
        sigmas = physical.thrust_error_sigmas(scenario)
        self._errors = ThrustErrors(sigmas, scenario.seed) if sigmas.any() else None

    @property
    def truth(self) -> Truth:
        return Truth(self.time, self.states, self.masses, self._told)

    def fire(self, commanded: Array, end: float) -> Array:
        """What the actuators do from now until `end`, given whole commanded segments."""
        fired = NO_SEGMENTS
        if len(commanded):
            if self._spends_mass:
                _rate_idle_craft(commanded, self.time, self.masses, self._rated_masses)
            fired = clipped(self.realised(commanded, self._rated_masses), self.time, end)
        self._told = fired
        if self._errors is not None:
            fired = self._errors.applied_to(fired)
        if len(fired):
            _note_peaks(fired, self.masses, self.fleet.table, self.peaks)
        return fired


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


@kernel
def _note_peaks(fired: Array, masses: Array, hardware: Array, peaks: Array) -> None:
    for k in range(len(fired)):
        i = int(fired[k, CRAFT])
        x, y, z = abs(fired[k, DVX]), abs(fired[k, DVX + 1]), abs(fired[k, DVX + 2])
        load = max(x, y, z) if hardware[i, PER_AXIS] else math.sqrt(x * x + y * y + z * z)
        if load > 0:  # an impulse makes this infinite
            peaks[i, 0] = max(peaks[i, 0], masses[i] * load / fired[k, DURATION])
        peaks[i, 1] = max(peaks[i, 1], abs(fired[k, CHARGE]))
