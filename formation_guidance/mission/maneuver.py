"""The `maneuvers` section."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from formation_guidance.core import units
from formation_guidance.core.arrays import Array
from formation_guidance.core.section import Section
from formation_guidance.core.units import POSITIVE
from formation_guidance.mission.chief import Chief
from formation_guidance.mission.constraints import Constraints
from formation_guidance.mission.targets import AnyTarget, Target

if TYPE_CHECKING:
    from formation_guidance.dynamics.world import World

Distance = Annotated[
    tuple[str, str, Annotated[units.Length, POSITIVE]], units.entries(3, "craft, craft, distance")
]


class Hold(Section):
    """The targets are to be met at every instant, from this long after the maneuver's start."""

    after: units.Duration = units.Span(0.0)


class Maneuver(Section):
    method: str
    duration: units.Duration
    targets: dict[str, AnyTarget] = Field(default_factory=dict)
    distances: tuple[Distance, ...] = ()
    tolerance: Annotated[units.Length, POSITIVE] | None = None
    hold: Hold | None = None
    chief: Chief | None = None
    constraints: Constraints | None = None  # beside, or in place of, the scenario's own
    options: dict[str, Any] = Field(default_factory=dict)  # the method's own model reads these

    @property
    def held(self) -> bool:
        """Whether it is scored at every instant, and so lasts for its whole duration."""
        return self.hold is not None or self.method == "keep"

    @property
    def interchangeable(self) -> bool:
        """Whether any craft with a target may take any of the targets."""
        return self.options.get("interchangeable") is True

    def with_targets(self, targets: dict[str, Target]) -> "Maneuver":
        return self.model_copy(update={"targets": targets})

    def settled(self, chief: Array, world: "World") -> "Maneuver":
        """The maneuver as it stands once it begins, with the chief in this state."""
        return self.with_targets({n: t.settled(chief, world) for n, t in self.targets.items()})

    def tolerance_in(self, world: "World") -> float:
        """The tolerance in metres: by default 1 in orbit, and 0.01 in deep space."""
        return self.tolerance or (0.01 if world.gravity is None else 1.0)
