"""The `maneuvers` section."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from formation_guidance.errors import FieldError
from formation_guidance.scenario import units
from formation_guidance.scenario.section import Section
from formation_guidance.scenario.units import NOT_NEGATIVE, POSITIVE

TARGET_KINDS = ("roe", "hill", "center", "circle")


class Circle(Section):
    """The projected circle radius * (sin(s) / 2, cos(s), sin(s)), with s = phase + rate * t.

    t counts from the maneuver's start. With no `phase`, any point on the circle will do.
    """

    radius: Annotated[units.Length, POSITIVE]
    phase: units.Angle | None = None
    rate: units.AngularRate | None = None


class Target(Section):
    roe: units.RoeVector | None = None
    hill: units.StateVector | None = None
    center: units.Length | None = None
    size: Annotated[units.Length, NOT_NEGATIVE] | None = None
    circle: Circle | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> "Target":
        if self.size is not None and self.center is None:
            raise FieldError(("size",), "a size goes with a center; add `center: 0 m`")
        self.exactly_one(*TARGET_KINDS)
        return self

    @property
    def kind(self) -> str:
        return next(kind for kind in TARGET_KINDS if getattr(self, kind) is not None)


Distance = Annotated[
    tuple[str, str, Annotated[units.Length, POSITIVE]], units.entries(3, "craft, craft, distance")
]


class Maneuver(Section):
    method: str
    duration: units.Duration
    targets: dict[str, Target] = Field(default_factory=dict)
    distances: tuple[Distance, ...] = ()
    tolerance: Annotated[units.Length, POSITIVE] | None = None
    options: dict[str, Any] = Field(default_factory=dict)  # the method's own model reads these
