"""The `Target` interface: where a craft should be, and how far it is from there."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator, SerializeAsAny

from formation_guidance.astro.elements import bound_mask
from formation_guidance.astro.hill import hill_axes
from formation_guidance.core.arrays import Array, Numbers
from formation_guidance.core.errors import FieldError
from formation_guidance.core.registry import Registry
from formation_guidance.core.section import Section, check_keys, exactly_one

if TYPE_CHECKING:
    from formation_guidance.dynamics.world import World


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The fleet's inertial states at one time (N, 6), or at several (T, N, 6)."""

    world: "World"
    time: Numbers
    began: float  # the maneuver's start
    states: Array
    chief_normal_thrust: float = 0.0  # m/s^2

    @property
    def chief(self) -> Array:
        return self.states[..., 0, :]

    @cached_property
    def hill(self) -> Array:
        """Hill states. A normal thrust a_N rolls the frame about x at a_N / v_T."""
        hill = self.world.to_hill(self.states[..., :1, :], self.states)
        if self.chief_normal_thrust:
            roll = self.chief_normal_thrust / (self.chief[3:] @ hill_axes(self.chief)[1])
            hill[..., 3:] -= np.cross((roll, 0.0, 0.0), hill[..., :3])
        return hill

    @cached_property
    def roe(self) -> Array:
        """Mean relative elements. They are infinite where a craft or the chief is escaping."""
        states, roe = self.states, np.full_like(self.states, np.inf)
        bound = bound_mask(states, self.world.body.mu)
        bound &= bound[..., :1]
        bound[..., 0], roe[..., 0, :] = False, 0.0
        chiefs = np.broadcast_to(states[..., :1, :], states.shape)
        roe[bound] = self.world.to_roe(chiefs[bound], states[bound])
        return roe


class Target(Section):
    """One craft's target. A subclass's `kind` is its key in a scenario, and one of its fields.

    The keys of the other kinds read as None.
    """

    kind: ClassVar[str]
    fixes_state: ClassVar[bool] = False  # if so, `state` gives it, and any planner can aim at it

    def __getattr__(self, name: str) -> Any:
        if name in _keys():
            return None
        return super().__getattr__(name)  # type: ignore[misc]

    @property
    @abstractmethod
    def extent(self) -> float:
        """About how far from the chief it lies, in metres."""

    @abstractmethod
    def error(self, fleet: Snapshot, craft: int) -> tuple[Numbers, Numbers]:
        """How far that craft is from it, in m and m/s, at each of the snapshot's times."""

    def state(self, fleet: Snapshot) -> Array:
        """The inertial state that it wants, given the chief. Raises ValueError if none exists."""
        raise ValueError(f"a {self.kind} target leaves the state open")

    def settled(self, chief: Array, world: "World") -> "Target":
        """The target with whatever depends on the maneuver's start filled in."""
        return self

    def check(self, chief: Array, world: "World") -> None:
        """Raise ValueError if no craft could ever meet it."""
        if world.gravity is not None and self.extent > np.linalg.norm(chief[:3]):
            raise ValueError("this is larger than the orbit itself; check the units")


TARGETS = Registry[type[Target]](
    "target",
    Target,
    {
        "roe": "mission.targets.roe:RoeTarget",
        "hill": "mission.targets.hill:HillTarget",
        "center": "mission.targets.center:CenterTarget",
        "circle": "mission.targets.circle:CircleTarget",
        "inertial": "mission.targets.offset:InertialTarget",
        "sun_line": "mission.targets.offset:SunLineTarget",
    },
)


def needs_orbit(world: "World") -> None:
    if world.gravity is None:
        raise ValueError("deep space has no orbits; use a `hill` target or `distances`")


def _keys() -> dict[str, str]:
    """Every key of every kind, with its kind."""
    return {key: kind for kind, model in TARGETS.loadable().items() for key in model.model_fields}


def read_target(data: Any) -> Any:
    if isinstance(data, Target):
        return data
    if not isinstance(data, dict):
        raise ValueError(
            f"give its kind, as in `hill: [...]`; the kinds are {', '.join(TARGETS.names)}"
        )
    for key in data.keys() & set(TARGETS.names):
        TARGETS.load(key)  # one that is broken says why
    keys = _keys()
    check_keys(data, keys)
    data = {key: value for key, value in data.items() if value is not None}
    for key in data:
        if keys[key] not in data:
            raise FieldError((key,), f"a {key} goes with a {keys[key]}; add `{keys[key]}: 0 m`")
    return TARGETS.load(exactly_one(TARGETS.names, data)).model_validate(data)


AnyTarget = Annotated[SerializeAsAny[Target], BeforeValidator(read_target)]
