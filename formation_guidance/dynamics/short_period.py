"""The short-period residual: how far J2 mean relative elements swing about their trend under a
fuller gravity field."""

import math
from dataclasses import dataclass, replace

import numpy as np

from formation_guidance.astro.elements import elements_from_state
from formation_guidance.astro.gravity import Gravity
from formation_guidance.astro.relative_elements import DA, DL
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.dynamics.world import World
from formation_guidance.hardware.fleet import Craft, Fleet

SAMPLES_PER_ORBIT = 32

_GRAVITATIONAL = ("gravity", "third_bodies", "tides")
_ORBITS = 4  # the residual depends on the ground below, so one would not be typical
_PROBE = 1000.0  # m
# The residual that the Earth's field leaves for each metre of a formation's dl, dex, dey, dix and
# diy: its peak, and its RMS in da. They are from EGM2008 to degree 40, at 500 km and inclinations
# of 20 to 97 deg. `test/guidance/test_sealed.py` checks them, and their scaling, on other orbits.
_PEAK_SHARES = np.array([1.0, 6.0, 6.0, 1.2, 1.4]) * 1e-4
_DA_SHARES = np.array([0.21, 0.38, 0.37, 0.14, 0.14]) * 1e-4


def field_fade(chief: Array, body: Gravity) -> float:
    """A field's strength at the perigee, against that at 640 km or below. It fades as tides do."""
    a, e = elements_from_state(chief, body.mu)[:2]
    return min(1.0, (1.1 * body.radius / (a * (1 - e))) ** 3)


def has_residual(world: World) -> bool:
    """Whether the world has gravity beyond its central body's zonals."""
    return any(force.key in _GRAVITATIONAL for force in world.forces)


@dataclass(frozen=True, eq=False)
class ModelledResidual:
    """`response[t] @ roe[1:]` is the swing of the six elements of a formation, at sample t."""

    response: Array

    @classmethod
    def measured(cls, world: World, chief: Array, period: float) -> "ModelledResidual":
        """Fly a probe for each element but da, which a lasting formation hardly has."""
        times = np.linspace(0, _ORBITS * period, _ORBITS * SAMPLES_PER_ORBIT + 1)
        if not has_residual(world):
            return cls(np.zeros((len(times), 6, 5)))
        forces = tuple(force for force in world.forces if force.key in _GRAVITATIONAL)
        world = replace(world, forces=forces, solid=False)
        states = np.vstack([chief, *(world.from_roe(chief, roe) for roe in _PROBE * np.eye(6)[1:])])
        fleet = Fleet([Craft("probe")] * len(states))
        flown = Propagator(world, fleet, 0.0, states, np.ones(len(states))).sample(times)
        roe = world.to_roe(flown[:, :1], flown[:, 1:]).reshape(len(times), -1)
        trend = np.vander(times / period, 3)
        swing = roe - trend @ np.linalg.lstsq(trend, roe, rcond=None)[0]
        return cls(swing.reshape(-1, 5, 6).swapaxes(1, 2) / _PROBE)

    def peak(self, roe: Array) -> Array:
        """The greatest swing of formations (M, 6), as a length of all six elements, in metres."""
        return np.linalg.norm(self.response @ roe[:, DL:].T, axis=1).max(axis=0)

    def in_da(self, roe: Array) -> Array:
        """The RMS swing of their da, which would be taken for a drift along the track."""
        return np.linalg.norm(self.response[:, DA] @ roe[:, DL:].T, axis=0) / math.sqrt(
            len(self.response)
        )


@dataclass(frozen=True)
class UnmodelledResidual:
    """The same two figures for gravity that the model lacks, of which only the size is known."""

    scale: float  # against the Earth's whole field beyond J2, on a circular orbit at 500 km

    @classmethod
    def expected(cls, share: float, chief: Array, body: Gravity) -> "UnmodelledResidual":
        """For this share of that field. Elements grow more sensitive with the eccentricity."""
        eccentricity = elements_from_state(chief, body.mu)[1]
        return cls(share * field_fade(chief, body) / (1 - eccentricity) ** 2)

    def peak(self, roe: Array) -> Array:
        return self.scale * np.linalg.norm(_PEAK_SHARES * roe[:, DL:], axis=1)

    def in_da(self, roe: Array) -> Array:
        return self.scale * np.linalg.norm(_DA_SHARES * roe[:, DL:], axis=1)
