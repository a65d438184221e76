"""How fast a run's clock may go against the wall clock, and whether it is paused."""

import math
from time import monotonic

from formation_guidance.core.errors import InputError

# After a hold-up, a step still takes this share of its time, so that guidance has time to answer.
_CATCHING_UP = 0.8
_WATCHED_RUN = 30.0  # wall seconds: long enough to follow, and short enough to sit through


class Pace:
    """Says only when a step is flown, so it cannot change what is flown.

    `rate` is in seconds of the run for each wall second. With 0 there is no waiting.
    """

    def __init__(self, rate: float = 0.0, paused: bool = False) -> None:
        self.paused = paused
        self._steps = 0  # asked for while paused, and not yet flown
        self._time, self._moved_at = math.nan, monotonic()
        self.set_rate(rate)

    def set_rate(self, rate: float) -> None:
        if not 0 <= rate < math.inf:
            raise InputError(
                "must be positive, as a multiple of the wall clock, or 0 for no waiting"
            )
        self.rate = rate
        self._origin: tuple[float, float] | None = None  # a run time, and its wall time

    def pause(self, paused: bool) -> None:
        if paused != self.paused:
            self.paused, self._steps = paused, 0
            self.restart()

    def step(self) -> None:
        if not self.paused:
            raise InputError("the run is not paused; pause it first")
        self._steps += 1

    def restart(self) -> None:
        """Count from now, so that the time spent standing still is not made up."""
        self._moved_at, self._origin = monotonic(), None

    def moved(self, time: float) -> None:
        """The clock stands at this time. If that is news, a step has been flown."""
        if time != self._time:
            self._steps -= self._steps > 0 and not math.isnan(self._time)
            self._time, self._moved_at = time, monotonic()
            self._origin = self._origin or (time, self._moved_at)

    def wait(self, time: float, next_time: float) -> float:
        """Wall seconds until a clock that stands at `time` may move to `next_time`."""
        self.moved(time)
        if self.paused:
            return 0.0 if self._steps else math.inf
        if not self.rate:
            return 0.0
        origin, origin_at = self._origin or (time, self._moved_at)
        on_schedule = origin_at + (next_time - origin) / self.rate
        soonest = self._moved_at + _CATCHING_UP * (next_time - time) / self.rate
        return max(max(on_schedule, soonest) - monotonic(), 0.0)


def watching_rate(duration: float) -> float:
    """A pace at which to watch a run of this many seconds. It is never slower than real time."""
    return max(1.0, float(f"{duration / _WATCHED_RUN:.2g}"))
