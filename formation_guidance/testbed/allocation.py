"""From a wanted force and torque to each thruster's duty.

A valve's duty is the share of the period for which it is open. A fan's runs from -1 to 1. A *level*
is the share of its forward force that a thruster gives, which differs only for a fan in reverse.
"""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from scipy.optimize import lsq_linear

from formation_guidance.core.arrays import Array
from formation_guidance.hardware.allocation import Allocation
from formation_guidance.scenario.table import Robot

TORQUE_SHARE = 0.2  # of the valves' whole torque: what holding a heading may take from the force
_TORQUE_WEIGHT = 10.0  # over the force, when not both can be given: a robot that spins cannot brake


class ValveAllocator:
    """`held` gives the levels of any thrusters that are not free. They get a duty of 0, and what
    they give counts towards each wrench. The limits are those of the sound robot."""

    def __init__(self, robot: Robot, held: Mapping[int, float] | None = None) -> None:
        self.wrenches = wrenches = robot.wrenches
        self._normals, self._bounds = robot.limits
        turning = np.abs(self._normals[:, 2])
        whole_torque = float((self._bounds / np.maximum(turning, 1e-12)).min())
        self.max_torque = min(robot.max_torque, TORQUE_SHARE * whole_torque)
        self._most = np.array([robot.max_force, robot.max_force, robot.max_torque])
        pushing = np.maximum(np.hypot(*self._normals[:, :2].T), 1e-12)
        # The force that is there in every direction, whatever the torque.
        spare = (self._bounds - turning * self.max_torque) / pushing
        self.sure_force = min(robot.max_force, float(spare.min()))

        held, self._reverses, each = held or {}, robot.reverses, np.eye(len(robot.thrusters))
        free = [k for k in range(len(each)) if k not in held]
        # A fan counts as two valves, back to back. The least gas never opens both.
        self._signs = np.hstack((each[:, free], -each[:, [k for k in free if self._reverses[k]]]))
        self._columns = wrenches @ self.levels(self._signs.T).T
        self._held = wrenches[:, list(held)] @ np.array(list(held.values()))
        self._least_gas = Allocation(self._columns, np.hypot(*self._columns[:2]), np.eye(3))
        self._weights = np.array([1, 1, _TORQUE_WEIGHT]) / np.abs(wrenches).max(axis=1)
        self._weights[:2] = self._weights[:2].min()

    def levels(self, duties: Array) -> Array:
        return np.where(duties < 0, duties * self._reverses, duties)

    def duties(self, wrench: Array) -> Array:
        """With the least gas, for a wrench that can be given."""
        return self._signs @ self._least_gas.duties(wrench - self._held)

    def can_give(self, wrench: Array) -> bool:
        given = self.wrenches @ self.levels(self.duties(wrench)) + self._held
        return bool(np.abs(self._weights * (given - wrench)).max() < 1e-6)

    def reach(self, angles: Array) -> Array:
        """The most force that can be given along each direction in the body, with no torque."""
        normals, directions = self._normals, np.array([np.cos(angles), np.sin(angles)])
        bounds = np.maximum(normals @ self._columns, 0).sum(axis=1) + normals @ self._held
        along = normals[:, :2] @ directions
        forces = np.where(along > 1e-9, bounds[:, None] / np.maximum(along, 1e-9), np.inf)
        return np.minimum(forces.min(axis=0), self._most[0] / np.abs(directions).max(axis=0))

    def limited(self, wrench: Array) -> Array:
        """What a sound robot can give of a wrench. The force keeps its direction."""
        torque = max(-self.max_torque, min(self.max_torque, wrench[2]))
        load = self._normals[:, :2] @ wrench[:2] / (self._bounds - self._normals[:, 2] * torque)
        excess = max(1.0, load.max(), math.hypot(*wrench[:2]) / self._most[0])
        return np.array([wrench[0] / excess, wrench[1] / excess, torque])

    def nearest(self, wrench: Array) -> Array:
        """The most that the free thrusters can give of a wrench, by bounded least squares."""
        wrench = np.clip(wrench, -self._most, self._most)
        if self.can_give(wrench):
            return wrench
        columns, left = (
            self._weights[:, None] * self._columns,
            self._weights * (wrench - self._held),
        )
        return self._columns @ lsq_linear(columns, left, (0, 1), "bvls").x + self._held


def allocator_of(robot: Robot, held: Mapping[int, float]) -> ValveAllocator:
    """The same few are asked for again and again, and each takes a millisecond to work out."""
    return _allocator(robot, tuple(sorted(held.items())))


@lru_cache(maxsize=256)
def _allocator(robot: Robot, held: tuple[tuple[int, float], ...]) -> ValveAllocator:
    return ValveAllocator(robot, dict(held))


class Modulator:
    """A pulse too short for its valve is owed, and paid once enough has built up.

    The debt is kept as a wrench, so that opposite debts cancel and waste no gas.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot, self._held = robot, dict[int, float]()
        self.allocator = allocator_of(robot, {})
        self._least = np.where(robot.reverses, 0.0, robot.min_pulse / robot.pwm_period).clip(1e-9)
        self._owed = np.zeros(3)

    def hold(self, levels: Mapping[int, float]) -> None:
        """From now on, work round these thrusters."""
        if levels != self._held:
            self._held = dict(levels)
            self.allocator = allocator_of(self._robot, levels)

    def duties(self, wrench: Array, all_out: bool = False) -> Array:
        """`all_out` gives up the direction of a force that is too large, to give more of it."""
        allocator = self.allocator
        limit = allocator.nearest if all_out or self._held else allocator.limited
        duties = allocator.duties(limit(wrench + self._owed))
        short = np.where(np.abs(duties) < self._least, duties, 0.0)
        self._owed = allocator.wrenches @ short
        return duties - short

    def forget(self) -> None:
        self._owed = np.zeros(3)
