"""Tries thrusters that a flight does not use, since a dead one shows only when it is fired."""

import math
from collections.abc import Iterable

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.scenario.table import Robot
from formation_guidance.testbed.allocation import allocator_of

_LASTS = 0.4  # seconds for each thruster
_SPEED_STEP = 0.008  # m/s that it would give alone
_LEVELS = 0.4, 0.6  # long enough for a clean pulse, and unlike both shut and wide open
_SHOWS_IN = 1.2  # seconds until the poses have told


class Probe:
    """It holds one thruster at a level while the others cancel it, so a sound robot stays still."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        pushes = np.hypot(*robot.wrenches[:2]) / robot.mass
        self._levels = np.clip(_SPEED_STEP / _LASTS / pushes, *_LEVELS)
        self._periods = math.ceil(_LASTS / robot.pwm_period - 1e-9)
        self._owed = np.zeros(len(pushes))  # the levels that each is still to give, over periods
        self._fired_at = -math.inf

    def busy(self, now: float) -> bool:
        return bool(self._owed.any()) or now < self._fired_at + _SHOWS_IN

    def queue(self, thrusters: Iterable[int], failed: dict[int, float]) -> None:
        """One that the others could not cancel is left out."""
        for k in thrusters:
            held = failed | {k: self._levels[k]}
            if k not in failed and allocator_of(self._robot, held).can_give(np.zeros(3)):
                self._owed[k] = self._periods * self._levels[k]

    def cancel(self) -> None:
        self._owed[:] = 0.0

    def levels(self) -> dict[int, float]:
        """The thruster to hold in this period, if there is one."""
        return {int(k): float(self._levels[k]) for k in np.flatnonzero(self._owed)[:1]}

    def fired(self, now: float, duties: Array) -> None:
        """A thruster that cancels another has been tried too."""
        if self._owed.any():
            left = self._owed - np.abs(duties)
            self._owed, self._fired_at = np.where(left > self._levels / 2, left, 0.0), now
