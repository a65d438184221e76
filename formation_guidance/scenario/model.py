"""A whole scenario."""

from datetime import datetime, timedelta
from typing import Annotated

import yaml
from pydantic import Field, model_validator

from formation_guidance.core import units
from formation_guidance.core.errors import FieldError
from formation_guidance.core.parts import PartEntry, PartList
from formation_guidance.core.section import Section
from formation_guidance.core.units import NOT_NEGATIVE, POSITIVE
from formation_guidance.formats.orbit_files.dates import Epoch, parse_date
from formation_guidance.mission.constraints import (
    Constraints,
    MinSeparation,
)
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.mission.mission import Mission
from formation_guidance.scenario.attitude import Attitude
from formation_guidance.scenario.environment import Environment, GuidanceModel
from formation_guidance.scenario.navigation import NavigationSettings
from formation_guidance.scenario.plant import PlantSettings
from formation_guidance.scenario.spacecraft import Name, Spacecraft
from formation_guidance.scenario.table import Robot, Table

FORMAT_VERSION = 1
MAX_CRAFT = 200
MAX_MANEUVERS = 200
MAX_SEED = 2**63


class GuidanceSettings(Section):
    model: GuidanceModel = GuidanceModel()
    replan: bool | None = None  # by default, whenever the world is imperfect
    standby: Annotated[units.Time, NOT_NEGATIVE] = 0.0


class Output(Section):
    step: Annotated[units.Time, Field(ge=1e-3)] | None = None
    bag: bool = True
    report: bool = True


