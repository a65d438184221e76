"""How far J2 mean relative elements swing about their trend under a fuller gravity field."""

import math
from dataclasses import dataclass, replace

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.dynamics.world import World
from formation_guidance.hardware.fleet import Craft, Fleet

SAMPLES_PER_ORBIT = 32

_GRAVITATIONAL = ("gravity", "third_bodies", "tides")
_ORBITS = 4  # the ripple depends on the ground below, so one would not be typical
_PROBE = 1000.0  # m


def ripples(world: World) -> bool:
    """Whether the world has gravity beyond its central body's zonals."""
    return any(force.key in _GRAVITATIONAL for force in world.forces)


@dataclass(frozen=True, eq=False)
class Ripple:
    """`response[t] @ roe[1:]` is the swing of the six elements of a formation, at sample t."""

    response: Array

    @classmethod
    def measured(cls, world: World, chief: Array, period: float) -> "Ripple":
        """Fly a probe for each element but da, which a lasting formation hardly has."""
        times = np.linspace(0, _ORBITS * period, _ORBITS * SAMPLES_PER_ORBIT + 1)
        if not ripples(world):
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
        return np.linalg.norm(self.response @ roe[:, 1:].T, axis=1).max(axis=0)

    def in_da(self, roe: Array) -> Array:
        """The RMS swing of their da, which would be taken for a drift along the track."""
        return np.linalg.norm(self.response[:, 0] @ roe[:, 1:].T, axis=0) / math.sqrt(
            len(self.response)
        )
