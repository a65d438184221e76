"""A model of the surroundings, and the relative frame that goes with it."""

import math
import weakref
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from formation_guidance.astro.elements import is_bound, perigee_of
from formation_guidance.astro.gravity import Gravity
from formation_guidance.astro.hill import hill_from_inertial, inertial_from_hill
from formation_guidance.astro.mean_elements import latitude_rate, mean_from_state
from formation_guidance.astro.relative_elements import roe_from_states, state_from_roe
from formation_guidance.astro.sun_moon import sun_state
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.dynamics import motion
from formation_guidance.dynamics.forces.base import Force, pack_forces


@dataclass(frozen=True, eq=False)
class World:
    """The central body and the other forces.

    `gravity` is None in deep space, where the Hill axes are the inertial ones.
    """

    gravity: Gravity | None
    forces: tuple[Force, ...] = ()
    debye_length: float = math.inf
    solid: bool = True  # whether reaching the surface ends a flight
    # Which definition of the relative elements holds for the whole run; None lets each call choose.
    equatorial: bool | None = None
    epoch: int | None = None  # at time 0, as `astro.inertial_frame` counts it

    @property
    def body(self) -> Gravity:
        """The central body, for work that makes no sense without one."""
        if self.gravity is None:
            raise Refusal("this needs an orbit: set environment.type to earth")
        return self.gravity

    @cached_property
    def constants(self) -> Array:
        """The form that kernels read; `motion` names the entries."""
        constants = np.concatenate((self._central_constants, pack_forces(self.forces)))
        # It holds addresses inside the forces, so they must last as long as it does.
        weakref.finalize(constants, len, self.forces)
        return constants

    @cached_property
    def _central_constants(self) -> Array:
        body = self.gravity or Gravity(0.0, 0.0, ())
        floor = body.radius if self.solid else 0.0
        head = body.mu, body.radius, floor, self.debye_length, motion.ZONALS + len(body.zonals)
        return np.concatenate((head, body.zonals))

    def notes(self, duration: float) -> list[str]:
        """What a user should know about the forces' data, over a run of this many seconds."""
        return list(dict.fromkeys(n for force in self.forces for n in force.notes(duration)))

    def gravity_at(self, position: Array) -> Array:
        flat = np.array(position, dtype=float, order="C").reshape(-1, 3)
        return motion.gravity_field(flat, self._central_constants).reshape(position.shape)

    def sun(self, time: ArrayLike) -> Array:
        """The Sun's inertial state (..., 6) at run times. Raises ValueError with no epoch."""
        if self.epoch is None:
            raise ValueError(
                "the Sun's place depends on the date; add one, as in `epoch: 2025-06-01T00:00:00`"
            )
        return sun_state(self.epoch, time)

    def to_hill(self, chief: Array, deputy: Array) -> Array:
        """Deputies' states relative to a chief that moves under gravity alone."""
        if self.gravity is None:
            return deputy - chief
        return hill_from_inertial(chief, self.gravity_at(chief[..., :3]), deputy)

    def from_hill(self, chief: Array, hill: Array) -> Array:
        if self.gravity is None:
            return chief + hill
        return inertial_from_hill(chief, self.gravity_at(chief[..., :3]), hill)

    def to_roe(self, chief: Array, deputy: Array) -> Array:
        """Deputies' mean relative orbit elements, in metres."""
        return roe_from_states(chief, deputy, self.body, self.equatorial)

    def from_roe(self, chief: Array, roe: Array) -> Array:
        """The inverse of `to_roe`. Raises ValueError where no orbit has these elements."""
        return state_from_roe(chief, roe, self.body, self.equatorial)

    def check_orbit(self, state: Array) -> None:
        """Raise ValueError unless the state lies on an ellipse that clears the surface."""
        if self.gravity is None:
            return
        if not is_bound(state, self.gravity.mu):
            raise ValueError(
                "this is not a closed orbit; check the units (a bare number is m or m/s)"
            )
        self.check_perigee(perigee_of(state, self.gravity.mu), "check the velocity and the units")

    def check_perigee(self, perigee: float, hint: str) -> None:
        depth = self.body.radius - perigee
        if depth > 0 and (self.solid or depth > self.body.radius / 2):
            raise ValueError(
                f"the perigee is {depth / 1e3:.4g} km below the surface; {hint} (for a shallow "
                "mathematical test, set environment.allow_below_surface)"
            )


def orbit_period(chief: Array, world: World) -> float:
    """The period of the chief's mean argument of latitude; NaN where there is no orbit."""
    if world.gravity is None or not is_bound(chief, world.gravity.mu):
        return math.nan
    return 2 * math.pi / latitude_rate(mean_elements_of(tuple(chief), world.gravity), world.gravity)


@lru_cache(maxsize=8)  # every part of a run asks about the chief's start
def mean_elements_of(state: tuple[float, ...], gravity: Gravity) -> Array:
    return mean_from_state(np.array(state), gravity)
