"""Passive safety: craft stay apart even if thrust is lost."""

import math
from typing import TYPE_CHECKING, Annotated, ClassVar

from pydantic import model_validator

from formation_guidance.core import units
from formation_guidance.core.errors import FieldError
from formation_guidance.core.section import Section
from formation_guidance.core.units import POSITIVE
from formation_guidance.mission.constraints.base import Clock, Constraint, Margin, Setting
from formation_guidance.mission.constraints.rules import Rules, Sphere
from formation_guidance.mission.constraints.separation import keeps_apart

if TYPE_CHECKING:
    from formation_guidance.dynamics.trajectory import Trajectory

MAX_ORBITS = 50
MAX_SECONDS = 366 * 86400.0


class Watch(Section):
    distance: Annotated[units.Length, POSITIVE]
    horizon: units.Duration

    @model_validator(mode="after")
    def _lasts(self) -> "Watch":
        if self.horizon.amount < 1e-3:
            raise FieldError(("horizon",), "give how long to watch after a failure, as in 1 orbit")
        return self


class PassiveSafety(Constraint):
    """If any one craft, or all, lose thrust at any instant, no pair comes within `distance`
    during the next `horizon`. The margin is the closest such pass, less the distance."""

    key: ClassVar[str] = "passive_safety"
    passive_safety: Watch

    def check(self, setting: Setting) -> None:
        seconds = self.look_ahead(setting.clock)
        if math.isnan(seconds):
            raise FieldError(("horizon",), "there is no orbit to count; give it in s, min or h")
        if seconds > MAX_SECONDS or seconds > MAX_ORBITS * setting.clock.period * (1 + 1e-9):
            raise FieldError(("horizon",), f"the limit is {MAX_ORBITS} orbits, and 366 days")

    def look_ahead(self, clock: Clock) -> float:
        return self.passive_safety.horizon.seconds(clock.period)

    def margin(self, trajectory: "Trajectory", clock: Clock) -> Margin:
        from formation_guidance.dynamics.propagator import Crash
        from formation_guidance.safety.thrust_loss import closest_after_failure

        limit, names = self.passive_safety.distance, trajectory.fleet.names
        try:
            closest = closest_after_failure(trajectory, self.look_ahead(clock))
        except Crash as crash:
            return Margin(-limit, f"no {self.key}: if thrust is lost, {crash}")
        if keeps_apart(closest.distance, limit):
            return Margin(closest.distance - limit)
        return Margin(
            closest.distance - limit, f"{closest.described(names)}, inside {self.key} ({limit:g} m)"
        )

    def rules(self, coast: "Trajectory", clock: Clock) -> Rules:
        horizon = self.look_ahead(clock) + clock.uncertainty(self.passive_safety.horizon)
        sphere = Sphere(self.passive_safety.distance, horizon)
        return Rules(zones=(sphere,))
