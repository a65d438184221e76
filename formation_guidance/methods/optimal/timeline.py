"""The times that a plan is made on, how the fleet coasts through them, and the rules in force."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from formation_guidance.astro.hill import hill_axes
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.core.segments import (
    DELTA_V,
    DURATION,
    FRAME,
    NO_SEGMENTS,
    START,
    Frame,
    burns_of,
    ends,
    schedule,
)
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.dynamics.trajectory import Trajectory
from formation_guidance.hardware.commands import clipped
from formation_guidance.hardware.fleet import Fleet
from formation_guidance.methods.base import Request
from formation_guidance.methods.optimal.burns import Burns
from formation_guidance.mission.constraints.rules import Rules, Sphere
from formation_guidance.mission.targets import Target

SWEEP = 0.12  # radians of orbit between nodes
MAX_ORBITS = 500

_CROWD = 4
_FEWEST_STEPS = 48
_MOST_NODES = 1.02 * MAX_ORBITS * 2 * math.pi / SWEEP


def flight_of(request: Request, craft: list[int]) -> Propagator:
    """A flight of these craft alone."""
    fleet = Fleet([request.fleet[i] for i in craft])
    return Propagator(
        request.world, fleet, request.time, request.states[craft], request.masses[craft]
    )


@dataclass(frozen=True, eq=False)
class Timeline:
    """The model's nodes, which crowd at perigee, and the fleet's (K, N, 6) states if none acts."""

    request: Request
    times: Array
    coast: Array
    final_states: dict[Target, Array] = field(default_factory=dict, init=False)  # once worked out

    @classmethod
    def of(cls, request: Request) -> "Timeline":
        flight, body = request.flight(), request.world.gravity
        times, states = [flight.time], [flight.states.copy()]
        while flight.time < request.end:
            step = request.duration / _FEWEST_STEPS
            if body is not None:
                x, y, z, vx, vy, vz = flight.states[0].tolist()
                radius = math.hypot(x, y, z)
                speed = max(math.hypot(vx, vy, vz), math.sqrt(body.mu / radius))
                step = min(step, SWEEP * radius / speed)
            if len(times) > _MOST_NODES:
                raise Refusal(
                    f"the optimal method plans up to {times[-1] - times[0]:.0f} s ahead on this "
                    "orbit; shorten the duration, or coast first"
                )
            last = flight.time + 1.3 * step >= request.end
            flight.integrate(request.end if last else flight.time + step, NO_SEGMENTS)
            times.append(flight.time)
            states.append(flight.states.copy())
        return cls(request, np.array(times), np.array(states))

    @property
    def frame(self) -> Frame:
        return Frame.INERTIAL if self.request.world.gravity is None else Frame.RTN

    @cached_property
    def rules(self) -> Rules:
        request = self.request
        coast = Trajectory.through(
            request.world, request.fleet, request.masses, self.times, self.coast
        )
        return sum(
            (one.rules(coast, request.clock) for one in request.constraints.values()), Rules()
        )

    @cached_property
    def horizon(self) -> float:
        """How long after the end the craft must still be watched."""
        return max((z.horizon for z in self.rules.zones if isinstance(z, Sphere)), default=0.0)

    @property
    def crowded(self) -> bool:
        """Whether so many craft must be passively safe that any way will do for each."""
        return bool(self.horizon) and len(self.request.targets) >= _CROWD

    @cached_property
    def afterwards(self) -> "Timeline":
        """The timeline of that watch."""
        end = self.request.end
        later = replace(self.request, time=end, end=end + self.horizon, states=self.coast[-1])
        return Timeline.of(replace(later, constraints={}))

    @cached_property
    def watched(self) -> "Timeline":
        """This timeline, and the watch after it."""
        if not self.horizon:
            return self
        times, coast = self.afterwards.times[1:], self.afterwards.coast[1:]
        return Timeline(self.request, np.append(self.times, times), np.vstack((self.coast, coast)))

    def spans(self, craft: int, stray: float) -> Array:
        """(S, 2): when a craft may thrust, if it keeps within `stray` metres of its coast."""
        request, rules = self.request, self.rules
        spans, free_from = [], request.time
        if rules.rest:
            last = ends(burns_of(request.earlier_burns, craft)).max(initial=-math.inf)
            free_from = max(free_from, last + rules.rest)
        for first, last in sorted(
            (one.start - stray * one.per_metre, one.end + stray * one.per_metre)
            for one in rules.blackouts
            if one.craft in (None, craft)
        ):
            spans.append((free_from, min(first, request.end)))
            free_from = max(free_from, last)
        spans.append((free_from, request.end))
        return np.array([span for span in spans if span[0] < span[1]]).reshape(-1, 2)

    def chief_axes(self, times: Array) -> Array:
        """(K, 3, 3): the rotations from inertial to Hill components."""
        if self.request.world.gravity is None:
            return np.broadcast_to(np.eye(3), (len(times), 3, 3))
        return hill_axes(self._chief(times))

    @cached_property
    def _chief(self) -> CubicSpline:
        return CubicSpline(self.times, self.coast[:, 0])

    def divided(self, parts: int) -> Array:
        """The nodes, with each step cut into equal parts."""
        count = len(self.times)
        places = np.linspace(0, count - 1, (count - 1) * parts + 1)
        return np.asarray(np.interp(places, np.arange(count), self.times))

    def radian(self, times: Array) -> Array:
        """The seconds in which the model changes appreciably, at each time."""
        return np.asarray(np.interp(times, self.times[1:], np.diff(self.times)) / SWEEP)

    def launch(self, craft: int, burns: Burns, copies: int = 1) -> tuple[Propagator, Array]:
        """A flight of one craft, or of several copies of it, and the segments to fly."""
        flight = flight_of(self.request, [craft] * copies)
        return flight, schedule(self.segments(k, burns) for k in range(copies))

    def burns_in(self, segments: Array, craft: int) -> Burns:
        """What a craft's segments have yet to do, all on one channel."""
        rows = clipped(burns_of(segments, craft), self.times[0], self.times[-1])
        rows = rows[(rows[:, FRAME] == self.frame) & (ends(rows) > self.times[0])]
        centres, channels = (
            rows[:, START] + rows[:, DURATION] / 2,
            np.zeros(len(rows), dtype=np.intp),
        )
        return Burns.of(centres, rows[:, DURATION], rows[:, DELTA_V], channels)

    def burns_to_come(self, craft: int) -> Burns:
        """Those of the plan in flight, in a re-plan."""
        previous = self.request.previous
        return self.burns_in(NO_SEGMENTS if previous is None else previous.segments, craft)

    def segments(self, craft: int, burns: Burns) -> Array:
        """The burns as segments, with none lost off either end to rounding."""
        first, last = self.times[0] + burns.duration / 2, self.times[-1] - burns.duration / 2
        rows = replace(burns, centre=np.clip(burns.centre, first, last)).segments(craft, self.frame)
        rows[:, START] = np.maximum(rows[:, START], self.times[0])
        return rows
