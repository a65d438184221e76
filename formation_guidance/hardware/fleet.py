"""What each craft is built with."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import CRAFT, DELTA_V

# Columns of `Fleet.table`, the form that kernels read.
MAX_FORCE, PER_AXIS, ON_OFF, MIN_BURN, EXHAUST_SPEED, MAX_CHARGE, ORDINAL = range(7)
DISTURBANCE = 7  # and the next two


@dataclass(frozen=True)
class Craft:
    """One craft's hardware. The defaults are ideal: no limits, and no mass spent."""

    name: str
    max_force: float = math.inf
    per_axis: bool = False
    on_off: bool = False
    min_burn: float = 0.0
    exhaust_speed: float = math.inf
    max_charge: float = math.inf
    directions: tuple[tuple[float, ...], ...] = ()  # unit vectors in its RTN axes; none means any
    ordinal: int = 0  # its place in the scenario, by which a force finds its coefficients
    # A steady acceleration that guidance has estimated, in the craft's own RTN axes.
    disturbance: tuple[float, ...] = (0.0, 0.0, 0.0)

    def cost(self, delta_v: Array) -> Array:
        """What (..., 3) delta-vs cost with this thruster layout."""
        return np.asarray(np.linalg.norm(delta_v, ord=1 if self.per_axis else 2, axis=-1))

    def load(self, thrust: Array) -> Array:
        """The size of (..., 3) thrust vectors as the force limit sees it."""
        return np.asarray(np.linalg.norm(thrust, ord=np.inf if self.per_axis else 2, axis=-1))


class Fleet(Sequence[Craft]):
    """The craft in scenario order. The first is the chief."""

    def __init__(self, craft: Sequence[Craft]) -> None:
        self._craft = tuple(craft)
        self.names = tuple(one.name for one in craft)
        self.table: Array = np.array(
            [
                (c.max_force, c.per_axis, c.on_off, c.min_burn, c.exhaust_speed, c.max_charge,
                 c.ordinal, *c.disturbance)
                for c in craft
            ],
            dtype=float,
        )  # fmt: skip
        most = max((len(one.directions) for one in craft), default=0)
        # (N, D, 3), padded with zeros. It is empty if every thruster can push any way.
        self.directions: Array = np.zeros((len(craft), most, 3))
        for row, one in zip(self.directions, craft, strict=True) if self.directions.size else ():
            row[: len(one.directions)] = np.reshape(one.directions, (-1, 3))

    def __len__(self) -> int:
        return len(self._craft)

    def __getitem__(self, index: int) -> Craft:  # type: ignore[override]
        return self._craft[index]

    def disturbed(self, acceleration: Array) -> "Fleet":
        """The same craft with these (N, 3) disturbances."""
        pushes = map(tuple, acceleration.tolist())
        return Fleet([replace(c, disturbance=push) for c, push in zip(self, pushes, strict=True)])

    def delta_v(self, segments: Array) -> Array:
        """What the segments cost each craft."""
        owners = segments[:, CRAFT].astype(int)
        sizes = np.abs(segments[:, DELTA_V])
        costs = np.where(self.table[owners, PER_AXIS], sizes.sum(1), np.linalg.norm(sizes, axis=1))
        return np.bincount(owners, costs, minlength=len(self)).astype(float)
