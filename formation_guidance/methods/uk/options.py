"""The options of the uk method."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from formation_guidance.core import units
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import FieldError
from formation_guidance.core.section import Section
from formation_guidance.core.units import POSITIVE
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.scenario.model import MAX_CRAFT

Gain = Annotated[units.Number, Field(ge=0, le=1e6)]
Thrust = Annotated[
    tuple[Annotated[units.Acceleration, Field(ge=-1e3, le=1e3)], ...],
    units.entries(3, "radial, transverse, normal"),
]


class Helix(Section):
    """(radius cos s, radius sin s, height + climb_rate t), s = phase + rate t, in inertial axes."""

    radius: Annotated[units.Length, POSITIVE]
    rate: Annotated[units.AngularRate, Field(ge=-10, le=10)]
    climb_rate: units.Speed = 0.0
    phase: units.Angle = 0.0
    height: units.Length = 0.0

    @property
    def numbers(self) -> Array:
        return np.array([self.radius, self.rate, self.climb_rate, self.phase, self.height])


class UserConstraint(Section):
    """A registered Python function, the craft that it ties, and its keyword arguments."""

    name: str
    craft: Annotated[tuple[str, ...], Field(min_length=1, max_length=MAX_CRAFT)]
    parameters: dict[str, units.Number] = Field(default_factory=dict)


class UkOptions(Section):
    alpha: Gain | None = None  # 1/s
    beta: Gain | None = None  # 1/s^2
    damp_free_motion: bool = True
    leader_thrust: Thrust | None = None
    leader_path: Helix | None = None
    constraints: Annotated[tuple[UserConstraint, ...], Field(max_length=MAX_CRAFT)] = ()

    @model_validator(mode="after")
    def _one_leader(self) -> "UkOptions":
        if self.leader_thrust and self.leader_path:
            raise FieldError(("leader_path",), "give leader_thrust or leader_path, not both")
        return self

    @property
    def drives_leader(self) -> bool:
        return bool(self.leader_thrust or self.leader_path)

    def working_craft(self, maneuver: Maneuver, chief: str) -> set[str]:
        """The craft that may thrust."""
        names = {*maneuver.targets, *(name for pair in maneuver.distances for name in pair[:2])}
        names.update(name for given in self.constraints for name in given.craft)
        if self.drives_leader:
            return names | {chief}
        return names if self.chief_shares(maneuver) else names - {chief}

    def chief_shares(self, maneuver: Maneuver) -> bool:
        """Anything given in the chief's frame needs a chief whose motion is known beforehand."""
        return not (maneuver.targets or self.constraints or self.drives_leader or maneuver.chief)

    @property
    def gains(self) -> tuple[float, float] | None:
        """The user's gains. One alone is completed to critical damping."""
        if self.alpha is None:
            return None if self.beta is None else (2 * math.sqrt(self.beta), self.beta)
        return self.alpha, self.alpha**2 / 4 if self.beta is None else self.beta
