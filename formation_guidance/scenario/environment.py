"""The `environment` section, and the poorer view of it that guidance may be given."""

import math
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    model_validator,
)

from formation_guidance.astro.gravity import EARTH_MU, EARTH_RADIUS
from formation_guidance.astro.harmonic_field import MAX_DEGREE, HarmonicField
from formation_guidance.astro.space_weather import (
    FLARE_FLUX,
    MAX_AP,
    MIN_FLUX,
    Indices,
    SpaceWeather,
)
from formation_guidance.core import units
from formation_guidance.core.errors import FieldError
from formation_guidance.core.parts import PartList
from formation_guidance.core.section import Section
from formation_guidance.core.units import NOT_NEGATIVE, POSITIVE
from formation_guidance.formats.gravity_files import egm2008, read_icgem
from formation_guidance.formats.weather_files import read_celestrak, recorded_weather

GravityModel = Literal["point_mass", "j2", "zonal"]
FileName = Annotated[str, Field(min_length=1)]

_SWITCHES = ("drag", "third_bodies", "tides", "srp")
_EARTH_KEYS = ("mu", "radius", "j2", "atmosphere", "allow_below_surface", *_SWITCHES)
_LAYER_KEYS, _INDEX_KEYS = ("density", "altitude", "scale_height"), ("f107", "f107_mean", "ap")


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


class GravityField(Section):
    """Spherical harmonics, of EGM2008 or of an ICGEM file."""

    degree: Annotated[int, Field(ge=2, le=MAX_DEGREE)]
    order: Annotated[int, Field(ge=0)] | None = None
    file: FileName | None = None

    @model_validator(mode="after")
    def _order_fits(self) -> "GravityField":
        if self.highest_order > self.degree:
            raise FieldError(("order",), f"must be at most the degree, {self.degree}")
        return self

    @property
    def highest_order(self) -> int:
        return self.degree if self.order is None else self.order

    def read(self, date: datetime) -> HarmonicField:
        """Raises InputError."""
        if self.file is None:
            return egm2008(self.degree)
        return read_icgem(Path(self.file), self.degree, self.highest_order, date)


class Atmosphere(Section):
    """The standard exponential table, one layer in its place, or NRLMSISE-00."""

    model: Annotated[Literal["exponential", "msis"], BeforeValidator(_lower)] | None = None
    density: Annotated[units.Density, POSITIVE] | None = None
    altitude: Annotated[units.Length, NOT_NEGATIVE] | None = None
    scale_height: Annotated[units.Length, Field(ge=1e3)] | None = None
    # NRLMSISE-00 was fitted to no stronger Sun than this, and fails far beyond it.
    f107: Annotated[units.Number, Field(ge=MIN_FLUX, le=FLARE_FLUX)] | None = None
    f107_mean: Annotated[units.Number, Field(ge=MIN_FLUX, le=300)] | None = None
    ap: Annotated[units.Number, Field(ge=0, le=MAX_AP)] | None = None
    file: FileName | None = None

    @model_validator(mode="after")
    def _consistent(self) -> "Atmosphere":
        given, msis = {key for key, value in self if value is not None}, self.model == "msis"
        for key in _LAYER_KEYS if msis else (*_INDEX_KEYS, "file"):
            if key in given:
                raise FieldError((key,), f"this needs `model: {'exponential' if msis else 'msis'}`")
        if self.file and given.intersection(_INDEX_KEYS):
            raise FieldError(("file",), "give the indices or a file, not both")
        if given == {"model"} or self.file:
            return self
        for key in ("f107", "ap") if msis else _LAYER_KEYS:
            if key not in given:
                raise FieldError((key,), "this is required; add it")
        return self

    def read(self) -> Indices | SpaceWeather:
        """The weather of the msis model: steady, or day by day. Raises InputError."""
        if self.f107 is not None and self.ap is not None:
            return Indices(self.f107, self.f107_mean or self.f107, self.ap)
        return read_celestrak(Path(self.file)) if self.file else recorded_weather()


