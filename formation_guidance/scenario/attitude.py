"""A craft's `attitude` section. Vectors are in body axes, from the centre of mass."""

import math
from decimal import Decimal
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, model_validator

from formation_guidance.core import units
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import FieldError
from formation_guidance.core.section import Section
from formation_guidance.core.states import MAX_WHEELS
from formation_guidance.core.units import POSITIVE
from formation_guidance.dynamics.attitude.body import MAX_NOZZLES

MODES = ("free", "inertial", "hill", "sun")

_UNIT_SLACK = 1e-3  # so that 0.707 will do
_FLATTEST = 1e-3  # the wheels' least singular value
_FASTEST = 20.0  # rad/s
_MOST_ROUNDING = 0.03  # of the greatest moment; a plate's 0.83, 0.83 and 1.7 need 2.4%


def _unit(quaternion: tuple[float, ...]) -> tuple[float, ...]:
    if abs((size := math.hypot(*quaternion)) - 1) > _UNIT_SLACK:
        fix = "divide each entry by that" if size else "[1, 0, 0, 0] is no turn at all"
        raise ValueError(f"this is not a unit quaternion: its length is {size:.6g}; {fix}")
    return quaternion


def _as_matrix(given: Any) -> Any:
    rows = given if isinstance(given, list | tuple) and len(given) == 3 else None
    if rows is None:
        raise ValueError("expected three rows of three, or the three principal moments")
    if any(isinstance(row, list | tuple) for row in rows):
        return rows
    return [[moment if i == j else 0 for j in range(3)] for i, moment in enumerate(rows)]


