"""The least time between one burn of a craft and its next."""

import math
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from formation_guidance.core import units
from formation_guidance.core.errors import FieldError
from formation_guidance.core.segments import burn_spans, burns_of
from formation_guidance.mission.constraints.base import Clock, Constraint, Margin, Setting
from formation_guidance.mission.constraints.rules import Rules

if TYPE_CHECKING:
    from formation_guidance.dynamics.trajectory import Trajectory

_ROUNDING = 1e-6  # seconds


class MinCoast(Constraint):
    """Thrust with no break is one burn. The margin is the shortest coast, less the limit."""

    key: ClassVar[str] = "min_coast"
    unit: ClassVar[str] = "s"
    min_coast: units.Duration

    def check(self, setting: Setting) -> None:
        if math.isnan(self.min_coast.seconds(setting.clock.period)):
            raise FieldError((), "there is no orbit to count; give it in s, min or h")

    def margin(self, trajectory: "Trajectory", clock: Clock) -> Margin:
        limit, least = self.min_coast.seconds(clock.period), Margin(math.inf)
        fired = np.concatenate((trajectory.earlier, trajectory.fired))
        for craft, name in enumerate(trajectory.fleet.names):
            spans = burn_spans(burns_of(fired, craft))
            if len(coasts := spans[1:, 0] - spans[:-1, 1]):
                k = coasts.argmin()
                how = (
                    f"a burn of {name} at t = {spans[k + 1, 0]:.0f} s, only {coasts[k]:.4g} s "
                    f"after its last, inside min_coast ({limit:g} s)"
                )
                margin = float(coasts[k]) - limit
                least = min(least, Margin(margin, how if margin < -_ROUNDING else ""))
        return least

    def rules(self, coast: "Trajectory", clock: Clock) -> Rules:
        rest = self.min_coast.seconds(clock.period) + clock.uncertainty(self.min_coast)
        return Rules(rest=rest)