class Scenario(Section):
    """A validated scenario, in SI units and radians."""

    version: int = FORMAT_VERSION
    description: str = ""
    epoch: Epoch | None = None  # UTC at time 0
    step: Annotated[units.Time, Field(ge=1e-3)] = 10.0
    rate: Annotated[units.Number, NOT_NEGATIVE] = 0.0  # 0 is lock-step
    seed: Annotated[int, Field(ge=0, lt=MAX_SEED)] = 0
    environment: Environment = Environment()
    spacecraft: Annotated[dict[Name, Spacecraft], Field(min_length=1, max_length=MAX_CRAFT)]
    min_separation: Annotated[units.Length, POSITIVE] | None = None
    constraints: Constraints | None = None  # for every maneuver, and the time between them
    navigation: NavigationSettings | None = None
    links: PartEntry | None = None
    events: PartList | None = None
    guidance: GuidanceSettings = GuidanceSettings()
    maneuvers: Annotated[tuple[Maneuver, ...], Field(max_length=MAX_MANEUVERS)]
    output: Output = Output()
    table: Table | None = None
    plant: PlantSettings | None = None

    @model_validator(mode="after")
    def _plant_suits(self) -> "Scenario":
        if self.plant is None:
            return self
        if self.on_table:
            raise FieldError(("plant",), "a table's own robots are flown with backend:=hardware")
        own = "an external plant has its own; leave this out"
        for key in ("navigation", "links", "events"):
            if getattr(self, key):
                raise FieldError((key,), own)
        for name, craft in self.spacecraft.items():
            if craft.thruster.errors:
                raise FieldError(("spacecraft", name, "thruster", "errors"), own)
            for key in ("attitude", "actuators"):
                if getattr(craft, key):
                    raise FieldError(("spacecraft", name, key), own)
        return self

    @model_validator(mode="after")
    def _sensors_have_a_filter(self) -> "Scenario":
        for name, craft in self.spacecraft.items():
            if craft.sensors and self.navigation is None:
                raise FieldError(
                    ("spacecraft", name, "sensors"),
                    "the filter starts from a fix; add `navigation: {relative: {position: 1 m}}`",
                )
        return self

    @model_validator(mode="after")
    def _table_suits(self) -> "Scenario":
        if self.table is not None and not self.on_table:
            raise FieldError(("table",), "this has no effect without environment.type: table")
        for name in self.attitudes if self.on_table else ():
            raise FieldError(
                ("spacecraft", name, "attitude"), "this has no effect on a table; remove it"
            )
        if self.on_table:
            self.table_settings.check(self.names)
        if self.navigation is not None and self._closes_loop_on_table:
            raise FieldError(("navigation",), "in closed loop the table's cameras are the sensors")
        return self

    @model_validator(mode="after")
    def _one_separation(self) -> "Scenario":
        if self.min_separation and MinSeparation.key in (self.constraints or ()):
            raise FieldError(("min_separation",), "this is also under `constraints`; keep one")
        return self

    @property
    def mission(self) -> Mission:
        everywhere = dict(self.constraints or {})
        if self.min_separation:
            everywhere[MinSeparation.key] = MinSeparation(min_separation=self.min_separation)
        return Mission(self.maneuvers, everywhere, self.guidance.standby)

    @property
    def common_separation(self) -> float:
        """The `min_separation` that holds all through the run, or 0."""
        return min(map(self.mission.separation_of, self.maneuvers or (None,)))

    @property
    def on_table(self) -> bool:
        return self.environment.type == "table"

    @property
    def modelled_environment(self) -> Environment:
        """The environment as guidance believes it to be."""
        return self.guidance.model.applied_to(self.environment)

    @property
    def start_instant(self) -> int | None:
        """The epoch, as `astro.inertial_frame` counts it."""
        from formation_guidance.formats.orbit_files.time_systems import instant  # slow to import

        return None if self.epoch is None else instant(parse_date(self.epoch))

    @property
    def start_date(self) -> datetime:
        """The epoch, which must be given, on the calendar of UTC."""
        day, nanoseconds = parse_date(self.epoch or "")
        return datetime(2000, 1, 1) + timedelta(day, microseconds=nanoseconds / 1e3)

    @property
    def table_settings(self) -> Table:
        return self.table or Table()

    @property
    def robots(self) -> dict[str, Robot]:
        """The craft that a robot stands in for, in order."""
        return self.table_settings.fleet(self.names) if self.on_table else {}

    @property
    def emulated(self) -> "Scenario":
        """The same flight in space, with no table."""
        if not self.on_table:
            return self
        space = {"type": self.environment.space, "emulates": None}
        return self.model_copy(
            update={
                "environment": self.environment.model_copy(update=space),
                "guidance": self.guidance.model_copy(update={"replan": self.replans}),
                "table": None,
            }
        )

    @property
    def _closes_loop_on_table(self) -> bool:
        return self.table is not None and self.table.mode == "closed_loop"

    @property
    def names(self) -> tuple[str, ...]:
        """The craft in order. The first is the chief."""
        return tuple(self.spacecraft)

    @property
    def attitudes(self) -> dict[str, Attitude]:
        """The craft that are rigid bodies, in order."""
        return {name: craft.attitude for name, craft in self.spacecraft.items() if craft.attitude}

    @property
    def crosslinked(self) -> tuple[int, ...]:
        """The craft that may be charged. With sensors, they share their fixes and charges."""
        shaping = [one.distances for one in self.maneuvers if one.method == "coulomb"]
        named = {name for distances in shaping for pair in distances for name in pair[:2]}
        craft = enumerate(self.spacecraft.items()) if self.navigation else ()
        return tuple(i for i, (name, one) in craft if one.max_charge or name in named)

    @property
    def replans(self) -> bool:
        """Whether guidance reviews its plans in flight. The true forces have no say in it."""
        if self.guidance.replan is not None:
            return self.guidance.replan
        return (
            self.navigation is not None
            or self.plant is not None
            or self._closes_loop_on_table
            or self.links is not None
            or any(craft.thruster.errors or craft.actuators for craft in self.spacecraft.values())
            or any(one.nozzles or one.box for one in self.attitudes.values())
            or self.guidance.model.is_stated
        )

    def to_yaml(self) -> str:
        """Every value in SI, defaults included. Reading it back gives an equal scenario."""
        data = self.model_dump(mode="json", exclude_none=True)
        return yaml.safe_dump(data, sort_keys=False, default_flow_style=None, width=100)
