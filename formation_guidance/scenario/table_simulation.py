"""`table.simulation`: how the simulated table differs from what the pilot is told."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import Field

from formation_guidance.core import units
from formation_guidance.core.errors import FieldError
from formation_guidance.core.parts import PartList
from formation_guidance.core.section import Section, suggestion

_Small = Annotated[units.Length, Field(ge=-0.1, le=0.1)]
_Error = Annotated[units.Fraction, Field(ge=-0.9, le=3)]
_Slope = Annotated[units.Angle, Field(ge=-0.03, le=0.03)]
Tilt = Annotated[tuple[_Slope, _Slope], units.entries(2, "along x, along y")]


class Simulation(Section):
    """The pilot never reads this section."""

    valve_delay: Annotated[units.Time, Field(ge=0, le=0.2)] = 0.0
    droop: Annotated[units.Share, Field(ge=0, le=0.25)] = 0.0  # for each further open valve
    unstated_tilt: Tilt = (0.0, 0.0)  # on top of `table.tilt`
    uneven_tilt: Annotated[units.Angle, Field(ge=0, le=0.01)] = 0.0
    center_of_mass: Annotated[tuple[_Small, _Small], units.entries(2, "x, y")] = (0.0, 0.0)
    mass_error: _Error = 0.0
    inertia_error: _Error = 0.0
    valve_order: Annotated[tuple[int, ...], Field(max_length=100)] | None = None
    clock_offset: Annotated[units.Time, Field(ge=0, le=1e8)] = 0.0
    twist: Literal["body", "world", "zero"] = "body"
    events: PartList = ()  # their kinds are in `core.events.TABLE_EVENTS`

    def check(self, valves: Mapping[str, int]) -> None:
        """Against each robot's number of valves. Paths count from the top of the file."""
        here = "table", "simulation"
        for count in valves.values():
            if self.valve_order is not None and sorted(self.valve_order) != list(range(count)):
                raise FieldError((*here, "valve_order"), f"list each of 0 to {count - 1} once")

    def check_events(self, valves: Mapping[str, int]) -> None:
        """The same, once each event has read its keys."""
        for index, event in enumerate(self.events):
            at = "table", "simulation", "events", index
            for key in ("robot", "other"):
                if key in event and event[key] not in valves:
                    hint = suggestion(event[key], valves)
                    raise FieldError((*at, key), f"no robot is named {event[key]!r}; {hint}")
            if "valve" in event and event["valve"] >= (count := valves[event["robot"]]):
                raise FieldError((*at, "valve"), f"use 0 to {count - 1}")
