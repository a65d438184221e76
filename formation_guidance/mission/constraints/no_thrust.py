"""Times in which no craft may thrust: windows, and each craft's own eclipses."""

import math
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, TypeAdapter, field_validator

from formation_guidance.core import units
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import FieldError
from formation_guidance.core.segments import burn_spans, burns_of
from formation_guidance.mission.constraints.base import Clock, Constraint, Margin, Setting
from formation_guidance.mission.constraints.rules import Blackout, Rules

if TYPE_CHECKING:
    from formation_guidance.dynamics.trajectory import Trajectory

MAX_WINDOWS = 1000
ECLIPSE: Literal["eclipse"] = "eclipse"

Window = Annotated[tuple[units.Duration, units.Duration], units.entries(2, "from, to")]

_CLEARANCE = 1e-3  # seconds between a burn and a window, so that no impulse falls on its edge
_SHADOW_CLEARANCE = 2e-3  # radians by which a planned burn keeps the Sun's limb off the Earth's
_ROUNDING = 1e-6  # seconds


def _entry(given: Any) -> Any:
    if given == ECLIPSE:
        return given
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise ValueError("expected a list of 2: [from, to], or the word eclipse")
    return TypeAdapter(Window).validate_python(given)


Entry = Annotated[
    Window | Literal["eclipse"],
    PlainValidator(_entry),
    PlainSerializer(lambda entry: entry if entry == ECLIPSE else [str(span) for span in entry]),
]


class NoThrust(Constraint):
    """The margin is the least time between a burn and a window; it is negative in an overlap."""

    key: ClassVar[str] = "no_thrust"
    unit: ClassVar[str] = "s"
    no_thrust: Annotated[tuple[Entry, ...], Field(max_length=2 * MAX_WINDOWS)]

    @field_validator("no_thrust", mode="before")
    @classmethod
    def _listed(cls, given: Any) -> Any:
        return [given] if given == ECLIPSE else given

    @property
    def windows(self) -> list[tuple[units.Span, units.Span]]:
        return [entry for entry in self.no_thrust if entry != ECLIPSE]

    def check(self, setting: Setting) -> None:
        for index, entry in enumerate(self.no_thrust):
            if entry == ECLIPSE:
                _check_shadow(setting, index)
                continue
            first, last = (span.seconds(setting.clock.period) for span in entry)
            if math.isnan(first + last):
                raise FieldError((index,), "there is no orbit to count; give it in s, min or h")
            if first >= last:
                raise FieldError((index,), "a window must end after it starts: [from, to]")
            if first >= setting.duration:
                raise FieldError(
                    (index,), "this starts after the maneuver ends; count from the maneuver's start"
                )

    def margin(self, trajectory: "Trajectory", clock: Clock) -> Margin:
        timed = np.reshape([[clock.at(span) for span in one] for one in self.windows], (-1, 2))
        least = Margin(math.inf)
        for craft, name in enumerate(trajectory.fleet.names):
            if len(spans := burn_spans(burns_of(trajectory.fired, craft))):
                least = min(least, _margin(name, spans, timed, "a no_thrust window"))
                if ECLIPSE in self.no_thrust:
                    shadows = eclipses(trajectory, craft)
                    least = min(least, _margin(name, spans, shadows, "eclipse (no_thrust)"))
        return least

    def rules(self, coast: "Trajectory", clock: Clock) -> Rules:
        blackouts = []
        for first, last in self.windows:
            early, late = (_CLEARANCE + clock.uncertainty(span) for span in (first, last))
            blackouts.append(Blackout(clock.at(first) - early, clock.at(last) + late))
        for craft in range(len(coast.fleet)) if ECLIPSE in self.no_thrust else ():
            speeds = np.linalg.norm(coast.states[:, craft, 3:], axis=1)
            for start, end in eclipses(coast, craft, _SHADOW_CLEARANCE).tolist():
                slowest = np.interp((start, end), coast.times, speeds).min()
                blackouts.append(Blackout(start, end, craft, 1 / slowest))
        return Rules(blackouts=tuple(blackouts))


def eclipses(trajectory: "Trajectory", craft: int, clearance: float = 0.0) -> Array:
    """(K, 2): when a craft is in any part of the Earth's shadow, or within `clearance` radians.

    One that is under way at either end of the trajectory reaches just beyond it.
    """
    from formation_guidance.dynamics.shadow import shadow_clearance

    times, states = trajectory.resampled(8, [craft])
    sun = trajectory.world.sun(times)[:, :3]
    lit = shadow_clearance(states[:, 0, :3], sun) - clearance
    k = np.flatnonzero(np.diff(lit < 0))
    edges = times[k] + (times[k + 1] - times[k]) * lit[k] / (lit[k] - lit[k + 1])
    before, after = (
        [times[0] - _CLEARANCE] * int(lit[0] < 0),
        [times[-1] + _CLEARANCE] * int(lit[-1] < 0),
    )
    return np.concatenate((before, edges, after)).reshape(-1, 2)


def _margin(name: str, spans: Array, windows: Array, what: str) -> Margin:
    least = Margin(math.inf)
    for first, last in windows:
        gaps = np.maximum(first - spans[:, 1], spans[:, 0] - last)
        # A burn may touch a window, but an impulse on its edge is in it.
        inside = gaps < np.where(spans[:, 0] < spans[:, 1], -_ROUNDING, _ROUNDING)
        if inside.any():
            k = np.where(inside, gaps, np.inf).argmin()
            how = f"a burn of {name} at t = {max(spans[k, 0], first):.0f} s, in {what}"
            least = min(least, Margin(min(float(gaps[k]), -_ROUNDING), how))
        least = min(least, Margin(max(float(gaps.min()), 0.0)))
    return least


def _check_shadow(setting: Setting, index: int) -> None:
    if setting.world.gravity is None:
        raise FieldError((index,), "deep space has no eclipses; give times")
    try:
        setting.world.sun(0.0)
    except ValueError as error:
        raise FieldError((index,), str(error)) from None
