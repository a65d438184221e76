"""The least margin of each constraint over a flight, which arrives a span at a time."""

from dataclasses import replace

from formation_guidance.dynamics.trajectory import Trajectory
from formation_guidance.mission.constraints import Clock, Constraint, Margin

_PIECE = 40_000  # samples times craft that are measured at once, so that memory stays flat


class Margins:
    """Spans are joined, and cut again into pieces that overlap by the constraints' look-ahead.

    So the margins do not depend on where the spans happened to end.
    """

    def __init__(self, constraints: dict[str, Constraint], clock: Clock) -> None:
        self._constraints, self._clock = constraints, clock
        self._traced = [key for key, one in constraints.items() if one.needs_trace]
        self._ahead = max((one.look_ahead(clock) for one in constraints.values()), default=0.0)
        self._waiting: list[Trajectory] = []
        self._samples = self._previewed = 0  # how many are waiting, and how many of those spans
        self._least: dict[str, Margin] = {}
        self.constrained, self.needs_trace = bool(constraints), bool(self._traced)

    @property
    def least(self) -> dict[str, Margin]:
        return {key: self._least[key] for key in self._constraints if key in self._least}

    @property
    def breach(self) -> str:
        return next((margin.breach for margin in self.least.values() if margin.breach), "")

    def add(self, trajectory: Trajectory) -> None:
        """Take the span that follows the last."""
        self._measure([key for key in self._constraints if key not in self._traced], trajectory)
        if self._traced and len(trajectory.times):
            self._waiting.append(trajectory)
            self._samples += len(trajectory.times)
            size = _PIECE // len(trajectory.fleet)
            while self._samples > 2 * size and self._cut(size):
                self._samples = len(self._waiting[0].times)

    def preview(self) -> str:
        """`breach`, or one in the spans since the last call, as if the flight ended with them."""
        fresh, self._previewed = self._waiting[self._previewed :], len(self._waiting)
        latest = fresh[0].then(*fresh[1:]) if fresh else None
        found = (self._constraints[k].margin(latest, self._clock) for k in self._traced if latest)
        return self.breach or next((margin.breach for margin in found if margin.breach), "")

    def close(self) -> None:
        """Measure what is waiting, as the end of the flight."""
        if self._waiting:
            self._measure(self._traced, self._waiting[0].then(*self._waiting[1:]))
        self._waiting, self._samples, self._previewed = [], 0, 0

    def _cut(self, size: int) -> bool:
        """Measure one piece, if what follows it has been flown."""
        whole = self._waiting[0].then(*self._waiting[1:])
        self._waiting, self._previewed, times = [whole], 0, whole.times
        cut = max(size, int(times.searchsorted(times[0] + self._ahead)))
        if cut + 4 >= len(times):
            return False
        cut += not whole.on_step[cut]
        last = int(times.searchsorted(times[cut] + self._ahead, "right"))
        if last + 2 >= len(times):
            return False
        last += not whole.on_step[last]
        self._measure(self._traced, replace(whole.part(0, last), scored_until=times[cut]))
        self._waiting = [whole.part(cut, len(times) - 1)]
        return True

    def _measure(self, keys: list[str], trajectory: Trajectory) -> None:
        for key in keys:
            margin = self._constraints[key].margin(trajectory, self._clock)
            self._least[key] = min(self._least.get(key, margin), margin)
