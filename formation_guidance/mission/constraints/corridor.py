"""An approach corridor: a cone at the chief that a craft stays inside."""

import math
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import Field, TypeAdapter, field_validator, model_validator

from formation_guidance.core import units
from formation_guidance.core.errors import FieldError
from formation_guidance.core.section import Section, suggestion
from formation_guidance.mission.constraints.base import Clock, Constraint, Margin, Setting
from formation_guidance.mission.constraints.rules import Cone, Rules

if TYPE_CHECKING:
    from formation_guidance.dynamics.trajectory import Trajectory

_ROUNDING = 1e-6  # metres


class ApproachCone(Section):
    craft: str
    axis: units.Direction
    half_angle: units.Angle

    @model_validator(mode="after")
    def _opens(self) -> "ApproachCone":
        if not 0 < self.half_angle < math.pi:
            raise FieldError(("half_angle",), "must lie between 0 and 180 deg, as 10 deg does")
        return self

    def cone(self, names: tuple[str, ...]) -> Cone:
        axis = tuple(x / math.hypot(*self.axis) for x in self.axis)
        return Cone(names.index(self.craft), axis, self.half_angle)


_Several = Annotated[tuple[ApproachCone, ...], Field(min_length=1, max_length=200)]


class Corridor(Constraint):
    """One corridor, or a list of them. The margin is the distance from the cone's surface."""

    key: ClassVar[str] = "corridor"
    corridor: ApproachCone | _Several

    @field_validator("corridor", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        several = isinstance(given, list | tuple)  # a union would report the faults of both forms
        return TypeAdapter(_Several if several else ApproachCone).validate_python(given)

    @property
    def approaches(self) -> tuple[ApproachCone, ...]:
        return self.corridor if isinstance(self.corridor, tuple) else (self.corridor,)

    def check(self, setting: Setting) -> None:
        for index, one in enumerate(self.approaches):
            path = (index, "craft") if isinstance(self.corridor, tuple) else ("craft",)
            if one.craft == setting.names[0]:
                raise FieldError(path, "the cone's apex is at the chief; name another craft")
            if one.craft not in setting.names:
                hint = suggestion(one.craft, setting.names[1:])
                raise FieldError(path, f"no craft is named {one.craft!r}; {hint}")

    def margin(self, trajectory: "Trajectory", clock: Clock) -> Margin:
        return min(_margin(one, trajectory) for one in self.approaches)

    def rules(self, coast: "Trajectory", clock: Clock) -> Rules:
        return Rules(zones=tuple(one.cone(coast.fleet.names) for one in self.approaches))


def _margin(approach: ApproachCone, trajectory: "Trajectory") -> Margin:
    cone = approach.cone(trajectory.fleet.names)
    times, clearances = cone.along(trajectory)
    k = int(clearances.argmin())
    if (least := float(clearances[k])) >= -_ROUNDING:
        return Margin(least)
    return Margin(
        least,
        f"{approach.craft} {-least:.4g} m outside its corridor "
        f"({math.degrees(cone.half_angle):g} deg) at t = {times[k]:.0f} s",
    )
