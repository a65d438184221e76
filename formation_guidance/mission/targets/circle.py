"""A target on a projected circular orbit."""

import math
from typing import TYPE_CHECKING, Annotated, ClassVar

import numpy as np
from numpy.linalg import norm

from formation_guidance.astro.elements import is_bound
from formation_guidance.astro.mean_elements import mean_from_state
from formation_guidance.core import units
from formation_guidance.core.arrays import Array, Numbers
from formation_guidance.core.section import Section
from formation_guidance.core.units import POSITIVE
from formation_guidance.mission.targets.base import Snapshot, Target

if TYPE_CHECKING:
    from formation_guidance.dynamics.world import World


class Circle(Section):
    """The projected circle radius * (sin(s) / 2, cos(s), sin(s)), with s = phase + rate * t.

    t counts from the maneuver's start. With no `phase`, any point on the circle will do.
    """

    radius: Annotated[units.Length, POSITIVE]
    phase: units.Angle | None = None
    rate: units.AngularRate | None = None


class CircleTarget(Target):
    """A projected circular orbit.

    With no phase, the error is that of Cho and Udwadia's constraints, 2x = z and y^2 + z^2 =
    radius^2, each in metres.
    """

    kind: ClassVar[str] = "circle"
    circle: Circle

    @property
    def extent(self) -> float:
        return self.circle.radius

    def error(self, fleet: Snapshot, craft: int) -> tuple[Numbers, Numbers]:
        x, y, z = np.moveaxis(fleet.hill[..., craft, :3], -1, 0)
        radius, phase, rate = self.circle.radius, self.circle.phase, self.circle.rate
        if phase is None:
            return np.hypot(2 * x - z, np.hypot(y, z) - radius), 0.0
        s = phase + (math.nan if rate is None else rate) * (fleet.time - fleet.began)
        offset = x - radius * np.sin(s) / 2, y - radius * np.cos(s), z - radius * np.sin(s)
        return norm(offset, axis=0), 0.0

    def hill_at(self, phase: Numbers) -> Array:
        """The Hill states (..., 6) on the circle at these values of s. It must have its rate."""
        assert self.circle.rate is not None
        sine, cosine, rate = np.sin(phase), np.cos(phase), self.circle.rate
        unit = sine / 2, cosine, sine, rate * cosine / 2, -rate * sine, rate * cosine
        return self.circle.radius * np.stack(unit, axis=-1)

    def nearest_phase(self, hill: Array) -> float:
        """The s whose point on the circle is in the direction of this Hill state's (y, z)."""
        return math.atan2(hill[2], hill[1])

    def state(self, fleet: Snapshot) -> Array:
        phase, rate = self.circle.phase, self.circle.rate
        if phase is None or rate is None:
            return super().state(fleet)
        hill = self.hill_at(phase + rate * (fleet.time - fleet.began))
        return fleet.world.from_hill(fleet.chief, hill)

    def settled(self, chief: Array, world: "World") -> Target:
        """The rate is by default the chief's mean motion at the start, which may change later."""
        if self.circle.rate is not None or not is_bound(chief, world.body.mu):
            return self
        rate = math.sqrt(world.body.mu / mean_from_state(chief, world.body)[0] ** 3)
        return CircleTarget(circle=self.circle.model_copy(update={"rate": rate}))

    def check(self, chief: Array, world: "World") -> None:
        if world.gravity is None and self.circle.rate is None:
            raise ValueError("deep space has no mean motion; give the circle a `rate`")
        super().check(chief, world)
