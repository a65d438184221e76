"""A fleet's rigid bodies in flight."""

import numpy as np

from formation_guidance.compiler.overhead import contiguous, entry_point
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import NO_SEGMENTS, START
from formation_guidance.core.states import ATTITUDE_WIDTH
from formation_guidance.dynamics.attitude.body import AT_SUN, Bodies
from formation_guidance.dynamics.attitude.stepping import FASTEST_RATE, Centres, start_on_goal, turn
from formation_guidance.dynamics.propagator import Crash, Propagator

_SUN_AGE = 600.0  # seconds for which the Sun is taken to move straight


class RigidBodies:
    """They turn while `flight` carries their centres of mass.

    `attitudes` has a row for each of its craft, as in `Truth`.
    """

    def __init__(self, bodies: Bodies, allocations: Array, flight: Propagator) -> None:
        self.records, self.allocations, self._flight = bodies, allocations, flight
        self.attitudes = np.full((len(flight.states), ATTITUDE_WIDTH), np.nan)
        lit = (bodies["pointing"] == AT_SUN).any() or bodies["faces"].any()
        self._needs_sun = bool(lit) and flight.world.epoch is not None
        self._sun, self._sun_time = np.zeros(6), -np.inf
        start_on_goal(bodies, flight.states, flight.world.constants, self._sun_now())
        rows = NO_SEGMENTS
        self._turn = entry_point(
            turn, bodies, self._centres(), 0.0, rows, rows, allocations, self.attitudes
        )
        self.turn(flight.time)

    def turn(self, end: float, burns: Array = NO_SEGMENTS, erring: Array = NO_SEGMENTS) -> Array:
        """Turn from the flight's time to `end`, and give the nozzles' thrust for it to fly.

        `erring` are the same rows as `burns`, with their errors.
        """
        flight, rows = self._flight, (contiguous(burns), contiguous(erring))
        thrust, spun = self._turn(
            self.records, self._centres(), end, *rows, self.allocations, self.attitudes
        )
        if spun >= 0:
            raise Crash(
                f"{flight.fleet.names[spun]} spins or nutates faster than {FASTEST_RATE:g} rad/s "
                f"at t = {flight.time:.0f} s; check its inertia, its wheels and its nozzles"
            )
        return thrust[thrust[:, START].argsort(kind="stable")] if len(thrust) > 1 else thrust

    def _centres(self) -> Centres:
        flight = self._flight
        return Centres(
            flight.time, flight.states, flight.masses, flight.delta_v, flight.world.constants,
            self._sun_now(), flight.time - self._sun_time,
        )  # fmt: skip

    def _sun_now(self) -> Array:
        if (time := self._flight.time) > self._sun_time + _SUN_AGE:
            self._sun_time = time
            if self._needs_sun:
                self._sun = contiguous(self._flight.world.sun(time))
        return self._sun
