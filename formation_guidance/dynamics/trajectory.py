"""A span of flown motion, as constraints and holds are measured on it."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from formation_guidance.core.arrays import Array, Mask
from formation_guidance.core.hermite import hermite
from formation_guidance.core.segments import NO_SEGMENTS, START, ends, last_burns
from formation_guidance.dynamics.approach import Approach, start_record
from formation_guidance.dynamics.integrator import STEP_END, STEP_START, STEP_STATES
from formation_guidance.dynamics.world import World
from formation_guidance.hardware.commands import clipped
from formation_guidance.hardware.fleet import Fleet

_SHORTEST_HALVED = 1.0  # seconds; in a shorter step, rounding would spoil the cubic's velocity


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A span of motion.

    `times`, `states` and `fired` are empty unless the propagator was tracing.
    """

    world: World
    fleet: Fleet
    masses: Array  # at the end
    closest: Approach
    times: Array  # (T,), rising; the time of an impulse comes twice
    states: Array  # (T, N, 6), inertial
    fired: Array  # the segments that acted
    on_step: Mask  # (T,): whether a state is the integrator's own, and not interpolated
    earlier: Array = field(default_factory=NO_SEGMENTS.copy)  # each craft's last burn before these
    scored_until: float = math.inf  # the rest is there to show what follows

    @classmethod
    def through(
        cls, world: World, fleet: Fleet, masses: Array, times: Array, states: Array
    ) -> "Trajectory":
        """A coast through these states. Its closest approach is that of the first."""
        closest = Approach.from_record(start_record(times[0], np.ascontiguousarray(states[0])))
        on_step = np.ones(len(times), dtype=bool)
        return cls(world, fleet, masses, closest, times, states, NO_SEGMENTS, on_step)

    def then(self, *later: "Trajectory") -> "Trajectory":
        """Joined to the spans that follow it, each of which begins with the last one's end."""
        times, states, on_step = (
            np.concatenate([getattr(self, name), *(getattr(one, name)[1:] for one in later)])
            for name in ("times", "states", "on_step")
        )
        whole = (self, *later)
        return replace(
            self, masses=whole[-1].masses, closest=min(one.closest for one in whole), times=times,
            states=states, fired=np.concatenate([one.fired for one in whole]), on_step=on_step,
        )  # fmt: skip

    def part(self, first: int, last: int) -> "Trajectory":
        """From one sample to another, with the burns between them."""
        times, rows = self.times[first : last + 1], slice(first, last + 1)
        fired = clipped(self.fired, times[0], times[-1])
        before = clipped(self.fired, -math.inf, times[0]) if first else NO_SEGMENTS
        if first and times[1] > times[0]:  # an impulse at the start has fired already
            fired = fired[ends(fired) > times[0]]
        if last + 1 < len(self.times) and self.times[last + 1] == times[-1]:  # and this has not
            fired = fired[fired[:, START] < times[-1]]
        return replace(
            self, times=times, states=self.states[rows], fired=fired, on_step=self.on_step[rows],
            earlier=last_burns(self.earlier, before),
        )  # fmt: skip

    def resampled(self, parts: int, craft: list[int]) -> tuple[Array, Array]:
        """Times and these craft's states with each step cut into parts, on cubic interpolants."""
        times, states = self.times[self.on_step], self.states[:, craft][self.on_step]
        steps = np.flatnonzero(np.diff(times) > 0)
        s, h = (np.arange(parts) / parts)[:, None, None], np.diff(times)[steps, None, None, None]
        start, end = states[steps, None], states[steps + 1, None]
        positions, _ = hermite(
            start[..., :3], h * start[..., 3:], end[..., :3], h * end[..., 3:], s
        )
        velocities = start[..., 3:] + s * (end[..., 3:] - start[..., 3:])  # they only give axes
        between = np.concatenate((positions, velocities), axis=-1).reshape(-1, len(craft), 6)
        inner = (times[steps, None] + (h * s)[..., 0, 0]).ravel()
        return np.append(inner, times[-1]), np.concatenate((between, states[-1:]))


def trace_samples(trace: Array, first: Array, last: Array, now: float) -> tuple[Array, Array, Mask]:
    """Times and states at both ends of each integration step and at its middle, and which are ends.

    Steps end at every edge of a burn, so the cubic Hermite interpolant between them is smooth.
    The `first` and `last` states are added where an impulse, or no step at all, leaves them out.
    """
    count = len(first)
    start, end = trace[:, STEP_START], trace[:, STEP_END]
    before, after = trace[:, STEP_STATES:].reshape(len(trace), 2, count, 6).swapaxes(0, 1)
    h = (end - start)[:, None, None]
    place, slope = hermite(
        before[..., :3], h * before[..., 3:], after[..., :3], h * after[..., 3:], 0.5
    )
    middle = np.concatenate((place, slope / h), axis=-1)
    kept = np.ones((len(trace), 3), dtype=bool)
    previous = np.concatenate((first[None], after))
    kept[:, 0] = (before != previous[:-1]).any(axis=(1, 2))
    kept[:, 1] = end - start >= _SHORTEST_HALVED
    times = np.column_stack((start, (start + end) / 2, end))[kept]
    states = np.stack((before, middle, after), axis=1)[kept]
    on_step = np.broadcast_to([True, False, True], kept.shape)[kept]
    tail = int((last != previous[-1]).any())
    return (
        np.concatenate((start[:1] if len(trace) else [now], times, [now] * tail)),
        np.concatenate((first[None], states, last[None][:tail])),
        np.concatenate(([True], on_step, np.ones(tail, dtype=bool))),
    )
