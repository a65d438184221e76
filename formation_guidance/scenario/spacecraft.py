"""The `spacecraft` section."""

import math
import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, model_validator

from formation_guidance.core import units
from formation_guidance.core.errors import FieldError
from formation_guidance.core.parts import PartList
from formation_guidance.core.section import Section
from formation_guidance.core.units import NOT_NEGATIVE, POSITIVE
from formation_guidance.scenario.attitude import Attitude


def _ros_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name) or len(name) > 64:
        raise ValueError(
            "a craft's name becomes a ROS name: start with a letter, then use up to 63 letters, "
            "digits and single underscores (sat_1, not sat-1)"
        )
    return name


Name = Annotated[str, AfterValidator(_ros_name)]


class Elements(Section):
    a: Annotated[units.Length, POSITIVE]
    e: Annotated[units.Number, Field(ge=0, lt=1)] = 0.0
    i: units.Angle
    raan: units.Angle = 0.0
    argp: units.Angle = 0.0
    mean_anomaly: units.Angle | None = None
    true_anomaly: units.Angle | None = None

    @model_validator(mode="after")
    def _consistent(self) -> "Elements":
        if not 0 <= self.i <= math.pi:
            raise FieldError(("i",), "an inclination lies between 0 and 180 deg")
        if self.mean_anomaly is not None and self.true_anomaly is not None:
            raise FieldError(("true_anomaly",), "give mean_anomaly or true_anomaly, not both")
        return self


class Initial(Section):
    mean_elements: Elements | None = None
    elements: Elements | None = None
    inertial: units.StateVector | None = None
    hill: units.StateVector | None = None
    roe: units.RoeVector | None = None
    file: Annotated[str, Field(min_length=1)] | None = None  # loading turns this into `inertial`
    object: Annotated[str, Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _one_form(self) -> "Initial":
        if self.object is not None and self.file is None:
            raise FieldError(("object",), "this picks an object from a `file`; add one")
        self.exactly_one(*(key for key in type(self).model_fields if key != "object"))
        return self

    @property
    def form(self) -> str:
        return next(key for key, value in self if value is not None)


class ThrustErrorSizes(Section):
    """One standard deviation, drawn afresh for each burn."""

    magnitude: Annotated[units.Share, Field(ge=0, le=0.5)] = 0.0
    direction: units.Angle = 0.0

    @model_validator(mode="after")
    def _small(self) -> "ThrustErrorSizes":
        if not 0 <= self.direction <= math.radians(20):
            raise FieldError(("direction",), "must lie between 0 and 20 deg")
        return self


class Thruster(Section):
    max_force: Annotated[units.Force, POSITIVE] | None = None
    layout: Literal["steerable", "per_axis"] = "steerable"
    on_off: bool = False
    min_burn: Annotated[units.Time, NOT_NEGATIVE] = 0.0
    isp: Annotated[units.Time, Field(ge=1)] | None = None
    errors: ThrustErrorSizes | None = None
    # The only ways that it can push, in the craft's own RTN axes.
    directions: (
        Annotated[tuple[units.Direction, ...], Field(min_length=1, max_length=24)] | None
    ) = None

    @property
    def unit_directions(self) -> tuple[tuple[float, ...], ...]:
        """The directions as unit vectors, each once."""
        scaled = (tuple(x / math.hypot(*one) for x in one) for one in self.directions or ())
        return tuple(dict.fromkeys(scaled))

    @model_validator(mode="after")
    def _directions_suit(self) -> "Thruster":
        for index, direction in enumerate(self.directions or ()):
            if self.layout == "per_axis" and direction.count(0.0) != 2:
                raise FieldError(
                    ("directions", index),
                    "per_axis thrusters lie along the axes, as [0, -1, 0] does; for a slanted "
                    "direction, use layout: steerable",
                )
        return self

    @model_validator(mode="after")
    def _has_level(self) -> "Thruster":
        if self.max_force is None and (self.on_off or self.min_burn):
            raise FieldError(("max_force",), "on_off and min_burn need a force, such as 5 mN")
        return self


class Spacecraft(Section):
    mass: Annotated[units.Mass, Field(ge=1e-6)]
    initial: Initial
    thruster: Thruster = Thruster()
    max_charge: Annotated[units.Charge, NOT_NEGATIVE] | None = None
    drag_area: Annotated[units.Area, NOT_NEGATIVE] | None = None
    drag_coefficient: Annotated[units.Number, POSITIVE] = 2.2
    srp_area: Annotated[units.Area, NOT_NEGATIVE] | None = None
    reflectivity: Annotated[units.Number, Field(gt=0, le=5)] | None = None  # Cr
    attitude: Attitude | None = None  # with none, it is a point mass
    sensors: PartList | None = None  # beside the fixes of `navigation`
    actuators: PartList | None = None  # after the thruster, in this order

    def area(self, force: str) -> float | None:
        """The area for "drag" or "srp". A box's is its mean over all directions."""
        if self.attitude and self.attitude.box:
            return sum(self.attitude.faces) / 2
        return self.drag_area if force == "drag" else self.srp_area

    @model_validator(mode="after")
    def _attitude_suits(self) -> "Spacecraft":
        if self.attitude is None:
            return self
        for key in ("drag_area", "srp_area"):
            if self.attitude.box and getattr(self, key) is not None:
                raise FieldError((key,), "attitude.box gives the area too; keep one")
        if self.attitude.nozzles and self.thruster.max_force is None:
            raise FieldError(("thruster", "max_force"), "nozzles need a force, such as 5 mN")
        if self.attitude.nozzles and self.thruster.layout == "per_axis":
            raise FieldError(("thruster", "layout"), "attitude.nozzles is the layout; remove this")
        return self