def read_gravity(value: Any) -> GravityModel | GravityField:
    if isinstance(value, dict | GravityField):
        return GravityField.model_validate(value)
    if _lower(value) not in get_args(GravityModel):
        raise ValueError(
            "must be 'point_mass', 'j2' or 'zonal', or a field such as {degree: 70}; "
            f"found {repr(value)[:40]}"
        )
    return _lower(value)


def _written(gravity: GravityModel | GravityField) -> Any:
    return gravity if isinstance(gravity, str) else gravity.model_dump(exclude_none=True)


def _once_each(bodies: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(body for body in ("sun", "moon") if body in bodies)


AnyGravity = Annotated[
    GravityModel | GravityField, PlainValidator(read_gravity), PlainSerializer(_written)
]
ThirdBodies = Annotated[
    tuple[Annotated[Literal["sun", "moon"], BeforeValidator(_lower)], ...],
    AfterValidator(_once_each),
]


class Environment(Section):
    type: Literal["earth", "deep_space", "table"] = "earth"
    emulates: Literal["earth", "deep_space"] | None = None  # on a table; by default the Earth
    gravity: AnyGravity = "j2"
    mu: Annotated[units.GravitationalParameter, Field(ge=1)] | None = None
    radius: Annotated[units.Length, Field(ge=1)] | None = None
    j2: Annotated[units.Number, Field(ge=0, le=0.02)] | None = None
    third_bodies: ThirdBodies | None = None
    tides: bool | None = None
    srp: bool | None = None
    drag: bool = False
    atmosphere: Atmosphere | None = None
    allow_below_surface: bool = False
    debye_length: Annotated[units.Length, POSITIVE] | None = None
    forces: PartList | None = None

    @property
    def space(self) -> str:
        """Where the craft fly, whether or not robots on a table stand in for them."""
        return (self.emulates or "earth") if self.type == "table" else self.type

    @model_validator(mode="after")
    def _consistent(self) -> "Environment":
        if self.emulates and self.type != "table":
            raise FieldError(("emulates",), "this needs `type: table`")
        for key in ("gravity", *_EARTH_KEYS) if self.space == "deep_space" else ():
            if _differs(key, getattr(self, key), type(self).model_fields[key].default):
                raise FieldError((key,), "deep space has no central body; remove this key")
        for key, in_km, unit in (
            ("mu", EARTH_MU / 1e9, "km3/s2"),
            ("radius", EARTH_RADIUS / 1e3, "km"),
        ):
            if math.isclose(value := getattr(self, key) or 0, in_km, rel_tol=0.01):
                raise FieldError((key,), f"a bare number is SI; write '{value} {unit}'")
        if self.atmosphere and not self.drag:
            raise FieldError(("atmosphere",), "this has no effect without `drag: true`")
        return self

    @property
    def is_earth(self) -> bool:
        """Whether `mu` and `radius` are the Earth's, to 2%."""
        pairs = (self.mu, EARTH_MU), (self.radius, EARTH_RADIUS)
        return all(math.isclose(given or earth, earth, rel_tol=0.02) for given, earth in pairs)


class GuidanceModel(Section):
    """Where guidance's model differs from the environment. Left out, it is perfect."""

    gravity: AnyGravity | None = None
    third_bodies: ThirdBodies | None = None
    tides: bool | None = None
    srp: bool | None = None
    drag: bool | None = None
    atmosphere: Atmosphere | None = None
    debye_length: Annotated[units.Length, POSITIVE] | None = None
    forces: PartList | None = None
    # The size of the gravity terms that the model lacks, as a share of the Earth's beyond J2.
    unmodelled_gravity: Annotated[units.Share, Field(ge=0, le=100)] | None = None

    @property
    def is_stated(self) -> bool:
        return any(value is not None for _, value in self)

    def applied_to(self, truth: Environment) -> Environment:
        differences = {
            key: value
            for key, value in self
            if value is not None
            and hasattr(truth, key)
            and _differs(key, value, getattr(truth, key))
        }
        return truth.model_copy(update=differences)


def _differs(key: str, one: Any, other: Any) -> bool:
    """A force that is left out is the same as one that is turned off."""
    return bool(one != other and (one or other or key not in _SWITCHES))
