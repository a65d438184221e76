"""The problem and its answers, on bare arrays. Pairs and sides are ordered 1-2, 1-3, 2-3."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.motion import COULOMB_CONSTANT

Indices = NDArray[np.int64]

PAIRS = ((0, 1), (0, 2), (1, 2))
FIRST, SECOND = np.array(PAIRS).T


class Phases(NamedTuple):
    """Charged pairs in turn, with products q_i q_j (negative attracts). (K,), or (B, K) for B."""

    pairs: Indices
    products: Array
    durations: Array

    @property
    def peak(self) -> float:
        return float(np.abs(self.products).max())

    @property
    def total(self) -> float:
        return float(self.durations.sum())

    def at(self, index: object) -> "Phases":
        """Index all three arrays alike."""
        return Phases(*(np.asarray(part[index]) for part in self))  # type: ignore[call-overload]

    def then(self, later: "Phases") -> "Phases":
        return Phases(*(np.concatenate(parts) for parts in zip(self, later, strict=True)))


def phases_of(*rows: tuple[int, float, float]) -> Phases:
    """A schedule. From rows of (pair, product, duration)."""
    pairs, products, durations = np.array(rows, dtype=float).reshape(-1, 3).T
    return Phases(pairs.astype(np.int64), products, durations)


# Flies B schedules. Gives end errors, to be made zero, and clearances, to be kept from going
# negative: (B, any) each, without dimension, and NaN for a schedule that cannot be flown.
Model = Callable[[Phases], tuple[Array, Array]]


@dataclass(frozen=True, eq=False)
class TriangleProblem:
    """Three charged craft, and the triangle that they must reach.

    Rows of `states` (N, 6) after the third are uncharged craft to keep clear of.
    """

    states: Array
    masses: Array
    sides: Array
    shortest: float  # bounds on a schedule's total time
    longest: float
    limits: Array  # on the size of each pair's product
    keep_out: float = 0.0
    debye_length: float = np.inf
    zero_rates: bool = False
    # In orbit: the gravity gradient (K, 3, 3) in 1/s^2, every `gradient_step` seconds.
    gradients: Array = field(default_factory=lambda: np.empty((0, 3, 3)))
    gradient_step: float = np.inf

    @property
    def in_orbit(self) -> bool:
        return len(self.gradients) > 0

    @cached_property
    def mu_per_product(self) -> Array:
        """mu / (q_i q_j) = -k_c (1 / m_i + 1 / m_j) for each pair, in m^3/(s^2 C^2)."""
        return -COULOMB_CONSTANT * (1 / self.masses[FIRST] + 1 / self.masses[SECOND])

    @cached_property
    def start_sides(self) -> Array:
        return sides_and_rates(self.states)[0]

    @cached_property
    def size(self) -> float:
        return float(np.mean((self.sides, self.start_sides)))

    @cached_property
    def speed(self) -> float:
        """The largest relative speed at the start."""
        return float(np.linalg.norm(self.states[SECOND, 3:] - self.states[FIRST, 3:], axis=1).max())

    @cached_property
    def natural_time(self) -> float:
        """The time allowed, or if shorter, about the time in which the craft drift apart."""
        return self.size / max(self.speed, self.size / self.longest)

    def errors(self, final: Array, horizon: float) -> Array:
        """End errors of (B, N, 6) states. A rate counts as what it covers in `horizon`."""
        sides, rates = sides_and_rates(final)
        parts = (sides - self.sides, rates * horizon) if self.zero_rates else (sides - self.sides,)
        return np.concatenate(parts, axis=-1) / self.size

    def floors(self, margin: float) -> Array:
        """(3, N) distances to stay above: `keep_out` plus what margin the two ends allow."""
        clearance = np.linalg.norm(self.states[:3, None, :3] - self.states[:, :3], axis=-1)
        clearance[FIRST, SECOND] = np.minimum(self.start_sides, self.sides)
        clearance[np.tril_indices(3)] = np.inf
        return np.minimum(self.keep_out * (1 + margin), (self.keep_out + clearance) / 2)


def sides_and_rates(states: Array) -> tuple[Array, Array]:
    """(..., 3) each, from (..., N, 6) states."""
    relative = states[..., SECOND, :] - states[..., FIRST, :]
    sides = np.linalg.norm(relative[..., :3], axis=-1)
    return sides, (relative[..., :3] * relative[..., 3:]).sum(axis=-1) / sides
