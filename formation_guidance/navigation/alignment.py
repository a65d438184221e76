"""Bring states with different stamps to one time, by flying each on the model."""

from collections import defaultdict, deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import NO_SEGMENTS
from formation_guidance.core.states import Estimate, Filtered, Sample
from formation_guidance.dynamics.propagator import Crash, Propagator
from formation_guidance.dynamics.world import World
from formation_guidance.hardware.fleet import Fleet
from formation_guidance.navigation.tracks import Tracks

_MEMORY = 100  # steps; a state that is older when it arrives is not used


class _Step(NamedTuple):
    start: Estimate
    fired: Array


class Aligner:
    """Give `tracks` the samples. Then ask for estimates at rising times, and after each say what
    was fired. A craft with nothing new is carried on from its last estimate."""

    def __init__(
        self, world: World, fleet: Fleet, prior: Estimate, tracks: Tracks,
        complain: Callable[[str], None],
    ) -> None:  # fmt: skip
        """`prior` is where the craft are meant to start."""
        self._world, self._fleet, self._prior = world, fleet, prior
        self.tracks, self._complain = tracks, complain
        self._steps: deque[_Step] = deque(maxlen=_MEMORY)
        self._used: dict[int, Sample] = {}

    def add(self, craft: int, sample: Sample) -> None:
        gravity = self._world.gravity
        if gravity is not None and np.linalg.norm(sample.state[:3]) < gravity.radius / 2:
            self._complain(
                f"{self._fleet.names[craft]}: dropped a state deep inside the Earth; give metres "
                "from its centre, in inertial axes"
            )
        else:
            self.tracks.add(craft, sample)

    def start(self, origin: int) -> None:
        """Begin a run whose time 0 has this stamp."""
        self.tracks.origin, self.tracks.newest = origin, max(origin, self.tracks.newest or 0)
        self._steps.clear()
        self._used.clear()

    def fired(self, time: float, segments: Array) -> None:
        """What the actuators do from the estimate at `time` to the next."""
        for k in reversed(range(len(self._steps))):
            if self._steps[k].start.time == time:
                self._steps[k] = self._steps[k]._replace(fired=segments)
                return

    def commanded(self, estimate: Estimate, segments: Array) -> None:
        """Like `fired`, given the whole segments that guidance has answered an estimate with."""
        self.fired(
            estimate.time, Propagator(self._world, self._fleet, *estimate[:3]).realised(segments)
        )

    def estimate(self, time: float) -> Estimate:
        tracks, groups = self.tracks, defaultdict[float, dict[int, Sample]](dict)
        for craft, track in enumerate(tracks.of):
            sample = track.take(tracks.stamp_of(time))
            if sample is not None and sample is not self._used.get(craft):
                groups[tracks.time_of(sample.stamp)][craft] = self._used[craft] = sample
        exact = groups.pop(time, {})
        if not self._steps:
            states, masses = self._first(time)
        elif len(exact) == len(self._fleet) and all(one.mass for one in exact.values()):
            states, masses = np.empty((len(exact), 6)), np.empty(len(exact))
        else:
            states, masses = self._flown(self._steps[-1].start.time, {}, time)
            for stamped, samples in groups.items():
                craft_of = list(samples)
                moved, left = self._flown(stamped, samples, time)
                states[craft_of], masses[craft_of] = moved[craft_of], left[craft_of]
        _put(exact, states, masses)
        estimate = Estimate(time, states, masses, _filtered(exact, len(states)))
        self._steps.append(_Step(estimate, NO_SEGMENTS))
        return estimate

    def _first(self, time: float) -> tuple[Array, Array]:
        """A craft that has not been heard is put where the prior has it, beside the chief."""
        world, states = self._world, self._prior.states.copy()
        masses, offsets = self._prior.masses.copy(), world.to_hill(states[0], states)
        for craft in range(len(states)):
            if (sample := self._used.get(craft)) is not None:
                _put({craft: sample}, states, masses)
                age = time - self.tracks.time_of(sample.stamp)
                states[craft] = self._coasted(states, masses, age)[craft]
            elif craft:
                states[craft] = world.from_hill(states[0], offsets[craft])
        return states, masses

    def _coasted(self, states: Array, masses: Array, duration: float) -> Array:
        flight = Propagator(self._world, self._fleet, 0.0, states, masses)
        with suppress(Crash):  # the plant's own next state says what became of it
            flight.fly(duration)
        return flight.states

    def _flown(self, stamped: float, samples: dict[int, Sample], end: float) -> tuple[Array, Array]:
        """The fleet at `end`, if these samples had been taken up at their stamp."""
        steps = list(self._steps)
        if stamped < steps[0].start.time:  # from before the run, or forgotten
            return self._flown(steps[-1].start.time, {}, end)
        steps = steps[sum(step.start.time <= stamped for step in steps) - 1 :]
        flight = Propagator(self._world, self._fleet, *steps[0].start[:3])
        ends = [*(step.start.time for step in steps[1:]), end]
        with suppress(Crash):
            for k, (step, until) in enumerate(zip(steps, ends, strict=True)):
                part_way = k == 0 and stamped > flight.time
                if part_way:
                    flight.integrate(stamped, step.fired)
                if k == 0:
                    _put(samples, flight.states, flight.masses)
                flight.integrate(until, step.fired, kick_at_start=not part_way)
        return flight.states, flight.masses


def _put(samples: dict[int, Sample], states: Array, masses: Array) -> None:
    for craft, sample in samples.items():
        states[craft], masses[craft] = sample.state, sample.mass or masses[craft]


def _filtered(exact: dict[int, Sample], count: int) -> Filtered | None:
    """Covariances and relative states hold only at their own stamp."""
    parts = [one.filtered for one in exact.values() if one.filtered is not None]
    if len(parts) < count:
        return None
    return Filtered(*map(np.concatenate, zip(*parts, strict=True)))
