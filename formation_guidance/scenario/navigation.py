"""The `navigation` section. Without it, each craft knows its true state."""

from typing import Annotated

from pydantic import Field, model_validator

from formation_guidance.core import units
from formation_guidance.core.errors import FieldError
from formation_guidance.core.section import Section
from formation_guidance.core.units import NOT_NEGATIVE

Window = Annotated[tuple[units.Time, units.Time], units.entries(2, "start, end")]


class Fix(Section):
    """One standard deviation per axis. With no `velocity`, only position is measured."""

    position: Annotated[units.Length, Field(ge=1e-4, le=1e4)]
    velocity: Annotated[units.Speed, Field(ge=1e-7, le=100)] | None = None


class NavigationSettings(Section):
    absolute: Fix = Fix(position=5.0)
    relative: Fix
    dropout: Annotated[units.Share, Field(ge=0, lt=1)] = 0.0
    outages: Annotated[tuple[Window, ...], Field(max_length=100)] = ()
    # What the filter allows for, beyond guidance's model: on the orbit, and between two craft.
    unmodelled_absolute: Annotated[units.Acceleration, NOT_NEGATIVE, Field(le=1)] | None = None
    unmodelled_relative: Annotated[units.Acceleration, NOT_NEGATIVE, Field(le=1)] | None = None

    @model_validator(mode="after")
    def _outages_run_forwards(self) -> "NavigationSettings":
        for index, (start, end) in enumerate(self.outages):
            if end <= start:
                raise FieldError(("outages", index), "the end must come after the start")
        return self
