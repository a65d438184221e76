"""Where the relative elements are going, and what a burn would do to them.

Between two nodes a craft's error e, in metres, obeys

    e[k + 1] - free[k + 1] = A[k] (e[k] - free[k]) + G[k] u[k]

`free` is the coast on guidance's nonlinear model, u a delta-v in the middle of the cell, A the
secular drift under J2, and G Gauss's variational equations, both by finite differences.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from formation_guidance.astro.anomalies import eccentric_from_mean
from formation_guidance.astro.gravity import Gravity
from formation_guidance.astro.hill import hill_axes
from formation_guidance.astro.mean_elements import mean_from_state
from formation_guidance.astro.relative_elements import (
    DEX,
    DEY,
    DIX,
    DL,
    elements_from_roe,
    roe_from_elements,
)
from formation_guidance.core.arrays import Array, Mask
from formation_guidance.core.segments import START, ends
from formation_guidance.dynamics.world import World
from formation_guidance.methods.base import Request
from formation_guidance.mission.targets import Target

HORIZON_ORBITS = 12
FINE_ORBITS = 1.5  # burns are only fired from these; later ones just stand for later plans
_FINE_CELLS, _COARSE_CELLS = 24, 7.4  # an orbit; the second is uneven, so that it meets each phase
_SLIVER = 1e-4  # seconds
_NUDGE = 1e-3  # m/s


def node_times(request: Request, period: float, edges: Array) -> Array:
    """Nodes even in eccentric anomaly, with more at `edges` and round the chief's burns."""
    _, e, _, _, _, anomaly = mean_from_state(request.states[0], request.world.body)
    fine = np.arange(0, FINE_ORBITS, 1 / _FINE_CELLS)
    turns = np.append(fine, np.arange(FINE_ORBITS, HORIZON_ORBITS, 1 / _COARSE_CELLS))
    eccentric = eccentric_from_mean(anomaly, e) + 2 * math.pi * turns
    mean = eccentric - e * np.sin(eccentric)
    times = request.time + (mean - mean[0]) * period / (2 * math.pi)
    chief, last = request.chief_burns, min(times[-1], request.end)
    times = np.concatenate((times, edges, chief[:, START], ends(chief)))
    inner = np.unique(times[(times > request.time + _SLIVER) & (times < last - _SLIVER)])
    return np.r_[request.time, inner[np.diff(inner, prepend=-np.inf) > _SLIVER], last]


def secular_transitions(chief: Array, roe: Array, elapsed: Array, world: World) -> Array:
    """(T, 6, 6): how a change in the relative elements has grown after each elapsed time."""
    mean = mean_from_state(chief, world.body)
    nudged = elements_from_roe(mean, roe + np.vstack((np.zeros(6), np.eye(6))), world.equatorial)
    later = _advanced(nudged, elapsed, world.body)
    moved = roe_from_elements(_advanced(mean[None], elapsed, world.body), later, world.equatorial)
    return np.asarray((moved[:, 1:] - moved[:, :1]).swapaxes(1, 2))


def _advanced(mean: Array, elapsed: Array, body: Gravity) -> Array:
    """(T, M, 6): mean elements moved on at J2's secular rates (Brouwer 1959)."""
    a, e, i = mean[:, :3].T
    n, eta, cosine = np.sqrt(body.mu / a**3), np.sqrt(1 - e * e), np.cos(i)
    k = 0.75 * body.j2 * (body.radius / a) ** 2 * n / eta**4
    rates = np.zeros_like(mean)
    rates[:, 3], rates[:, 4] = -2 * k * cosine, k * (5 * cosine**2 - 1)
    rates[:, 5] = n + k * eta * (3 * cosine**2 - 1)
    return np.asarray(mean + elapsed[:, None, None] * rates)


@dataclass(frozen=True, eq=False)
class FreeFlight:
    """One craft's flight with no burns, sampled at each node and in the middle of each cell."""

    world: World
    times: Array  # (2K + 1,)
    chief: Array
    states: Array

    @cached_property
    def roe(self) -> Array:
        return self.world.to_roe(self.chief, self.states)

    @cached_property
    def transitions(self) -> Array:
        elapsed = self.times - self.times[0]
        return secular_transitions(self.chief[0], self.roe[0], elapsed, self.world)

    @cached_property
    def gains(self) -> Array:
        """(K, 6, 3): the change in the elements for each m/s in the craft's RTN axes."""
        nudged = np.repeat(self.states[1::2, None], 3, axis=1)
        nudged[..., 3:] += _NUDGE * hill_axes(self.states[1::2])
        change = self.world.to_roe(self.chief[1::2, None], nudged) - self.roe[1::2, None]
        return np.asarray(change.swapaxes(1, 2) / _NUDGE)


@dataclass(frozen=True, eq=False)
class Forecast:
    """One craft's errors at the K + 1 nodes. Only the `counted` elements belong to its target."""

    times: Array
    free: Array  # (K + 1, 6)
    covariance: Array  # of `free`
    counted: Mask
    steps: Array  # A
    gains: Array  # G

    @classmethod
    def of(cls, coast: FreeFlight, target: Target, shifts: Array, covariance: Array) -> "Forecast":
        """`shifts` is what has been learnt that the model lacks, at each node."""
        at_nodes, at_middles = coast.transitions[::2], coast.transitions[1::2]
        roe = coast.roe[::2] + shifts
        wanted, counted = _wanted(target, roe)
        steps = at_nodes[1:] @ np.linalg.inv(at_nodes[:-1])
        gains = at_nodes[1:] @ np.linalg.solve(at_middles, coast.gains)
        return cls(coast.times[::2], roe - wanted, covariance, counted, steps, gains)

    def sizes(self, errors: Array) -> Array:
        return np.asarray(np.linalg.norm(errors[:, self.counted], axis=1))

    @cached_property
    def sigmas(self) -> Array:
        """How far the counted elements may be from the forecast, at one standard deviation."""
        return np.asarray(np.sqrt(np.einsum("kii->ki", self.covariance)[:, self.counted].sum(1)))

    @property
    def sigmas_outwards(self) -> Array:
        """The same, along the free error alone."""
        outwards = self.free * self.counted / np.maximum(self.sizes(self.free), 1e-30)[:, None]
        return np.asarray(np.sqrt(np.einsum("ki,kij,kj->k", outwards, self.covariance, outwards)))

    def response(self, delta_v: Array) -> Array:
        """What (K, 3) delta-vs add to the errors at each node."""
        added = np.zeros_like(self.free)
        for k, kick in enumerate(np.einsum("kij,kj->ki", self.gains, delta_v)):
            added[k + 1] = self.steps[k] @ added[k] + kick
        return added


def _wanted(target: Target, roe: Array) -> tuple[Array, Mask]:
    """A `size` is met by the nearest e-vector of that length, which keeps the problem convex."""
    if target.roe is not None:
        return np.array(target.roe), np.ones(6, dtype=bool)
    wanted, sized = np.zeros_like(roe), target.size is not None
    angles = np.arctan2(roe[:, DEY], roe[:, DEX])
    wanted[:, DL] = target.center
    wanted[:, DEX:DIX] = (target.size or 0.0) * np.column_stack((np.cos(angles), np.sin(angles)))
    return wanted, np.array([False, True, sized, sized, False, False])
