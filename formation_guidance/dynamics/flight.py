"""A fleet in motion: the object that both the plant and guidance's predictions step."""

from collections.abc import Callable, Iterator

import numpy as np

from formation_guidance.arrays import Array
from formation_guidance.clock import next_tick
from formation_guidance.dynamics import integrator
from formation_guidance.dynamics.actuators import FAULT_TEXTS, realise
from formation_guidance.dynamics.approach import Approach, start_record
from formation_guidance.dynamics.fleet import Fleet
from formation_guidance.dynamics.segments import NO_SEGMENTS
from formation_guidance.dynamics.world import World
from formation_guidance.errors import Refusal

# Segments from the time, the length of the hold, the states and the masses.
Law = Callable[[float, float, Array, Array], Array]


class Crash(Refusal):
    """The motion cannot be carried on."""


class Flight:
    """Inertial states (N, 6), masses and spent delta-v at `time`. They change in place."""

    def __init__(
        self, world: World, fleet: Fleet, time: float, states: Array, masses: Array
    ) -> None:
        self.world, self.fleet, self.time = world, fleet, float(time)
        self.states = np.array(states, dtype=float, order="C")
        self.masses = np.array(masses, dtype=float)
        self.delta_v = np.zeros(len(fleet))
        self.faults = np.zeros((len(fleet), len(FAULT_TEXTS)))
        self._approach = start_record(self.time, self.states)

    @property
    def closest(self) -> Approach:
        """The closest that any two craft have come so far."""
        return Approach.from_record(self._approach)

    def realised(self, commanded: Array, masses: Array | None = None) -> Array:
        """What the actuators make of a command, rated at `masses` or else the present ones."""
        rated = self.masses if masses is None else masses
        return realise(commanded, rated, self.fleet.table, self.faults)

    def fly(self, end: float, commanded: Array = NO_SEGMENTS) -> "Flight":
        """Fly commands through the actuators up to `end`. Impulses at both ends fire."""
        self.advance(end, self.realised(commanded))
        return self

    def sample(self, times: Array, commanded: Array = NO_SEGMENTS) -> Array:
        """Like `fly`, and give the (T, N, 6) states at rising `times`, after any impulse there."""
        fired = self.realised(commanded)
        history = np.empty((len(times), *self.states.shape))
        for k, time in enumerate(times):
            self.advance(time, fired, kick_at_start=k == 0)
            history[k] = self.states
        return history

    def follow(self, law: Law, step: float, end: float) -> Iterator[float]:
        """Fly a feedback law up to `end`, pausing after each step to give its time."""
        while self.time < end:
            tick = next_tick(self.time, step, end)
            self.fly(tick, law(self.time, tick - self.time, self.states, self.masses))
            yield tick

    def advance(self, end: float, fired: Array, kick_at_start: bool = True) -> None:
        """Fly segments exactly as given, with no actuator in between."""
        outcome, self.time, craft = integrator.advance(
            self.states, self.masses, self.delta_v, self._approach, self.time, float(end), fired,
            kick_at_start, self.world.constants, self.world.atmosphere, self.fleet.table,
        )  # fmt: skip
        if outcome == integrator.HIT_SURFACE:
            raise Crash(f"{self.fleet.names[craft]} reaches the surface at t = {self.time:.0f} s")
        if outcome == integrator.BROKE_DOWN:
            raise Crash(
                f"the motion cannot be integrated past t = {self.time:.3f} s: "
                "charged craft collide, or a force is far too large"
            )
