"""One craft's burns, and the rules that its thruster sets for them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from formation_guidance.core import segments
from formation_guidance.core.arrays import Array, Mask
from formation_guidance.hardware.fleet import Craft
from formation_guidance.hardware.pulses import shortest_pulse

Indices = NDArray[np.intp]

# A pulse of exactly the shortest length could be lost to rounding.
_PULSE_MARGIN = 1.001
_PARALLEL = 1 - 1e-13  # a cosine


@dataclass(frozen=True, eq=False)
class Burns:
    """K burns, each constant in the craft's own axes. Those on one channel may not overlap.

    A steerable thruster has one channel. Otherwise each line that it can push along is one.
    """

    centre: Array
    duration: Array
    delta_v: Array
    channel: Indices
    held: Mask  # whether the burn is made to obey the thruster's shortest burn

    @classmethod
    def of(cls, centre: Array, duration: Array, delta_v: Array, channel: Indices) -> "Burns":
        return cls(centre, duration, delta_v, channel, np.zeros(len(channel), dtype=bool))

    def __len__(self) -> int:
        return len(self.channel)

    def __getitem__(self, which: Mask | Indices) -> "Burns":
        return Burns(*(field[which] for field in vars(self).values()))

    @property
    def start(self) -> Array:
        return self.centre - self.duration / 2

    @property
    def end(self) -> Array:
        return self.centre + self.duration / 2

    @property
    def sizes(self) -> Array:
        return np.asarray(np.linalg.norm(self.delta_v, axis=1))

    @property
    def cost(self) -> float:
        return float(self.sizes.sum())

    def in_order(self) -> "Burns":
        """Sorted by channel, and by time within a channel."""
        return self[np.lexsort((self.centre, self.channel))]

    def without(self, dropped: Indices) -> "Burns":
        return self[np.delete(np.arange(len(self)), dropped)]

    def segments(self, craft: int, frame: segments.Frame) -> Array:
        return segments.burns(craft, self.start, self.duration, self.delta_v, frame)


NO_BURNS = Burns.of(np.empty(0), np.empty(0), np.empty((0, 3)), np.empty(0, dtype=np.intp))


@dataclass(frozen=True)
class RatedThruster:
    """A craft's thruster, with its limit as an acceleration at the present mass."""

    craft: Craft
    level: float

    @property
    def ideal(self) -> bool:
        return math.isinf(self.level)

    @cached_property
    def lines(self) -> Array | None:
        """(L, 3): the unit vector of each channel, or None if it can push any way."""
        if not self.craft.directions:
            return np.eye(3) if self.craft.per_axis else None
        lines: list[Array] = []
        for direction in np.array(self.craft.directions):
            if all(abs(direction @ line) < _PARALLEL for line in lines):
                lines.append(direction)
        return np.array(lines)

    @cached_property
    def one_way(self) -> Mask:
        """Whether each channel pushes only forwards along its line."""
        if self.lines is None or not self.craft.directions:
            return np.zeros(self.channels, dtype=bool)
        return np.asarray((self.lines @ np.transpose(self.craft.directions) > -_PARALLEL).all(1))

    @property
    def channels(self) -> int:
        return 1 if self.lines is None else len(self.lines)

    @property
    def takes_turns(self) -> bool:
        """Whether burns on different channels must keep clear of each other too."""
        return self.channels > 1 and not self.craft.per_axis

    def axes(self, channel: Indices) -> Array:
        """The directions that each burn may use, as the columns of (K, 3, 1) or (K, 3, 3)."""
        if self.lines is not None:
            return self.lines[channel][:, :, None]
        return np.broadcast_to(np.eye(3), (len(channel), 3, 3))

    def shortest_pulse(self, spent: float) -> float:
        """The delta-v of the shortest burn at full thrust, once `spent` has lightened the craft."""
        return shortest_pulse(self.craft, self.level, spent) * _PULSE_MARGIN

    def timed(self, burns: Burns) -> Burns:
        """The same burns at full thrust, or throttled where a held one would be too short."""
        shortest = burns.held * self.craft.min_burn
        return replace(burns, duration=np.maximum(burns.sizes / self.level, shortest))
