"""A target of mean relative orbit elements."""

import math
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.linalg import norm

from formation_guidance.core import units
from formation_guidance.core.arrays import Array, Numbers
from formation_guidance.mission.targets.base import Snapshot, Target, needs_orbit

if TYPE_CHECKING:
    from formation_guidance.dynamics.world import World


class RoeTarget(Target):
    """The error is the length of the difference of the six elements, in metres."""

    kind: ClassVar[str] = "roe"
    fixes_state: ClassVar[bool] = True
    roe: units.RoeVector

    @property
    def extent(self) -> float:
        return math.hypot(*self.roe)

    def error(self, fleet: Snapshot, craft: int) -> tuple[Numbers, Numbers]:
        return norm(fleet.roe[..., craft, :] - self.roe, axis=-1), 0.0

    def state(self, fleet: Snapshot) -> Array:
        return fleet.world.from_roe(fleet.chief, np.array(self.roe))

    def check(self, chief: Array, world: "World") -> None:
        needs_orbit(world)
        with np.errstate(all="ignore"):
            world.check_orbit(world.from_roe(chief, np.array(self.roe)))
