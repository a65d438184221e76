"""From a wanted force and torque to the time that each valve is open."""

import math

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.hardware.allocation import Allocation
from formation_guidance.scenario.table import Robot

TORQUE_SHARE = 0.2  # of the valves' whole torque: what holding a heading may take from the force


class ValveAllocator(Allocation):
    """The allocation of a robot's valves, with the limits on what may be asked of them."""

    def __init__(self, robot: Robot) -> None:
        self.wrenches = wrenches = robot.wrenches
        self._normals, self._bounds = robot.limits
        turning = np.abs(self._normals[:, 2])
        whole_torque = float((self._bounds / np.maximum(turning, 1e-12)).min())
        self.max_torque = min(robot.max_torque, TORQUE_SHARE * whole_torque)
        self._max_force = robot.max_force
        pushing = np.maximum(np.hypot(*self._normals[:, :2].T), 1e-12)
        # The force that is there in every direction, whatever the torque.
        spare = (self._bounds - turning * self.max_torque) / pushing
        self.sure_force = min(robot.max_force, float(spare.min()))
        super().__init__(wrenches, np.hypot(*wrenches[:2]), np.eye(3))

    def limited(self, wrench: Array) -> Array:
        """What can be given of a wrench. The force keeps its direction."""
        torque = max(-self.max_torque, min(self.max_torque, wrench[2]))
        load = self._normals[:, :2] @ wrench[:2] / (self._bounds - self._normals[:, 2] * torque)
        excess = max(1.0, load.max(), math.hypot(*wrench[:2]) / self._max_force)
        return np.array([wrench[0] / excess, wrench[1] / excess, torque])


class Modulator:
    """A pulse too short for its valve is owed, and paid once enough has built up.

    The debt is kept as a wrench, so that opposite debts cancel and waste no gas.
    """

    def __init__(self, robot: Robot) -> None:
        self.allocator = ValveAllocator(robot)
        self._least = robot.min_pulse / robot.pwm_period
        self._owed = np.zeros(3)

    def duties(self, wrench: Array) -> Array:
        duties = self.allocator.duties(self.allocator.limited(wrench + self._owed))
        short = np.where(duties < max(self._least, 1e-9), duties, 0.0)
        self._owed = self.allocator.wrenches @ short
        return duties - short

    def forget(self) -> None:
        self._owed = np.zeros(3)
