"""`table.simulation`: how the simulated table differs from what the pilot is told."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import Field, model_validator

from formation_guidance.core import units
from formation_guidance.core.errors import FieldError
from formation_guidance.core.section import Section, suggestion
from formation_guidance.core.units import NOT_NEGATIVE, POSITIVE
from formation_guidance.scenario.spacecraft import Name

# For each kind of event, the keys that it needs and then those that it may have.
_KEYS = {
    "outage": ((), ("robot", "duration")),
    "restart": (("duration",), ()),
    "freeze": ((), ("robot", "duration")),
    "lag": (("delay",), ("robot", "duration")),
    "flip": (("robot",), ("angle", "duration")),
    "swap": (("robot", "other"), ("duration",)),
    "shift": (("by",), ("robot", "duration")),
    "lift": (("robot",), ("height", "duration")),
    "grab": (("robot",), ("duration",)),
    "push": (("robot", "velocity"), ("spin",)),
    "stuck_valve": (("robot", "valve"), ("duration",)),
}

_Offset = Annotated[units.Length, Field(ge=-10, le=10)]
_Speed = Annotated[units.Speed, Field(ge=-2, le=2)]
_Small = Annotated[units.Length, Field(ge=-0.1, le=0.1)]
_Error = Annotated[units.Fraction, Field(ge=-0.9, le=3)]


class Event(Section):
    """`at` counts table seconds from the first thrust. With no `duration` it lasts for good."""

    kind: Literal[
        "outage", "restart", "freeze", "lag", "flip", "swap", "shift", "lift", "grab", "push",
        "stuck_valve",
    ]  # fmt: skip
    at: Annotated[units.Time, NOT_NEGATIVE]
    duration: Annotated[units.Time, POSITIVE] | None = None
    robot: Name | None = None
    other: Name | None = None
    delay: Annotated[units.Time, Field(gt=0, le=10)] | None = None
    angle: units.Angle | None = None
    by: Annotated[tuple[_Offset, _Offset], units.entries(2, "x, y")] | None = None
    height: Annotated[units.Length, Field(gt=0, le=3)] | None = None
    velocity: Annotated[tuple[_Speed, _Speed], units.entries(2, "vx, vy")] | None = None
    spin: Annotated[units.AngularRate, Field(ge=-10, le=10)] | None = None
    valve: Annotated[int, NOT_NEGATIVE] | None = None

    @model_validator(mode="after")
    def _has_the_keys_of_its_kind(self) -> "Event":
        needed, optional = _KEYS[self.kind]
        for key, value in self:
            if value is None and key in needed:
                raise FieldError((key,), f"{self.kind} needs this; add it")
            if value is not None and key not in ("kind", "at", *needed, *optional):
                raise FieldError((key,), f"{self.kind} takes only {', '.join(needed + optional)}")
        if self.other is not None and self.other == self.robot:
            raise FieldError(("other",), "name another robot")
        return self


class Simulation(Section):
    """The pilot never reads this section."""

    valve_delay: Annotated[units.Time, Field(ge=0, le=0.2)] = 0.0
    droop: Annotated[units.Share, Field(ge=0, le=0.25)] = 0.0  # for each further open valve
    uneven_tilt: Annotated[units.Angle, Field(ge=0, le=0.01)] = 0.0
    center_of_mass: Annotated[tuple[_Small, _Small], units.entries(2, "x, y")] = (0.0, 0.0)
    mass_error: _Error = 0.0
    inertia_error: _Error = 0.0
    valve_order: Annotated[tuple[int, ...], Field(max_length=100)] | None = None
    clock_offset: Annotated[units.Time, Field(ge=0, le=1e8)] = 0.0
    twist: Literal["body", "world", "zero"] = "body"
    events: Annotated[tuple[Event, ...], Field(max_length=100)] = ()

    def check(self, valves: Mapping[str, int]) -> None:
        """Against each robot's number of valves. Paths count from the top of the file."""
        here = "table", "simulation"
        for count in valves.values():
            if self.valve_order is not None and sorted(self.valve_order) != list(range(count)):
                raise FieldError((*here, "valve_order"), f"list each of 0 to {count - 1} once")
        for index, event in enumerate(self.events):
            for key, name in (("robot", event.robot), ("other", event.other)):
                if name is not None and name not in valves:
                    raise FieldError(
                        (*here, "events", index, key),
                        f"no robot is named {name!r}; {suggestion(name, valves)}",
                    )
            if event.robot and (event.valve or 0) >= (count := valves[event.robot]):
                raise FieldError((*here, "events", index, "valve"), f"use 0 to {count - 1}")
