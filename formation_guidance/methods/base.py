"""What a method is given, and what it gives back."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Protocol

import numpy as np

from formation_guidance.arrays import Array
from formation_guidance.astro.relative_elements import roe_from_states, state_from_roe
from formation_guidance.dynamics.fleet import DISTURBANCE, MAX_FORCE, Fleet
from formation_guidance.dynamics.flight import Flight
from formation_guidance.dynamics.segments import NO_SEGMENTS
from formation_guidance.dynamics.world import World
from formation_guidance.methods.targets import Miss, default_tolerance, measure
from formation_guidance.scenario.maneuver import Maneuver, Target
from formation_guidance.scenario.model import Scenario
from formation_guidance.scenario.section import Section


class Controller(Protocol):
    """A feedback law. It must keep no state between calls, since plans are also rehearsed."""

    # The longest hold that still follows the law closely. Rehearsals step this coarsely.
    longest_step: float

    def command(self, time: float, hold: float, states: Array, masses: Array) -> Array:
        """Segments from `time` to `time + hold`, given the fleet's inertial states (N, 6)."""


@dataclass(frozen=True, eq=False)
class Plan:
    """Timed segments, or a feedback law, that ends the maneuver at `end`."""

    end: float
    segments: Array = field(default_factory=NO_SEGMENTS.copy)
    controller: Controller | None = None
    replan_at: tuple[float, ...] = ()  # when to ask the method again, from the states then
    settled_until: float = math.inf  # past this, later plans take over, so it is not judged
    targets: dict[str, Target] | None = None  # where the method chose among or completed them
    details: dict[str, Any] = field(default_factory=dict)  # for people; must suit JSON
    notes: tuple[str, ...] = ()  # warnings that a user should read


@dataclass(frozen=True, eq=False)
class Request:
    """A maneuver, and all that guidance knows when it asks for a plan. Index 0 is the chief."""

    maneuver: Maneuver
    began: float  # the maneuver's start; earlier than `time` in a re-plan
    time: float
    end: float
    states: Array  # inertial, (N, 6), at `time`
    masses: Array
    fleet: Fleet
    world: World  # guidance's model, which may be poorer than the truth
    step: float
    min_separation: float = 0.0
    seed: int = 0
    reserve: float = 0.0  # seconds before `end` to leave free for trims, if the method can
    covariance: Array | None = None  # (N, 9, 9), as in `Filtered`; None for exact states
    previous: Plan | None = None  # the plan being flown, in a re-plan

    @property
    def duration(self) -> float:
        """The time that is left."""
        return self.end - self.time

    @property
    def tolerance(self) -> float:
        return default_tolerance(self.maneuver, self.world)

    @cached_property
    def targets(self) -> dict[int, Target]:
        """Targets by the craft's index."""
        named = self.maneuver.targets
        return {i: named[name] for i, name in enumerate(self.fleet.names) if name in named}

    @cached_property
    def max_acceleration(self) -> Array:
        """Each craft's thrust limit, in m/s^2; infinite for an ideal thruster."""
        return self.fleet.table[:, MAX_FORCE] / self.masses

    def flight(self) -> Flight:
        """A new flight of the nonlinear model from these states, thruster limits included."""
        return Flight(self.world, self.fleet, self.time, self.states, self.masses)

    @cached_property
    def coasted(self) -> Array:
        """The states at `end` if nobody acts."""
        return self.flight().fly(self.end).states

    def spread(self, time: float) -> Array:
        """How far each craft may be from its predicted place at `time`: one sigma, in metres."""
        total = np.zeros(len(self.fleet))
        if self.covariance is None:
            return total
        values, vectors = np.linalg.eigh(self.covariance)
        nominal = self.flight().fly(time).states
        for offset in np.moveaxis(vectors * np.sqrt(np.abs(values))[:, None], 2, 0):
            fleet = self.fleet.disturbed(self.fleet.table[:, DISTURBANCE:] + offset[:, 6:])
            flight = Flight(self.world, fleet, self.time, self.states + offset[:, :6], self.masses)
            total += ((flight.fly(time).states - nominal)[:, :3] ** 2).sum(axis=1)
        return np.sqrt(total)

    def target_roe(self, craft: int) -> Array:
        """A `roe` or `hill` target, as mean relative elements at `end`."""
        target, chief = self.targets[craft], self.coasted[0]
        if target.roe is not None:
            return np.array(target.roe)
        state = self.world.from_hill(chief, np.array(target.hill))
        return roe_from_states(chief, state, self.world.body)

    def target_hill(self, craft: int) -> Array:
        """A `roe` or `hill` target, as a Hill-frame state at `end`."""
        target, chief = self.targets[craft], self.coasted[0]
        if target.hill is not None:
            return np.array(target.hill)
        state = state_from_roe(chief, np.array(target.roe), self.world.body)
        return self.world.to_hill(chief, state)


class Method(ABC):
    """A way to fly a maneuver. The first line of a subclass's docstring is shown in lists."""

    Options: ClassVar[type[Section]] = Section
    # Any of roe, hill, center, circle and distances.
    accepts: ClassVar[tuple[str, ...]] = ()
    environments: ClassVar[tuple[str, ...]] = ("earth",)
    needs_target: ClassVar[bool] = True
    trimmed: ClassVar[bool] = True  # if so, guidance re-plans when it sees a miss coming
    linear: ClassVar[bool] = False  # if so, guidance refuses craft that are far from the chief

    def __init__(self, options: Any) -> None:
        self.options = options

    def check(self, maneuver: Maneuver, scenario: Scenario) -> None:  # noqa: B027
        """Raise FieldError, with a path inside the maneuver, for input that can never work."""

    @abstractmethod
    def plan(self, request: Request) -> Plan:
        """Raise Refusal, saying what would help, if the request cannot be met."""

    def misses(
        self, maneuver: Maneuver, elapsed: float, states: Array, fleet: Fleet, world: World
    ) -> list[Miss]:
        """How far the states are from the goal. Extend this for goals given in the options."""
        return measure(maneuver, elapsed, states, fleet.names, world)
