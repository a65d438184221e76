"""Targets that keep their direction in space while the Hill frame turns."""

import math
from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, ClassVar

import numpy as np
from numpy.linalg import norm

from formation_guidance.core import units
from formation_guidance.core.arrays import Array, Numbers
from formation_guidance.mission.targets.base import Snapshot, Target

if TYPE_CHECKING:
    from formation_guidance.dynamics.world import World


class OffsetTarget(Target):
    """A position and velocity relative to the chief, in inertial axes."""

    fixes_state: ClassVar[bool] = True

    @abstractmethod
    def offset(self, fleet: Snapshot) -> Array:
        """The wanted state less the chief's, (..., 6), at each of the snapshot's times."""

    def error(self, fleet: Snapshot, craft: int) -> tuple[Numbers, Numbers]:
        difference = fleet.states[..., craft, :] - fleet.chief - self.offset(fleet)
        return norm(difference[..., :3], axis=-1), norm(difference[..., 3:], axis=-1)

    def state(self, fleet: Snapshot) -> Array:
        return fleet.chief + self.offset(fleet)


class InertialTarget(OffsetTarget):
    """A fixed vector from the chief."""

    kind: ClassVar[str] = "inertial"
    inertial: Annotated[tuple[units.Length, ...], units.entries(3, "x, y, z")]

    @property
    def extent(self) -> float:
        return math.hypot(*self.inertial)

    def offset(self, fleet: Snapshot) -> Array:
        return np.broadcast_to((*self.inertial, 0.0, 0.0, 0.0), fleet.chief.shape)


class SunLineTarget(OffsetTarget):
    """A distance from the chief towards the Sun's centre, or away from it if negative."""

    kind: ClassVar[str] = "sun_line"
    sun_line: units.Length

    @property
    def extent(self) -> float:
        return abs(self.sun_line)

    def offset(self, fleet: Snapshot) -> Array:
        to_sun = fleet.world.sun(fleet.time) - fleet.chief
        position, velocity = np.split(to_sun / norm(to_sun[..., :3], axis=-1)[..., None], 2, -1)
        turning = velocity - position * (position * velocity).sum(axis=-1, keepdims=True)
        return self.sun_line * np.concatenate((position, turning), axis=-1)

    def check(self, chief: Array, world: "World") -> None:
        if world.gravity is None:
            raise ValueError("deep space has no Sun; use an `inertial` target")
        world.sun(0.0)
        super().check(chief, world)
