"""What a method is given, and what it gives back."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Protocol

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.core.section import Section
from formation_guidance.core.segments import NO_SEGMENTS
from formation_guidance.core.states import UNMODELLED
from formation_guidance.dynamics.prescribed_chief import PrescribedChiefPropagator
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.dynamics.trajectory import Trajectory
from formation_guidance.dynamics.world import World, orbit_period
from formation_guidance.hardware.fleet import DISTURBANCE, MAX_FORCE, Fleet
from formation_guidance.mission.constraints import (
    Clock,
    Constraint,
    Margin,
    Setting,
    keeps_apart,
    separation_in,
)
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.mission.misses import Miss, measure, worst_by_subject
from formation_guidance.mission.targets import Snapshot, Target
from formation_guidance.scenario.model import Scenario

_WORSE = 1.6  # times a breach that is there already
_MOST_ORBITS_FLOWN = 8  # to find the spread


class OutOfReach(Refusal):
    """A refusal that another thruster, duration or step may cure. Guidance searches for which.

    `craft` are those that fell short; by default, all that have a target.
    """

    def __init__(self, reason: str, craft: Sequence[int] = ()) -> None:
        super().__init__(reason)
        self.craft = craft


class Controller(Protocol):
    """A feedback law. It may keep state in its attributes, since rehearsals fly a deep copy.

    One that is a kernel may also have `compiled(time) -> CompiledLaw | None`.
    """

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
    targets: dict[str, Target] | None = None  # who takes which, if they are interchangeable
    details: dict[str, Any] = field(default_factory=dict)  # for people; must suit JSON
    notes: tuple[str, ...] = ()  # warnings that a user should read
    memory: Any = None  # whatever the method wants back in `Request.previous`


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
    constraints: Mapping[str, Constraint] = field(default_factory=dict)  # all that are in force
    seed: int = 0
    reserve: float = 0.0  # seconds before `end` to leave free for trims, if the method can
    covariance: Array | None = None  # (N, 9, 9), as in `Filtered`; None for exact states
    ripple: Array | None = None  # (N,): how far mean elements swing under a full field, in metres
    previous: Plan | None = None  # the plan being flown, in a re-plan
    # What the chief does of its own accord. Guidance adds it to the plan, and `flight` flies it.
    chief_burns: Array = field(default_factory=NO_SEGMENTS.copy)
    earlier_burns: Array = field(default_factory=NO_SEGMENTS.copy)  # each craft's last segment
    thrust_sigmas: Array | None = None  # (N, 4), as `error_sigmas` gives them; None for no errors
    reaction: float = math.inf  # seconds in which guidance would see an error and re-plan

    @property
    def duration(self) -> float:
        """The time that is left."""
        return self.end - self.time

    @property
    def tolerance(self) -> float:
        return self.maneuver.tolerance_in(self.world)

    @property
    def min_separation(self) -> float:
        """The least distance allowed between two craft, or 0."""
        return separation_in(self.constraints)

    def allows(self, distance: float) -> bool:
        """Whether two craft may come this close."""
        return keeps_apart(distance, self.min_separation)

    @cached_property
    def targets(self) -> dict[int, Target]:
        """Targets by the craft's index."""
        named = self.maneuver.targets
        return {i: named[name] for i, name in enumerate(self.fleet.names) if name in named}

    @cached_property
    def max_acceleration(self) -> Array:
        """Each craft's thrust limit, in m/s^2; infinite for an ideal thruster."""
        return self.fleet.table[:, MAX_FORCE] / self.masses

    @cached_property
    def without_field(self) -> "Request":
        """The request with a harmonic field cut back to J2, or itself if it has none.

        The field costs most of a flight, and moves relative motion by about 1e-4 of its size.
        """
        forces = tuple(force for force in self.world.forces if force.key != "gravity")
        if forces == self.world.forces:
            return self
        return replace(self, world=replace(self.world, forces=forces))

    def flight(self) -> Propagator:
        """A new flight of the nonlinear model from these states, thruster limits included."""
        start = self.world, self.fleet, self.time, self.states, self.masses
        if len(self.chief_burns):
            return PrescribedChiefPropagator(*start, self.chief_burns)
        return Propagator(*start)

    @cached_property
    def coasted(self) -> Array:
        """The states at `end` if nobody acts, but for the chief's own burns."""
        return self.flight().fly(self.end).states

    def spread(self, time: float) -> Array:
        """How far each craft may be from its predicted place at `time`: one sigma, in metres.

        At one phase of the orbit an error grows as a parabola, so three orbits tell of any number.
        """
        total = np.zeros(len(self.fleet))
        if self.covariance is None:
            return total
        values, vectors = np.linalg.eigh(self.covariance)
        period = orbit_period(self.states[0], self.world)
        times, weights = np.array([time]), np.ones(1)
        if (orbits := (time - self.time) // period) > _MOST_ORBITS_FLOWN:
            times = time + period * (np.arange(3) - orbits)
            weights = np.linalg.solve(np.vander(np.arange(3.0)).T, orbits ** np.arange(2, -1, -1))
        nominal = self.flight().sample(times)
        for offset in np.moveaxis(vectors * np.sqrt(np.abs(values))[:, None], 2, 0):
            fleet = self.fleet.disturbed(self.fleet.table[:, DISTURBANCE:] + offset[:, UNMODELLED])
            flight = replace(self, fleet=fleet, states=self.states + offset[:, :6]).flight()
            errors = self.world.to_hill(nominal, flight.sample(times))[..., :3]
            total += (np.tensordot(weights, errors, 1) ** 2).sum(axis=1)
        return np.sqrt(total)

    def target_state(self, craft: int) -> Array:
        """The inertial state at `end` that a target such as `roe` or `hill` asks for."""
        at_the_end = Snapshot(self.world, self.end, self.began, self.coasted)
        return self.targets[craft].state(at_the_end)

    def target_roe(self, craft: int) -> Array:
        """Such a target, as mean relative elements at `end`."""
        if (given := self.targets[craft].roe) is not None:
            return np.array(given)
        return self.world.to_roe(self.coasted[0], self.target_state(craft))

    def target_hill(self, craft: int) -> Array:
        """Such a target, as a Hill-frame state at `end`."""
        if (given := self.targets[craft].hill) is not None:
            return np.array(given)
        return self.world.to_hill(self.coasted[0], self.target_state(craft))

    def misses_of(self, flight: Propagator, method: "Method") -> list[Miss]:
        """How far a flight of the model now is from the maneuver's goal."""
        now = Snapshot(
            self.world, flight.time, self.began, flight.states, flight.chief_normal_thrust
        )
        return all_misses(method, self.maneuver, now, self.fleet)

    def breach(self, trajectory: Trajectory) -> tuple[Constraint, str] | None:
        """The first constraint that a trajectory breaks, and how."""
        return self.breach_in(self.margins(trajectory))

    def margins(self, trajectory: Trajectory) -> dict[str, Margin]:
        return {key: one.margin(trajectory, self.clock) for key, one in self.constraints.items()}

    def breach_in(self, margins: Mapping[str, Margin]) -> tuple[Constraint, str] | None:
        """A re-plan that starts in breach is forgiven it, unless it makes it much worse."""
        for key, margin in margins.items():
            if margin.breach and not self._inherited(self.constraints[key], margin):
                return self.constraints[key], margin.breach
        return None

    def _inherited(self, constraint: Constraint, margin: Margin) -> bool:
        if self.previous is None or not constraint.needs_trace:
            return False
        now = constraint.margin(self.instant(self.time, self.states), self.clock)
        return bool(now.breach) and margin.value >= _WORSE * now.value

    def instant(self, time: float, states: Array) -> Trajectory:
        """A trajectory of no length, to measure constraints on one state of the fleet."""
        return Trajectory.through(
            self.world, self.fleet, self.masses, np.array([time]), states[None]
        )

    @cached_property
    def clock(self) -> Clock:
        return Clock(self.began, orbit_period(self.states[0], self.world))

    def traced_flight(self) -> Propagator:
        """Like `flight`, and keeping as much of its trajectory as the constraints need."""
        flight = self.flight()
        flight.tracing = any(one.needs_trace for one in self.constraints.values())
        flight.earlier_burns = self.earlier_burns
        return flight


class Method(ABC):
    """A way to fly a maneuver. The first line of a subclass's docstring is shown in lists."""

    Options: ClassVar[type[Section]] = Section
    # Kinds of target, such as roe or circle, and distances.
    accepts: ClassVar[tuple[str, ...]] = ()
    environments: ClassVar[tuple[str, ...]] = ("earth",)
    needs_target: ClassVar[bool] = True
    trimmed: ClassVar[bool] = True  # if so, guidance re-plans when it sees a miss coming
    linear: ClassVar[bool] = False  # if so, guidance refuses craft that are far from the chief
    curvilinear: ClassVar[bool] = False  # if so, distance along the orbit does not count as far
    follows_chief: ClassVar[bool] = False  # if so, its maneuvers may have a `chief` section
    feedback: ClassVar[bool] = False  # if so, the step bounds its accuracy
    free_flight: ClassVar[bool] = False  # if so, a broken constraint is reported and not refused

    def __init__(self, options: Any) -> None:
        self.options = options

    def check(self, maneuver: Maneuver, scenario: Scenario) -> None:  # noqa: B027
        """Raise FieldError, with a path inside the maneuver, for input that can never work."""

    def check_setting(self, setting: Setting) -> None:  # noqa: B027
        """Like `check`, for what depends on the orbit."""

    @abstractmethod
    def plan(self, request: Request) -> Plan:
        """Raise Refusal, saying what would help, if the request cannot be met."""

    def takes(self, target: Target) -> bool:
        """One that accepts both `roe` and `hill` takes any kind that fixes the whole state."""
        return target.kind in self.accepts or (
            target.fixes_state and {"roe", "hill"} <= set(self.accepts)
        )

    def misses(
        self, maneuver: Maneuver, elapsed: float, states: Array, fleet: Fleet, world: World
    ) -> list[Miss]:
        """Errors from goals that the options give. They add to the targets' own."""
        return []

    def may_reach(self, request: Request) -> bool:
        """For the search for a remedy: a quick test that may err towards True."""
        return has_plan(self, request)

    def alternatives(self, request: Request) -> Iterator[tuple[str, "Method"]]:
        """For the search for a remedy: this method with other options, each with its words."""
        return iter(())


def has_plan(method: Method, request: Request) -> bool:
    try:
        method.plan(request)
    except Refusal:
        return False
    return True


def added_misses(method: Method, maneuver: Maneuver, now: Snapshot, fleet: Fleet) -> list[Miss]:
    """What a method adds at one time. It gets copies, and whatever fails in it counts as a miss."""
    if type(method).misses is Method.misses:
        return []
    try:
        given = method.misses(
            maneuver.model_copy(deep=True), float(now.time) - now.began, now.states.copy(), fleet,
            now.world,
        )  # fmt: skip
        return [Miss(str(one.subject), float(one.distance), float(one.speed)) for one in given]
    except Exception as error:
        return [Miss(f"{maneuver.method}'s own measure ({type(error).__name__})", math.inf)]


def all_misses(method: Method, maneuver: Maneuver, now: Snapshot, fleet: Fleet) -> list[Miss]:
    """The targets' errors, which no method can remove, and those that the method adds."""
    own = measure(maneuver, now, fleet.names)
    return worst_by_subject([*own, *added_misses(method, maneuver, now, fleet)])
