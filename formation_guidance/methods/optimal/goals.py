"""Where a craft must end, as a miss in metres that is nearly linear in its thrust."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from formation_guidance.astro.elements import elements_from_state, is_bound
from formation_guidance.astro.hill import hill_axes
from formation_guidance.astro.mean_elements import mean_from_state
from formation_guidance.astro.relative_elements import roe_from_elements
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.dynamics.world import World
from formation_guidance.mission.misses import SPEED_HORIZON

# Steps of the finite differences, in metres and m/s.
_STEPS = np.array([1.0, 1.0, 1.0, 1e-3, 1e-3, 1e-3])
# A craft that stays within this many metres of the equator has no usable node.
_EQUATORIAL = 100.0


@dataclass(frozen=True, eq=False)
class Goal:
    """Where a craft must end.

    `miss` maps final inertial states (..., 6) to (..., M), which is zero at the goal.
    """

    miss: Callable[[Array], Array]
    planar: bool = False  # whether to ignore motion out of the equator's plane
    place: Array | None = None  # the inertial end point chosen for a target that leaves it open
    whole: "Goal | None" = None  # what this is a part of, if the thruster cannot reach it all

    def jacobian(self, state: Array) -> Array:
        """The (M, 6) Jacobian of the miss, by central differences."""
        steps = np.diag(_STEPS)
        if self.planar:
            steps[2, 2] = steps[5, 5] = 0.0
        ahead, behind = self.miss(np.stack((state + steps, state - steps)))
        return np.asarray((ahead - behind).T / (2 * _STEPS))


def state_goal(wanted: Array, world: World) -> Goal:
    """End at one inertial state.

    In orbit the miss is a difference of elements, which stays linear along the curve of the
    track. They are taken in axes that make the orbit polar, so no inclination is singular.
    """
    if world.gravity is None:
        weights = np.repeat([1.0, SPEED_HORIZON], 3)
        return Goal(lambda states: (states - wanted) * weights)
    mu = world.gravity.mu
    if not is_bound(wanted, mu):
        raise Refusal("a target is not on a closed orbit; check its velocity")
    radial, transverse, normal = hill_axes(wanted)
    to_polar = np.kron(np.eye(2), np.stack((radial, -normal, transverse))).T
    elements = elements_from_state(wanted @ to_polar, mu)

    def miss(states: Array) -> Array:
        _require_orbit(states, mu)
        return roe_from_elements(elements, elements_from_state(states @ to_polar, mu))

    return Goal(miss)


def ellipse_goal(chief: Array, coasted: Array, wanted: Array, world: World) -> Goal:
    """Match the leading mean relative elements: (da, dl), or (da, dl, dex, dey)."""
    body = world.body
    elements = mean_from_state(chief, body)

    def miss(states: Array) -> Array:
        _require_orbit(states, body.mu)
        roe = roe_from_elements(elements, mean_from_state(states, body), world.equatorial)
        return roe[..., : len(wanted)] - wanted

    tilt = np.linalg.norm(hill_axes(coasted)[2, :2])
    return Goal(miss, planar=bool(tilt * elements[0] < _EQUATORIAL))


def _require_orbit(states: Array, mu: float) -> None:
    if not is_bound(states, mu):
        raise Refusal(
            "the transfer leaves a closed orbit, which is beyond a linear model; "
            "lengthen the duration or choose a nearer target"
        )
