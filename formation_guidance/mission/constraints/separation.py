"""The least distance between any two craft."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, ClassVar

from formation_guidance.core import units
from formation_guidance.core.units import NOT_NEGATIVE
from formation_guidance.mission.constraints.base import Clock, Constraint, Margin
from formation_guidance.mission.constraints.rules import Rules, Sphere

if TYPE_CHECKING:
    from formation_guidance.dynamics.trajectory import Trajectory


def keeps_apart(distance: float, limit: float) -> bool:
    """The one test of a distance against the limit. It forgives rounding."""
    return distance >= limit * (1 - 1e-9)


class MinSeparation(Constraint):
    """The margin is the closest approach, found between steps too, less the limit."""

    key: ClassVar[str] = "min_separation"
    remedy: ClassVar[str] = (
        "change the duration or the targets, lower the limit, or use a method that plans around "
        "it (optimal, coulomb)"
    )
    needs_trace: ClassVar[bool] = False
    min_separation: Annotated[units.Length, NOT_NEGATIVE]

    def margin(self, trajectory: "Trajectory", clock: Clock) -> Margin:
        (distance, time, first, second), limit = trajectory.closest, self.min_separation
        if keeps_apart(distance, limit):
            return Margin(distance - limit)
        names = trajectory.fleet.names
        return Margin(
            distance - limit,
            f"{names[first]} and {names[second]} within {distance:.4g} m at t = {time:.0f} s, "
            f"inside min_separation ({limit:g} m)",
        )

    def rules(self, coast: "Trajectory", clock: Clock) -> Rules:
        return Rules(zones=(Sphere(self.min_separation),) if self.min_separation else ())


def separation_in(constraints: Mapping[str, Constraint]) -> float:
    """The limit among these constraints, or 0."""
    found = constraints.get(MinSeparation.key)
    return found.min_separation if isinstance(found, MinSeparation) else 0.0
