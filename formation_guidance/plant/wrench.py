"""Turn timed segments into the forces that a plant holds from one of its states to the next."""

import numpy as np

from formation_guidance.astro.hill import hill_axes
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import (
    CRAFT,
    DELTA_V,
    DURATION,
    FRAME,
    NO_SEGMENTS,
    START,
    Frame,
    ends,
)
from formation_guidance.core.states import Truth
from formation_guidance.dynamics.world import World
from formation_guidance.hardware.fleet import Fleet

_ROUNDING = 1e-12  # m/s


class HeldForces:
    """A zero-order hold with error feedback, as in sigma-delta modulation.

    A burn's edges seldom fall on a plant's stamps, and its next stamp is only a guess. So each
    force also makes up what earlier ones gave too little or too much, and no impulse is lost.
    """

    def __init__(self, world: World, fleet: Fleet) -> None:
        self._world, self._fleet = world, fleet
        count = len(fleet)
        self._owed = np.zeros((count, 3))  # N s: commanded before this step, less all delivered
        self._forces, self._since = np.zeros((count, 3)), np.full(count, -np.inf)
        self._rows, self._end = NO_SEGMENTS, 0.0  # this step's, with inertial impulses in N s
        self._masses = np.ones(count)

    def command(self, now: Truth, fired: Array, end: float) -> None:
        """Take the segments of the step from `now` to `end`."""
        np.add.at(self._owed, self._rows[:, CRAFT].astype(int), self._rows[:, DELTA_V])
        self._rows, self._end, self._masses = fired.copy(), end, now.masses.copy()
        for row in self._rows:
            row[DELTA_V] = now.masses[int(row[CRAFT])] * self._inertial(row, now)

    def force(self, craft: int, time: float, hold: float) -> Array:
        """The inertial force, in N, from a `time` in this step for about `hold` seconds."""
        if time <= self._since[craft]:
            return self._forces[craft]
        self._deliver(craft, time)
        rows = self._rows[self._rows[:, CRAFT] == craft]
        elapsed, durations = time + hold - rows[:, START], rows[:, DURATION]
        shares = np.divide(elapsed, durations, out=1.0 * (elapsed > 0), where=durations > 0)
        goes_on = (ends(rows) > self._end - 1e-6) & (durations > 0)  # into the next step, probably
        shares = np.clip(shares, 0, np.where(goes_on, np.inf, 1))
        impulse = self._owed[craft] + shares @ rows[:, DELTA_V]
        force = impulse / hold * (np.abs(impulse).max() > _ROUNDING * self._masses[craft])
        hardware = self._fleet[craft]
        self._forces[craft] = force / max(1.0, float(hardware.load(force)) / hardware.max_force)
        return self._forces[craft]

    def cut(self, craft: int) -> None:
        """Its force has been set to zero, and what it was owed is dropped."""
        self._owed[craft] = self._forces[craft] = 0.0
        self._rows = self._rows[self._rows[:, CRAFT] != craft]

    def _deliver(self, craft: int, time: float) -> None:
        if self._forces[craft].any():
            self._owed[craft] -= self._forces[craft] * (time - self._since[craft])
        self._since[craft] = time

    def _inertial(self, row: Array, now: Truth) -> Array:
        """A segment's delta-v, turned by the axes that its frame has half-way through it."""
        if row[FRAME] == Frame.INERTIAL or self._world.gravity is None:
            return row[DELTA_V]
        r, v = np.split(now.states[int(row[CRAFT]) if row[FRAME] == Frame.RTN else 0], 2)
        ahead, g = row[START] + row[DURATION] / 2 - now.time, self._world.gravity_at(r)
        then = np.concatenate((r + v * ahead + g * ahead**2 / 2, v + g * ahead))
        return row[DELTA_V] @ hill_axes(then)
