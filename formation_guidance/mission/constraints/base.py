"""The `Constraint` interface: a rule that must hold all through a maneuver."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NamedTuple

from pydantic import PlainSerializer, PlainValidator

from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import FieldError, FieldPath
from formation_guidance.core.registry import Registry
from formation_guidance.core.section import Section, check_keys
from formation_guidance.core.units import Span
from formation_guidance.mission.constraints.rules import Rules

if TYPE_CHECKING:
    from formation_guidance.dynamics.trajectory import Trajectory
    from formation_guidance.dynamics.world import World

_PERIOD_ERROR = 2e-4  # the share by which guidance's period may differ from the true one


class Clock(NamedTuple):
    """What a constraint's times count from: the maneuver's start, and the length of an orbit."""

    began: float
    period: float

    def at(self, span: Span) -> float:
        return self.began + span.seconds(self.period)

    def uncertainty(self, span: Span) -> float:
        """The seconds by which a planner may misjudge a time that is given in orbits."""
        return _PERIOD_ERROR * span.seconds(self.period) if span.in_orbits else 0.0


class Setting(NamedTuple):
    """What a constraint, or a method's options, are checked against when they are read."""

    names: tuple[str, ...]
    world: "World"
    clock: Clock
    duration: float  # of its maneuver; infinite for one that is every maneuver's default
    chief: Array  # its state at the start of the run


class Margin(NamedTuple):
    """How much room was left, in the constraint's own unit. `breach` is empty if it was kept."""

    value: float
    breach: str = ""


class Constraint(Section):
    """A subclass's `key` names it in a scenario, and is its one field.

    Guidance measures it on the rehearsal of every plan, and the verdict on the plant's motion.
    """

    key: ClassVar[str]
    unit: ClassVar[str] = "m"
    remedy: ClassVar[str] = (
        "use a method that plans for it (optimal, keep), change the duration or the targets, or "
        "relax the constraint"
    )
    needs_trace: ClassVar[bool] = True  # whether `margin` reads the trajectory's states or burns
    implied: ClassVar[bool] = False  # if so, it follows from the hardware, and no scenario names it

    def check(self, setting: Setting) -> None:
        """Raise FieldError, with a path inside the constraint, for input that can never work."""

    def look_ahead(self, clock: Clock) -> float:
        """The seconds of the flight after an instant that its margin depends on."""
        return 0.0

    @abstractmethod
    def margin(self, trajectory: "Trajectory", clock: Clock) -> Margin:
        """The least margin over a span of a maneuver."""

    def rules(self, coast: "Trajectory", clock: Clock) -> Rules:
        """What a planner must do to keep it, given how the fleet moves if no deputy acts.

        With none, plans are only checked against it.
        """
        return Rules()


CONSTRAINTS = Registry[type[Constraint]](
    "constraint",
    Constraint,
    {
        "min_coast": "mission.constraints.coast:MinCoast",
        "corridor": "mission.constraints.corridor:Corridor",
        "no_thrust": "mission.constraints.no_thrust:NoThrust",
        "min_separation": "mission.constraints.separation:MinSeparation",
        "passive_safety": "mission.constraints.passive:PassiveSafety",
    },
)


def margin_unit(key: str) -> str:
    """Empty if that kind is not installed here."""
    kind = CONSTRAINTS.loadable().get(key)
    return kind.unit if kind else ""


def check_constraints(
    constraints: dict[str, Constraint] | None, setting: Setting, at: FieldPath
) -> None:
    for key, constraint in (constraints or {}).items():
        try:
            constraint.check(setting)
        except FieldError as error:
            raise error.under(*at, key) from None


def read_constraints(data: Any) -> dict[str, Constraint]:
    if not isinstance(data, dict):
        raise ValueError("expected `key: value` pairs here")
    check_keys(data, CONSTRAINTS.names)
    return {
        key: value
        if isinstance(value, Constraint)
        else CONSTRAINTS.load(key).model_validate({key: value})
        for key, value in data.items()
        if value is not None
    }


def _written(constraints: dict[str, Constraint]) -> dict[str, Any]:
    return {
        key: one.model_dump(mode="json", exclude_none=True)[key] for key, one in constraints.items()
    }


Constraints = Annotated[
    dict[str, Constraint], PlainValidator(read_constraints), PlainSerializer(_written)
]
