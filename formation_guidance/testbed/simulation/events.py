"""What can befall a simulated table. `at` counts table seconds from the first thrust."""

import math
from abc import abstractmethod
from typing import Annotated, Any, ClassVar

from pydantic import Field, model_validator

from formation_guidance.core import units
from formation_guidance.core.errors import FieldError
from formation_guidance.core.events import Event, Timing
from formation_guidance.core.section import Section
from formation_guidance.core.units import NOT_NEGATIVE, POSITIVE
from formation_guidance.scenario.spacecraft import Name
from formation_guidance.scenario.table_simulation import Tilt as Slopes
from formation_guidance.testbed.simulation.cameras import CameraFaults, MocapSensor, TopicOrder
from formation_guidance.testbed.simulation.robot import FloatingRobot

_LIFT_HEIGHT = 0.5  # m
_Offset = Annotated[units.Length, Field(ge=-10, le=10)]
_Speed = Annotated[units.Speed, Field(ge=-2, le=2)]


class _OnAnyRobot(Timing):
    robot: Name | None = None  # by default, all


class _OnOneRobot(Timing):
    robot: Name


class _CameraEvent(Event):
    """Since all are ended before any is begun again, ending one may clear every fault."""

    Options: ClassVar[Any] = _OnAnyRobot
    changes: ClassVar[Any] = MocapSensor

    @abstractmethod
    def faults(self) -> dict[str, Any]:
        """The fields of `CameraFaults` that it sets."""

    def begin(self, part: Any) -> None:
        if getattr(self.options, "robot", None) in (None, part.name):
            part.faults = part.faults._replace(**self.faults())

    def end(self, part: Any) -> None:
        part.faults = CameraFaults()


class Outage(_CameraEvent):
    def faults(self) -> dict[str, Any]:
        return {"blind": True}


class Restart(_CameraEvent):
    class Options(Timing):
        duration: Annotated[units.Time, POSITIVE]

    def faults(self) -> dict[str, Any]:
        return {"blind": True, "restarting": True}


class Freeze(_CameraEvent):
    def faults(self) -> dict[str, Any]:
        return {"frozen": True}


class Lag(_CameraEvent):
    class Options(_OnAnyRobot):
        delay: Annotated[units.Time, Field(gt=0, le=10)]

    def faults(self) -> dict[str, Any]:
        return {"delay": self.options.delay}


class Flip(_CameraEvent):
    class Options(_OnOneRobot):
        angle: units.Angle | None = None

    def faults(self) -> dict[str, Any]:
        return {"flip": math.pi if self.options.angle is None else self.options.angle}


class Shift(_CameraEvent):
    class Options(_OnAnyRobot):
        by: Annotated[tuple[_Offset, _Offset], units.entries(2, "x, y")]

    def faults(self) -> dict[str, Any]:
        return {"shift": self.options.by}


class Swap(Event):
    class Options(_OnOneRobot):
        other: Name

        @model_validator(mode="after")
        def _two_robots(self) -> Any:
            if self.other == self.robot:
                raise FieldError(("other",), "name another robot")
            return self

    changes = TopicOrder

    def begin(self, part: TopicOrder) -> None:
        part.swap(self.options.robot, self.options.other)

    def end(self, part: TopicOrder) -> None:
        self.begin(part)


class Grab(Event):
    Options: ClassVar[Any] = _OnOneRobot
    changes: ClassVar[Any] = FloatingRobot

    def begin(self, part: Any) -> None:
        part.held |= part.name == self.options.robot

    def end(self, part: Any) -> None:
        part.held = False


class Lift(Grab, _CameraEvent):
    """A grab that the cameras see."""

    class Options(_OnOneRobot):
        height: Annotated[units.Length, Field(gt=0, le=3)] | None = None

    changes = FloatingRobot, MocapSensor

    def faults(self) -> dict[str, Any]:
        return {"height": self.options.height or _LIFT_HEIGHT}

    def begin(self, part: Any) -> None:
        (Grab if isinstance(part, FloatingRobot) else _CameraEvent).begin(self, part)

    def end(self, part: Any) -> None:
        (Grab if isinstance(part, FloatingRobot) else _CameraEvent).end(self, part)


class Push(Event):
    class Options(Section):
        at: Annotated[units.Time, NOT_NEGATIVE]
        robot: Name
        velocity: Annotated[tuple[_Speed, _Speed], units.entries(2, "vx, vy")]
        spin: Annotated[units.AngularRate, Field(ge=-10, le=10)] | None = None

    changes, lasts = FloatingRobot, False

    def begin(self, part: FloatingRobot) -> None:
        if part.name == self.options.robot:
            part.kick(complex(*self.options.velocity), self.options.spin or 0.0)


class StuckValve(Event):
    class Options(_OnOneRobot):
        valve: Annotated[int, NOT_NEGATIVE]

    changes = FloatingRobot
    opening: ClassVar[float] = 1.0

    def begin(self, part: FloatingRobot) -> None:
        if part.name == self.options.robot:
            part.stuck[self.options.valve] = self.opening

    def end(self, part: FloatingRobot) -> None:
        part.stuck.clear()


class DeadValve(StuckValve):
    opening = 0.0


class Tilt(Event):
    """As when a leg of the table sinks."""

    class Options(Timing):
        by: Slopes

    changes = FloatingRobot

    def begin(self, part: FloatingRobot) -> None:
        part.added_tilt += complex(*self.options.by)

    def end(self, part: FloatingRobot) -> None:
        part.added_tilt = 0j
