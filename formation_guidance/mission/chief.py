"""A maneuver's `chief` section: what the chief does of its own accord."""

from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from formation_guidance.core import units
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import FieldError
from formation_guidance.core.section import Section
from formation_guidance.core.units import POSITIVE

MAX_BURNS = 1000


class Burn(Section):
    """A burn in the chief's own axes. It starts `at` this long into the maneuver."""

    at: units.Duration
    delta_v: Annotated[
        tuple[Annotated[units.Speed, Field(ge=-1e4, le=1e4)], ...],
        units.entries(3, "radial, transverse, normal"),
    ]
    duration: Annotated[units.Time, POSITIVE] | None = None  # by default, at full thrust


class Change(Section):
    """Amounts to add to the chief's mean elements, by least-fuel burns in a window of time."""

    at: units.Duration = units.Span(0.0)
    within: units.Duration = units.Span(1.0, in_orbits=True)
    a: units.Length = 0.0
    e: Annotated[units.Number, Field(gt=-1, lt=1)] = 0.0
    i: units.Angle = 0.0
    raan: units.Angle = 0.0
    argp: units.Angle = 0.0

    @property
    def elements(self) -> Array:
        return np.array([self.a, self.e, self.i, self.raan, self.argp, 0.0])

    @model_validator(mode="after")
    def _changes_something(self) -> "Change":
        if not self.elements.any():
            raise ValueError("give a change in a, e, i, raan or argp, such as `a: 100 m`")
        if not self.within.amount:
            raise FieldError(("within",), "the burns need time, such as 1 orbit")
        return self


class Chief(Section):
    burns: Annotated[tuple[Burn, ...], Field(max_length=MAX_BURNS)] | None = None
    change: Change | None = None

    @model_validator(mode="after")
    def _one_form(self) -> "Chief":
        self.exactly_one("burns", "change")
        return self
