"""The time that a craft needs in order to turn its nozzle to each burn."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import DELTA_V, START, burns_of, ends
from formation_guidance.mission.constraints.base import Clock, Constraint, Margin
from formation_guidance.mission.constraints.rules import Blackout, Rules

if TYPE_CHECKING:
    from formation_guidance.dynamics.trajectory import Trajectory

_ROUNDING = 1e-6  # seconds
_SPARE = 1e-3  # seconds that a planner leaves beyond the limit


class Slew(Constraint):
    """The margin is the time before a burn, less the time of the turn to it.

    Guidance does not know the attitude, so a plan's first burn waits for the longest turn. The
    verdict has no use for this: the plant flies each burn as the craft really points.
    """

    key: ClassVar[str] = "slew"
    unit: ClassVar[str] = "s"
    implied: ClassVar[bool] = True
    remedy: ClassVar[str] = (
        "use a method that plans for it (optimal, keep), let the craft turn faster, or widen "
        "attitude.tolerance"
    )
    slew: dict[int, Any]  # the `SlewTimes` of each craft that turns to its burns

    def margin(self, trajectory: "Trajectory", clock: Clock) -> Margin:
        least = Margin(math.inf)
        for craft, times in self.slew.items():
            if not len(rows := burns_of(trajectory.fired, craft)):
                continue
            before, after = rows[:-1, DELTA_V], rows[1:, DELTA_V]
            sines = np.linalg.norm(np.cross(before, after), axis=1)
            angles = np.arctan2(sines, (before * after).sum(axis=1))
            needed = np.append(times.longest, times.needed(angles))
            gaps = rows[:, START] - np.append(trajectory.times[0], ends(rows)[:-1])
            k = int(np.where(needed > 0, gaps - needed, math.inf).argmin())
            turn = f"through {math.degrees(angles[k - 1]):.3g} deg" if k else "to its first burn"
            how = (
                f"a burn of {trajectory.fleet.names[craft]} at t = {rows[k, START]:.0f} s with "
                f"{max(gaps[k], 0):.3g} s to turn {turn}, and the slew takes {needed[k]:.3g} s"
            )
            margin = float(gaps[k] - needed[k])
            least = min(least, Margin(margin, how if margin < -_ROUNDING else ""))
        return least

    def rules(self, coast: "Trajectory", clock: Clock) -> Rules:
        now = float(coast.times[0])
        waits = (Blackout(now, now + one.longest + _SPARE, i) for i, one in self.slew.items())
        return Rules(blackouts=tuple(waits), rest=slew_time_in({self.key: self}) + _SPARE)


def slew_time_in(constraints: Mapping[str, Constraint]) -> float:
    """The longest that any craft needs before a burn, or 0."""
    return max((times.longest for times in _slews_in(constraints).values()), default=0.0)


def slewed_burns(constraints: Mapping[str, Constraint], segments: Array) -> Array:
    """The segments that a craft has to turn to."""
    parts = [burns_of(segments, craft) for craft in _slews_in(constraints)]
    return np.concatenate([segments[:0], *parts])


def _slews_in(constraints: Mapping[str, Constraint]) -> dict[int, Any]:
    found = constraints.get(Slew.key)
    return found.slew if isinstance(found, Slew) else {}
