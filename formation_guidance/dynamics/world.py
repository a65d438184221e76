"""A model of the surroundings, and the relative frame that goes with it."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from formation_guidance.arrays import Array
from formation_guidance.astro.gravity import Gravity
from formation_guidance.astro.hill import hill_from_inertial, inertial_from_hill
from formation_guidance.dynamics import forces
from formation_guidance.dynamics.atmosphere import VACUUM
from formation_guidance.errors import Refusal


@dataclass(frozen=True, eq=False)
class World:
    """`gravity` is None in deep space, where the Hill axes are the inertial ones."""

    gravity: Gravity | None
    atmosphere: Array = field(default_factory=VACUUM.copy)
    debye_length: float = math.inf
    solid: bool = True  # whether reaching the surface ends a flight

    @property
    def body(self) -> Gravity:
        """The central body, for work that makes no sense without one."""
        if self.gravity is None:
            raise Refusal("this needs an orbit: set environment.type to earth")
        return self.gravity

    @cached_property
    def constants(self) -> Array:
        """The form that kernels read; `forces` names the entries."""
        body = self.gravity or Gravity(0.0, 0.0, ())
        floor = body.radius if self.solid else 0.0
        return np.array([body.mu, body.radius, floor, self.debye_length, *body.zonals])

    def gravity_at(self, position: Array) -> Array:
        flat = np.array(position, dtype=float, order="C").reshape(-1, 3)
        return forces.gravity_field(flat, self.constants).reshape(position.shape)

    def to_hill(self, chief: Array, deputy: Array) -> Array:
        """Deputies' states relative to a chief that moves under gravity alone."""
        if self.gravity is None:
            return deputy - chief
        return hill_from_inertial(chief, self.gravity_at(chief[..., :3]), deputy)

    def from_hill(self, chief: Array, hill: Array) -> Array:
        if self.gravity is None:
            return chief + hill
        return inertial_from_hill(chief, self.gravity_at(chief[..., :3]), hill)
