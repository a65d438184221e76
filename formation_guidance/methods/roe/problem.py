"""One deputy's planning problem, and what makes a set of burns a solution."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from formation_guidance.core.arrays import Array, Mask
from formation_guidance.hardware.fleet import Craft
from formation_guidance.methods.roe.model import DV, LENGTH, MID, RoeModel

NEGLIGIBLE = 1e-4  # metres of need that are not worth a burn


@dataclass(frozen=True, eq=False)
class BurnProblem:
    model: RoeModel
    need: Array  # the change of each element that the burns must make at the horizon
    rows: Mask  # the elements that the scheme can meet
    craft: Craft
    level: float  # the thrust limit, as an acceleration
    last: float  # burns end by this time
    full_thrust: bool  # whether durations follow from the delta-vs, or stay as given

    def unmet(self, burns: Array) -> Array:
        """(..., 6): the need that (..., B, 5) burns leave."""
        return (self.need - self.model.effects(burns).sum(-2)) * self.rows

    def cost(self, burns: Array) -> Array:
        return self.craft.cost(burns[..., DV]).sum(-1)

    def timed(self, burns: Array) -> Array:
        """The burns with the durations that the thruster gives them."""
        if not self.full_thrust:
            return burns
        burns = burns.copy()
        shortest = 0.0 if self.craft.on_off else self.craft.min_burn
        burns[..., LENGTH] = np.maximum(self.craft.load(burns[..., DV]) / self.level, shortest)
        return burns

    def separated(self, burns: Array) -> Array:
        """Without idle burns, and with one burn per thruster where each sets its own duration."""
        if self.full_thrust and self.craft.per_axis:
            keep = np.hstack((np.ones((3, 2)), np.eye(3)))
            burns = (burns[:, None] * keep).reshape(-1, 5)
        return self.timed(burns[self.craft.load(burns[:, DV]) > 1e-3 * NEGLIGIBLE * self.model.n])

    def neighbours(self, burns: Array) -> list[tuple[int, int]]:
        """Pairs of burns that follow each other on one thruster."""
        order = np.argsort(burns[:, MID], kind="stable")
        channels = [order[burns[order, DV][:, axis] != 0] for axis in range(3)]
        return [
            pair
            for channel in (channels if self.craft.per_axis else [order])
            for pair in pairwise(channel)
        ]

    def inside(self, burns: Array) -> Mask:
        """Whether each of (..., B, 5) sets lies in the time and within the thrust limit."""
        mid, length = burns[..., MID], burns[..., LENGTH]
        good = (mid >= length / 2) & (mid + length / 2 <= self.last)
        if self.level < math.inf:
            good &= self.craft.load(burns[..., DV]) <= self.level * length * (1 + 1e-12)
        return np.asarray(good.all(-1))

    def fits(self, burns: Array) -> bool:
        """Whether the thruster can fly the burns."""
        start, stop = burns[:, MID] - burns[:, LENGTH] / 2, burns[:, MID] + burns[:, LENGTH] / 2
        return bool(
            self.inside(burns)
            and (burns[:, LENGTH] >= self.craft.min_burn).all()
            and all(stop[before] <= start[after] for before, after in self.neighbours(burns))
        )
