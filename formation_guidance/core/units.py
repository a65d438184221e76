"""Field types that read "5 mN" as a float in SI. A bare number is SI, except for angles."""

import math
import re
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, PlainValidator

LARGEST = 1e30

_DEG = math.pi / 180
UNITS: dict[str, dict[str, float]] = {
    "number": {},
    "fraction": {"%": 0.01},
    "length": {"m": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3},
    "time": {"s": 1, "ms": 1e-3, "min": 60, "h": 3600, "d": 86400, "day": 86400, "days": 86400},
    "mass": {"kg": 1, "g": 1e-3, "t": 1e3},
    "angle": {"deg": _DEG, "rad": 1, "°": _DEG, "mrad": 1e-3},
    "angular rate": {"deg/s": _DEG, "rad/s": 1, "mrad/s": 1e-3, "rpm": math.pi / 30},
    "speed": {"m/s": 1, "km/s": 1e3, "cm/s": 1e-2, "mm/s": 1e-3},
    "acceleration": {"m/s2": 1, "mm/s2": 1e-3, "um/s2": 1e-6, "km/s2": 1e3},
    "force": {"N": 1, "kN": 1e3, "mN": 1e-3, "uN": 1e-6},
    "torque": {"Nm": 1, "mNm": 1e-3, "uNm": 1e-6},
    "charge": {"C": 1, "mC": 1e-3, "uC": 1e-6, "nC": 1e-9},
    "area": {"m2": 1, "cm2": 1e-4},
    "density": {"kg/m3": 1},
    "moment of inertia": {"kgm2": 1},
    "gravitational parameter": {"m3/s2": 1, "km3/s2": 1e9},
}
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.ASCII | re.DOTALL)
_SPELLINGS = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{MICRO SIGN}": "u", "\N{GREEK SMALL LETTER MU}": "u", "²": "2",
     "³": "3", "\N{NARROW NO-BREAK SPACE}": " ", "\N{THIN SPACE}": " "}
)  # fmt: skip


def to_si(value: Any, kind: str) -> float:
    """Read a number, or text such as "6578 km", as the given kind of quantity."""
    number, unit = split_quantity(value)
    units = UNITS[kind]
    if not unit:
        if kind == "angle" and number != 0:
            raise ValueError(f"an angle needs its unit: write '{number:g} deg' or '{number:g} rad'")
        return number
    if unit not in units:
        fix = f"use {', '.join(units)}" if units else "write a bare number"
        raise ValueError(f"{unit[:20]!r} is not a unit of {kind}; {fix}")
    return number * units[unit]


def split_quantity(value: Any) -> tuple[float, str]:
    """The number, and its unit or ""."""
    match = None
    if isinstance(value, str | int | float):
        match = _QUANTITY.fullmatch(str(value).translate(_SPELLINGS).strip())
    if not match:
        found = "nothing" if value is None else repr(value)[:40]
        raise ValueError(f"expected a finite number, found {found}")
    number, unit = float(match[1]), re.sub(r"[\s^*]", "", match[2])
    if re.match(r"[,._'\d]", unit):
        raise ValueError(
            f"{value[:40]!r} is not one number: use a decimal point and no thousands separator"
        )
    if abs(number) > LARGEST:
        raise ValueError(f"{match[1][:40]} is too large; the limit is {LARGEST:g}")
    return number, unit


def _not_a_percentage(value: Any) -> Any:
    number, unit = split_quantity(value)
    if number >= 1 and not unit:
        raise ValueError(f"a bare number is a fraction of 1; for a percentage write {number:g}%")
    return value


def _reads(kind: str) -> BeforeValidator:
    return BeforeValidator(partial(to_si, kind=kind))


Number = Annotated[float, _reads("number")]
Fraction = Annotated[float, _reads("fraction")]
Share = Annotated[Fraction, BeforeValidator(_not_a_percentage)]  # one that must be under 1
Length = Annotated[float, _reads("length")]
Time = Annotated[float, _reads("time")]
Mass = Annotated[float, _reads("mass")]
Angle = Annotated[float, _reads("angle"), PlainSerializer(lambda angle: f"{angle!r} rad")]
AngularRate = Annotated[float, _reads("angular rate")]
Speed = Annotated[float, _reads("speed")]
Acceleration = Annotated[float, _reads("acceleration")]
Force = Annotated[float, _reads("force")]
Torque = Annotated[float, _reads("torque")]
Charge = Annotated[float, _reads("charge")]
Area = Annotated[float, _reads("area")]
Density = Annotated[float, _reads("density")]
Inertia = Annotated[float, _reads("moment of inertia")]
GravitationalParameter = Annotated[float, _reads("gravitational parameter")]

POSITIVE = Field(gt=0)
NOT_NEGATIVE = Field(ge=0)


def entries(count: int, meaning: str) -> BeforeValidator:
    """Demand a list of this length, and say what belongs in it."""

    def check(value: Any) -> Any:
        if not isinstance(value, list | tuple) or len(value) != count:
            found = f"; found {len(value)}" if isinstance(value, list | tuple) else ""
            raise ValueError(f"expected a list of {count}: [{meaning}]{found}")
        return value

    return BeforeValidator(check)


StateVector = Annotated[
    tuple[Length, Length, Length, Speed, Speed, Speed], entries(6, "x, y, z, vx, vy, vz")
]


def _has_length(vector: tuple[float, ...]) -> tuple[float, ...]:
    if math.hypot(*vector) < 1e-30:
        raise ValueError("a direction cannot be zero; give one such as [0, 1, 0]")
    return vector


Direction = Annotated[tuple[Number, ...], entries(3, "x, y, z"), AfterValidator(_has_length)]
RoeVector = Annotated[tuple[Length, ...], entries(6, "da, dl, dex, dey, dix, diy")]


@dataclass(frozen=True)
class Span:
    """A length of time in seconds or in orbits, whose period is known only when it starts."""

    amount: float
    in_orbits: bool = False

    def seconds(self, period: float) -> float:
        return self.amount * period if self.in_orbits else self.amount

    def __str__(self) -> str:
        return f"{self.amount!r} {'orbits' if self.in_orbits else 's'}"


def read_span(value: Any) -> Span:
    if isinstance(value, Span):
        return value
    number, unit = split_quantity(value)
    if number < 0:
        raise ValueError("a length of time cannot be negative")
    if unit in ("orbit", "orbits"):
        return Span(number, in_orbits=True)
    try:
        return Span(to_si(value, "time"))
    except ValueError as error:
        raise ValueError(f"{error}, or orbits") from None


Duration = Annotated[Span, PlainValidator(read_span), PlainSerializer(str)]
