"""How much clearance the robots would have left if they all braked now.

The check before a run and the pilot during it both ask here.
"""

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.testbed.allocation import allocator_of
from formation_guidance.testbed.lab import Lab

BRAKING_SHARE = 0.8  # of the sure force that is counted on, since real valves fall short
STEEPEST = 1 / 3  # of the sure force: no flight is begun or kept up on a tilt that takes more


class Guard:
    """Positions and velocities are (..., N, 2). A clearance below zero is a breach."""

    def __init__(self, lab: Lab) -> None:
        table = lab.table
        self.masses = np.array([robot.mass for robot in lab.robots])
        self.forces = np.array([allocator_of(robot, {}).sure_force for robot in lab.robots])
        self.slide = float(np.hypot(*table.slide))
        self.braking = BRAKING_SHARE * self.forces / self.masses - self.slide
        for name, force, mass in zip(lab.names, self.forces, self.masses, strict=True):
            if self.slide * mass > STEEPEST * force:
                raise Refusal(
                    f"the tilt pulls {name} with {self.slide * mass:.3g} N, over a third of the "
                    f"{force:.3g} N that it can give; level the table, whatever the scale"
                )
        self._reaction = table.safety.state_timeout + table.mocap.latency + 2 * lab.period
        radii = np.array([robot.radius for robot in lab.robots])
        self.reach = np.array(table.size) / 2 - radii[:, None] - table.safety.margin
        self.first, self.second = np.triu_indices(len(radii), 1)
        self._margin = table.safety.margin
        self._apart = radii[self.first] + radii[self.second] + table.safety.margin

    def clearance(
        self, positions: Array, velocities: Array, braking: Array | None = None
    ) -> tuple[Array, Array]:
        """To the fence (..., N), and within each pair of `first` and `second` (..., P).

        `braking` (N,) replaces the decelerations that the scenario gives.
        """
        braking = self.braking if braking is None else np.maximum(braking, 1e-9)
        speeds = np.hypot(velocities[..., 0], velocities[..., 1])
        stops = positions + velocities * (self._reaction + speeds / (2 * braking))[..., None]
        fence = (self.reach - np.maximum(np.abs(positions), np.abs(stops))).min(axis=-1)
        starts, ends = (points[..., 0] + 1j * points[..., 1] for points in (positions, stops))
        one, other = ((starts[..., k], ends[..., k]) for k in (self.first, self.second))
        return fence, _between(*one, *other) - self._apart

    def cornered(self, positions: Array, velocities: Array, braking: Array) -> list[bool]:
        """Whether each would lose over half of a margin. Unseen robots count for nothing."""
        fence, pairs = self.clearance(positions, velocities, braking)
        cornered, close = fence < -self._margin / 2, pairs < -self._margin / 2
        cornered[self.first[close]] = cornered[self.second[close]] = True
        return cornered.tolist()

    def gaps(self, positions: Array) -> tuple[Array, Array]:
        """As `clearance`, for robots at rest and with no margin: at zero they touch."""
        fence = (self.reach - np.abs(positions)).min(axis=-1)
        apart = positions[..., self.first, :] - positions[..., self.second, :]
        pairs = np.hypot(apart[..., 0], apart[..., 1]) - self._apart
        return fence + self._margin, pairs + self._margin


def _between(a: Array, b: Array, c: Array, d: Array) -> Array:
    """The distance between the lines from a to b and from c to d, given as complex numbers."""
    points, starts = np.array([a, b, c, d]), np.array([c, c, a, a])
    lines, offsets = np.array([d, d, b, b]) - starts, points - starts
    product = offsets * lines.conj()
    along = np.clip(product.real / np.maximum(np.abs(lines) ** 2, 1e-30), 0.0, 1.0)
    sides = product.imag
    crossing = (sides[0] * sides[1] < 0) & (sides[2] * sides[3] < 0)
    return np.where(crossing, 0.0, np.abs(offsets - along * lines).min(axis=0))
