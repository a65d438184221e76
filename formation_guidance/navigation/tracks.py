"""The states that each craft has sent, at its own rate and with its own stamps."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from statistics import median

from formation_guidance.core.clock import NANO, from_stamp
from formation_guidance.core.segments import COMMAND_STEPS
from formation_guidance.core.states import Sample

_ANOTHER_CLOCK = 10**6 * NANO  # no delay explains stamps this far apart
_MOST_SAMPLES = 20_000  # of one craft, while guidance plans


class Track:
    """One craft's samples, in order."""

    def __init__(self) -> None:
        self.samples: deque[Sample] = deque(maxlen=_MOST_SAMPLES)
        self.period = math.nan  # seconds, once two samples have come
        self.awaited = True  # false from when it is given up on until it speaks again
        self.intervals: deque[float] = deque(maxlen=5)  # the latest, in seconds

    def add(self, sample: Sample) -> None:
        if self.samples and sample.stamp <= self.samples[-1].stamp:
            return
        if self.samples:
            self.intervals.append((sample.stamp - self.samples[-1].stamp) / NANO)
            self.period = median(self.intervals)
        self.samples.append(sample)
        self.awaited = True

    def take(self, stamp: int) -> Sample | None:
        """The latest sample up to a stamp. Those before it are forgotten."""
        samples = self.samples
        while len(samples) > 1 and samples[1].stamp <= stamp:
            samples.popleft()
        return samples[0] if samples and samples[0].stamp <= stamp else None


class Tracks:
    """A fleet's tracks on one clock. Times are seconds from `origin`, a stamp that the user of
    this class sets; stamps stay whole nanoseconds, since a float would blur a date by 2 mm of
    orbital motion."""

    def __init__(
        self,
        names: Sequence[str],
        step: float,
        silence: float | None,
        complain: Callable[[str], None],
    ) -> None:
        self._names, self._step, self._silence, self._complain = names, step, silence, complain
        self.clear()

    def clear(self) -> None:
        self.of = [Track() for _ in self._names]
        self.origin: int | None = None
        self.newest: int | None = None
        self._leap: tuple[int, Sample] | None = None

    def time_of(self, stamp: int) -> float:
        return from_stamp(*divmod(stamp - (self.origin or 0), NANO))

    def stamp_of(self, time: float) -> int:
        return (self.origin or 0) + round(time * NANO)

    def add(self, craft: int, sample: Sample) -> None:
        """A clock that jumps back clears everything, `origin` included."""
        if self.newest is not None and abs(sample.stamp - self.newest) > _ANOTHER_CLOCK:
            self._complain(
                f"{self._names[craft]}: a state is stamped on another clock than the run's; stamp "
                "all from zero, or all from the Unix epoch"
            )
            if self.origin is not None:
                return
            self.clear()
        if not self._leaps(craft, sample):
            self._keep(craft, sample)
            return
        # One stray stamp must not move the clock, so a leap waits for a second sample like it.
        first, self._leap = self._leap, (craft, sample)
        if first and abs(sample.stamp - first[1].stamp) <= self._patience(craft) * NANO:
            if sample.stamp < self.of[craft].samples[-1].stamp:
                self.clear()
            self._keep(*first)
            self._keep(craft, sample)

    def latest(self, craft: int) -> float:
        samples = self.of[craft].samples
        return self.time_of(samples[-1].stamp) if samples else -math.inf

    def unheard(self) -> list[int]:
        return [craft for craft, track in enumerate(self.of) if not track.samples]

    def silent(self, time: float) -> list[int]:
        return [
            craft
            for craft in range(len(self.of))
            if time - self.latest(craft) > (self._silence or self._patience(craft))
        ]

    def due(self, time: float) -> list[int]:
        """The craft whose next sample, by their own rate, has a stamp up to `time`."""
        return [
            craft
            for craft, track in enumerate(self.of)
            if track.awaited
            and self.latest(craft) < time
            and not self.latest(craft) + 0.99 * track.period > time  # NaN: it may be
        ]

    def give_up(self, time: float) -> None:
        """Wait no more for those that are due, until they speak again."""
        for craft in self.due(time):
            self.of[craft].awaited = False

    def _patience(self, craft: int) -> float:
        period = self.of[craft].period
        return COMMAND_STEPS * (period if period > self._step else self._step)

    def _leaps(self, craft: int, sample: Sample) -> bool:
        track, far = self.of[craft], self._patience(craft) * NANO
        if self.newest is None or math.isnan(track.period):
            return False
        return not track.samples[-1].stamp - far <= sample.stamp <= self.newest + far

    def _keep(self, craft: int, sample: Sample) -> None:
        self.of[craft].add(sample)
        self.newest = max(sample.stamp, self.newest or 0)
        if self._leap is not None and self._leap[0] == craft:
            self._leap = None
