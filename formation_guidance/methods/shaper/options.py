"""The `options` of a shaper maneuver."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from formation_guidance.core import units
from formation_guidance.core.errors import FieldError
from formation_guidance.core.section import Section


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


class ShaperOptions(Section):
    shaper: Annotated[Literal["zv", "zvd"], BeforeValidator(_lower)] = "zvd"
    angle: units.Angle | None = None
    delay: units.Duration | None = None
    acceleration: Annotated[units.Acceleration, Field(ge=1e-12, le=100)] | None = None
    correction: bool = True

    @model_validator(mode="after")
    def _can_steer(self) -> "ShaperOptions":
        if self.angle is not None and abs(math.cos(self.angle)) < 1e-4:
            raise FieldError(
                ("angle",),
                "radial thrust cannot move the center; 0 deg is along-track and cheapest",
            )
        return self
