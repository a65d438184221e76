"""A target of position and velocity in the chief's Hill frame."""

import math
from typing import ClassVar

import numpy as np
from numpy.linalg import norm

from formation_guidance.core import units
from formation_guidance.core.arrays import Array, Numbers
from formation_guidance.mission.targets.base import Snapshot, Target


class HillTarget(Target):
    kind: ClassVar[str] = "hill"
    fixes_state: ClassVar[bool] = True
    hill: units.StateVector

    @property
    def extent(self) -> float:
        return math.hypot(*self.hill[:3])

    def error(self, fleet: Snapshot, craft: int) -> tuple[Numbers, Numbers]:
        difference = fleet.hill[..., craft, :] - self.hill
        return norm(difference[..., :3], axis=-1), norm(difference[..., 3:], axis=-1)

    def state(self, fleet: Snapshot) -> Array:
        return fleet.world.from_hill(fleet.chief, np.array(self.hill))
