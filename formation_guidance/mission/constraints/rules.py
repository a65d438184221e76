"""What a planner must obey. Every kind of constraint puts itself in these few shapes."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from formation_guidance.astro.hill import hill_axes
from formation_guidance.core.arrays import Array

if TYPE_CHECKING:
    from formation_guidance.dynamics.trajectory import Trajectory


class Blackout(NamedTuple):
    """A time in which a craft, or with None every craft, may not thrust."""

    start: float
    end: float
    craft: int | None = None
    # Seconds by which each edge can move, for every metre that the craft strays from its coast.
    per_metre: float = 0.0


class Sphere(NamedTuple):
    """Every craft keeps out of this sphere round every other: for `horizon` seconds after any
    loss of thrust, or with none while the plan is flown."""

    radius: float
    horizon: float = 0.0

    def clearance(self, trajectory: "Trajectory") -> float:
        from formation_guidance.safety.thrust_loss import closest_after_failure

        if self.horizon:
            return closest_after_failure(trajectory, self.horizon).distance - self.radius
        return trajectory.closest.distance - self.radius


class Cone(NamedTuple):
    """A craft keeps inside this cone, whose apex is the chief. `axis` is a unit Hill vector."""

    craft: int
    axis: tuple[float, ...]
    half_angle: float

    def clearance(self, trajectory: "Trajectory") -> float:
        return float(self.along(trajectory)[1].min())

    def along(self, trajectory: "Trajectory") -> tuple[Array, Array]:
        """Close times through a trajectory, and how far the craft is inside the cone at each."""
        times, states = trajectory.resampled(16, [0, self.craft])
        offsets = states[:, 1, :3] - states[:, 0, :3]
        if trajectory.world.gravity is not None:
            offsets = np.einsum("kij,kj->ki", hill_axes(states[:, 0]), offsets)
        return times, self.tangents(offsets)[0]

    def tangents(self, positions: Array) -> tuple[Array, Array]:
        """How far (K, 3) Hill positions are inside the cone, and the inward normals of its nearest
        tangent planes."""
        axis = np.array(self.axis)
        along = positions @ axis
        across = positions - along[:, None] * axis
        off_axis = np.linalg.norm(across, axis=1)
        any_side = np.cross(axis, np.eye(3)[np.abs(axis).argmin()])
        across[off_axis < 1e-9] = any_side
        across /= np.linalg.norm(across, axis=1, keepdims=True)
        angles = np.clip(self.half_angle - np.arctan2(off_axis, along), -math.pi / 2, math.pi / 2)
        normals = math.sin(self.half_angle) * axis - math.cos(self.half_angle) * across
        return np.hypot(along, off_axis) * np.sin(angles), normals


@dataclass(frozen=True)
class Rules:
    blackouts: tuple[Blackout, ...] = ()
    rest: float = 0.0  # seconds from the end of one burn of a craft to the start of its next
    zones: tuple[Sphere | Cone, ...] = ()

    @property
    def only_separation(self) -> bool:
        """Whether the zones are only spheres in flight, which a path meets at a few points."""
        return all(isinstance(zone, Sphere) and not zone.horizon for zone in self.zones)

    def __add__(self, other: "Rules") -> "Rules":
        return Rules(
            self.blackouts + other.blackouts, max(self.rest, other.rest), self.zones + other.zones
        )
