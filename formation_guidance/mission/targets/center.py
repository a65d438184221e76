"""A target for the relative ellipse, whatever the craft's phase on it."""

from typing import TYPE_CHECKING, Annotated, ClassVar

import numpy as np
from numpy.linalg import norm

from formation_guidance.astro.relative_elements import DEX, DIX, DL
from formation_guidance.core import units
from formation_guidance.core.arrays import Array, Numbers
from formation_guidance.core.units import NOT_NEGATIVE
from formation_guidance.mission.targets.base import Snapshot, Target, needs_orbit

if TYPE_CHECKING:
    from formation_guidance.dynamics.world import World


class CenterTarget(Target):
    """A relative ellipse.

    `center` is the mean dl, and `size` the length of (dex, dey), both in metres.
    """

    kind: ClassVar[str] = "center"
    center: units.Length
    size: Annotated[units.Length, NOT_NEGATIVE] | None = None

    @property
    def extent(self) -> float:
        return max(abs(self.center), self.size or 0.0)

    def error(self, fleet: Snapshot, craft: int) -> tuple[Numbers, Numbers]:
        roe = fleet.roe[..., craft, :]
        size_error = 0.0 if self.size is None else norm(roe[..., DEX:DIX], axis=-1) - self.size
        return np.hypot(roe[..., DL] - self.center, size_error), 0.0

    def check(self, chief: Array, world: "World") -> None:
        needs_orbit(world)
        with np.errstate(all="ignore"):
            roe = np.array([0.0, self.center, self.size or 0.0, 0.0, 0.0, 0.0])
            world.from_roe(chief, roe)
