"""How far a fleet is from each kind of target."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from formation_guidance.arrays import Array
from formation_guidance.astro.elements import is_bound
from formation_guidance.astro.mean_elements import mean_from_state
from formation_guidance.astro.relative_elements import roe_from_states
from formation_guidance.dynamics.world import World
from formation_guidance.scenario.maneuver import Circle, Maneuver, Target

# A speed error counts as the distance it covers in this time.
SPEED_HORIZON = 100.0


class Miss(NamedTuple):
    """`subject` is a craft's name, or a pair as "a-b". Only `hill` targets fix a velocity."""

    subject: str
    distance: float
    speed: float = 0.0

    @property
    def size(self) -> float:
        """What is compared with the tolerance."""
        return max(self.distance, self.speed * SPEED_HORIZON)

    def within(self, tolerance: float) -> bool:
        return self.size <= tolerance


def default_tolerance(maneuver: Maneuver, world: World) -> float:
    return maneuver.tolerance or (0.01 if world.gravity is None else 1.0)


def measure(
    maneuver: Maneuver, elapsed: float, states: Array, names: Sequence[str], world: World
) -> list[Miss]:
    """One miss per target and per distance, `elapsed` seconds into the maneuver."""
    index = {name: i for i, name in enumerate(names)}
    deputies = states[[index[name] for name in maneuver.targets]]
    kinds = {target.kind for target in maneuver.targets.values()}
    hill = roe = np.full_like(deputies, math.inf)  # an escaping craft has no elements
    if kinds & {"hill", "circle"}:
        hill = world.to_hill(states[0], deputies)
    if kinds & {"roe", "center"} and is_bound(np.vstack((states[0], deputies)), world.body.mu):
        roe = roe_from_states(states[0], deputies, world.body)
    misses = [
        Miss(name, *_target_miss(target, hill[k], roe[k], elapsed, states[0], world))
        for k, (name, target) in enumerate(maneuver.targets.items())
    ]
    for first, second, wanted in maneuver.distances:
        actual = math.dist(states[index[first], :3], states[index[second], :3])
        misses.append(Miss(f"{first}-{second}", abs(actual - wanted)))
    return misses


def circle_rate(circle: Circle, chief: Array, world: World) -> float:
    """The circle's own rate, or else the chief's mean motion."""
    if circle.rate is not None:
        return circle.rate
    return math.sqrt(world.body.mu / mean_from_state(chief, world.body)[0] ** 3)


def _target_miss(
    target: Target, hill: Array, roe: Array, elapsed: float, chief: Array, world: World
) -> tuple[float, float]:
    if target.roe is not None:
        return math.dist(roe, target.roe), 0.0
    if target.hill is not None:
        return math.dist(hill[:3], target.hill[:3]), math.dist(hill[3:], target.hill[3:])
    if target.center is not None:
        size_error = 0.0 if target.size is None else math.hypot(*roe[2:4]) - target.size
        return math.hypot(roe[1] - target.center, size_error), 0.0
    assert target.circle is not None
    x, y, z = hill[:3]
    radius = target.circle.radius
    if target.circle.phase is None:
        return math.hypot(2 * x - z, math.hypot(y, z) - radius), 0.0
    s = target.circle.phase + circle_rate(target.circle, chief, world) * elapsed
    point = (radius * math.sin(s) / 2, radius * math.cos(s), radius * math.sin(s))
    return math.dist((x, y, z), point), 0.0