def _physical(inertia: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
    matrix = np.array(inertia)
    if np.abs(matrix - matrix.T).max() > 1e-9 * np.abs(matrix).max():
        raise ValueError("no body has this inertia: it is not symmetric; mirror the products")
    (least, middle, most), axes = np.linalg.eigh(matrix)
    moments = f"{least:.6g}, {middle:.6g} and {most:.6g}"
    has = f"no body has this inertia: its principal moments are {moments}"
    if least <= max(1e-9 * most, 1e-15):
        raise ValueError(f"{has}, and each must be positive")
    # A thin plate's greatest moment equals that sum, so rounding alone may put it over. The excess
    # is 2 u'Ju - trace(J) along its axis u, which gives the effect of each entry's rounding.
    effects = np.abs(2 * np.outer(axes[:, 2], axes[:, 2]) - np.eye(3))
    slack = min((effects * _rounding(matrix)).sum(), _MOST_ROUNDING * most)
    if most > (least + middle) * (1 + 1e-9) + slack:
        raise ValueError(
            f"{has}, and none can exceed the sum of the other two; if it is a thin plate, give "
            "more digits"
        )
    return inertia


def _rounding(matrix: Array) -> Array:
    """Half of each entry's last digit, whether all share their decimals or their figures."""
    entries = [Decimal(f"{entry:.12g}").normalize() for entry in matrix.flat]
    figures = max(len(entry.as_tuple().digits) for entry in entries)
    finest = min(int(entry.as_tuple().exponent) for entry in entries if entry)
    places = [max(finest, entry.adjusted() + 1 - figures) if entry else finest for entry in entries]
    return 0.5 * 10.0 ** np.reshape(places, (3, 3))


_XYZ = units.entries(3, "x, y, z")
Quaternion = Annotated[
    tuple[units.Number, ...], units.entries(4, "w, x, y, z"), AfterValidator(_unit)
]
InertiaMatrix = Annotated[
    tuple[Annotated[tuple[units.Inertia, ...], _XYZ], ...],
    BeforeValidator(_as_matrix),
    AfterValidator(_physical),
    WithJsonSchema({"type": "array", "description": "in kgm2: three rows, or three moments"}),
]
_Rate = Annotated[units.AngularRate, Field(ge=-_FASTEST, le=_FASTEST)]
_Reach = Annotated[units.Length, Field(ge=-1000, le=1000)]


def unit_vectors(directions: Any) -> Array:
    rows = np.array(directions, dtype=float)
    rows /= np.abs(rows).max(axis=-1, keepdims=True)
    return rows / np.linalg.norm(rows, axis=-1, keepdims=True)


class Wheels(Section):
    """Identical balanced wheels. Their speeds are relative to the body."""

    axes: Annotated[tuple[units.Direction, ...], Field(max_length=MAX_WHEELS)]
    spin_inertia: Annotated[units.Inertia, Field(ge=1e-15)]
    max_torque: Annotated[units.Torque, POSITIVE] | None = None
    max_speed: Annotated[units.AngularRate, POSITIVE] | None = None
    speeds: tuple[units.AngularRate, ...] | None = None
    unload_above: Annotated[units.AngularRate, POSITIVE] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> "Wheels":
        if len(self.axes) < 3 or np.linalg.matrix_rank(unit_vectors(self.axes), _FLATTEST) < 3:
            raise FieldError(
                ("axes",),
                "these do not span three axes; give at least three that are not in one plane",
            )
        if self.speeds is not None and len(self.speeds) != len(self.axes):
            raise FieldError(("speeds",), f"give one for each of the {len(self.axes)} axes")
        for key, speeds in (("speeds", self.speeds or ()), ("unload_above", [self.unload_above])):
            if any(abs(speed or 0) > (self.max_speed or math.inf) for speed in speeds):
                raise FieldError((key,), "this is above max_speed; a bare number is in rad/s")
        return self


class Nozzle(Section):
    """A thruster that is fixed to the body."""

    direction: units.Direction  # of the push, and so against the exhaust
    position: Annotated[tuple[_Reach, ...], _XYZ] = (0.0, 0.0, 0.0)
    force: Annotated[units.Force, POSITIVE] | None = None  # by default, thruster.max_force
    # A rotation vector that turns its true direction. The craft does not know of it.
    misalignment: Annotated[tuple[units.Angle, ...], _XYZ] = (0.0, 0.0, 0.0)

    @model_validator(mode="after")
    def _small(self) -> "Nozzle":
        if math.hypot(*self.misalignment) > math.radians(20):
            raise FieldError(("misalignment",), "must be at most 20 deg; change `direction`")
        return self


class Control(Section):
    """The eigenaxis law, or with both gains a proportional-derivative one."""

    period: Annotated[units.Time, Field(ge=0.01, le=10)] = 0.25
    max_rate: Annotated[units.AngularRate, Field(gt=0, le=2)] | None = None
    stiffness: Annotated[units.Torque, POSITIVE] | None = None
    damping: Annotated[units.Number, POSITIVE] | None = None  # N m s

    @model_validator(mode="after")
    def _one_law(self) -> "Control":
        if (self.stiffness is None) != (self.damping is None):
            missing = "damping" if self.damping is None else "stiffness"
            raise FieldError((missing,), "give both stiffness and damping, or neither")
        if self.stiffness and self.max_rate:
            raise FieldError(("max_rate",), "this has no effect with stiffness and damping")
        return self


class Attitude(Section):
    """A rigid body. What is left out is ideal, as it is for the thruster."""

    inertia: InertiaMatrix  # with the wheels in it, as if locked
    quaternion: Quaternion | None = None  # by default, it starts as it should point
    rate: Annotated[tuple[_Rate, ...], _XYZ] | None = None
    pointing: str | None = None  # one of MODES, or a craft's name
    goal: Quaternion | None = None  # for inertial and hill: the body's attitude in those axes
    boresight: units.Direction | None = None  # for the Sun and a craft: the axis that points
    gravity_gradient: bool = True
    wheels: Wheels | None = None
    nozzles: Annotated[tuple[Nozzle, ...], Field(min_length=1, max_length=MAX_NOZZLES)] | None = (
        None
    )
    control: Control = Control()
    tolerance: units.Angle = math.radians(2)  # how far off its direction a burn may be
    box: Annotated[tuple[Annotated[_Reach, POSITIVE], ...], _XYZ] | None = None  # its sides

    @property
    def mode(self) -> str:
        """`pointing`. By default a craft with wheels holds inertial axes, and any other is free."""
        return self.pointing or ("inertial" if self.wheels else "free")

    @property
    def faces(self) -> tuple[float, float, float]:
        """The box's areas, seen along each axis."""
        x, y, z = self.box or (0.0, 0.0, 0.0)
        return y * z, z * x, x * y

    @property
    def free_inertia(self) -> Array:
        """The inertia less the wheels' own about their axes, which the body does not carry."""
        matrix = np.array(self.inertia)
        axes = unit_vectors(self.wheels.axes) if self.wheels else np.zeros((0, 3))
        spin_inertia = self.wheels.spin_inertia if self.wheels else 0.0
        return (matrix + matrix.T) / 2 - spin_inertia * axes.T @ axes

    @model_validator(mode="after")
    def _consistent(self) -> "Attitude":
        if np.linalg.eigvalsh(self.free_inertia)[0] <= 0:
            raise FieldError(
                ("wheels", "spin_inertia"),
                "the wheels have more inertia than the whole craft, whose `inertia` includes them",
            )
        if not math.radians(0.01) <= self.tolerance <= math.radians(45):
            raise FieldError(("tolerance",), "must lie between 0.01 and 45 deg")
        holds_axes, free = self.mode in ("inertial", "hill"), self.mode == "free"
        for path, unused in (
            (("goal",), self.goal and not holds_axes),
            (("boresight",), self.boresight and (holds_axes or free)),
            (("control",), free and (self.control.max_rate or self.control.stiffness)),
            (("wheels", "unload_above"), free and self.wheels and self.wheels.unload_above),
        ):
            if unused:
                raise FieldError(path, f"this has no effect with `pointing: {self.mode}`")
        return self
