"""The propagator: both the plant and guidance's predictions step one."""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from formation_guidance.astro.hill import hill_axes
from formation_guidance.compiler.overhead import contiguous, entry_point
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.core.segments import (
    CRAFT,
    DELTA_V,
    DURATION,
    DVZ,
    FRAME,
    NO_SEGMENTS,
    START,
    Frame,
    TickSegments,
    ends,
    last_burns,
    schedule,
)
from formation_guidance.dynamics import integrator
from formation_guidance.dynamics.approach import Approach, start_record, track
from formation_guidance.dynamics.integrator import STEP_STATES, Motion, Physics
from formation_guidance.dynamics.trajectory import Trajectory, trace_samples
from formation_guidance.dynamics.world import World
from formation_guidance.hardware.commands import checked_segments, clipped
from formation_guidance.hardware.faults import no_faults
from formation_guidance.hardware.fleet import Fleet
from formation_guidance.hardware.standard import actuated

_FIRST_TRACE = 64  # steps


class Crash(Refusal):
    """The motion cannot be carried on."""


class Propagator:
    """A fleet in motion. Its inertial states (N, 6), masses and spent delta-v change in place.

    While `tracing` is set, it also keeps its path for `take_trajectory`.
    """

    def __init__(
        self, world: World, fleet: Fleet, time: float, states: Array, masses: Array
    ) -> None:
        self.world, self.fleet, self.time = world, fleet, float(time)
        self.states = np.array(states, dtype=float, order="C")
        self.masses = np.array(masses, dtype=float)
        self.delta_v = np.zeros(len(fleet))
        self.faults = no_faults(fleet)
        self.tracing = False
        self.traced_steps = 0  # since the trajectory was last taken
        self.earlier_burns = NO_SEGMENTS  # each craft's last traced one, by then
        self._taken = self.states.copy()
        self._approach = start_record(self.time, self.states)
        self._earlier_approach = Approach.from_record(self._approach)
        # The same arrays, as the integrator takes them.
        self.motion = Motion(self.states, self.masses, self.delta_v, self._approach)
        self._trace = np.empty((0, STEP_STATES + 2 * self.states.size))
        self._untraced = self._trace
        self._traced_segments: list[Array] = []
        self._last_fired = NO_SEGMENTS

    @cached_property
    def physics(self) -> Physics:
        """Made when first needed, since the forces then read their data files."""
        return Physics(self.world.constants, self.fleet.table)

    @property
    def closest(self) -> Approach:
        """The closest that any two craft have come so far."""
        return min(self._earlier_approach, Approach.from_record(self._approach))

    @property
    def chief_normal_thrust(self) -> float:
        return chief_normal_thrust(self._last_fired, self.time, self.states[0], self.world)

    def take_trajectory(self) -> Trajectory:
        """The motion since the last call, or since the start."""
        trace = self._trace[: self.traced_steps]
        times, states, on_step = trace_samples(trace, self._taken, self.states, self.time)
        kept, fired = slice(None if self.tracing else 0), schedule(self._traced_segments)
        trajectory = Trajectory(
            self.world, self.fleet, self.masses.copy(), Approach.from_record(self._approach),
            times[kept], states[kept], fired, on_step[kept], self.earlier_burns,
        )  # fmt: skip
        self._taken = self.states.copy()
        if len(fired):
            self.earlier_burns = last_burns(self.earlier_burns, fired)
        self._earlier_approach = self.closest
        self._approach[:] = start_record(self.time, self.states)
        self.traced_steps, self._traced_segments = 0, []
        return trajectory

    def realised(self, commanded: Array, masses: Array | None = None) -> Array:
        """What the actuators make of a command, rated at `masses` or else the present ones."""
        rated = self.masses if masses is None else masses
        checked = checked_segments(commanded, len(self.states))
        fleet, orbiting = self.fleet, self.world.gravity is not None
        return actuated(checked, rated, fleet.table, fleet.directions, orbiting, self.faults)

    def fly(self, end: float, commanded: Array = NO_SEGMENTS) -> "Propagator":
        """Fly commands through the actuators up to `end`. Impulses at both ends fire."""
        self.integrate(end, self.realised(commanded))
        return self

    def sample(self, times: Array, commanded: Array = NO_SEGMENTS) -> Array:
        """Like `fly`, and give the (T, N, 6) states at rising `times`, after any impulse there."""
        fired = self.realised(commanded)
        history = np.empty((len(times), *self.states.shape))
        for k, time in enumerate(times):
            self.integrate(time, fired, kick_at_start=k == 0)
            history[k] = self.states
        return history

    def integrate(self, end: float, fired: Array, kick_at_start: bool = True) -> None:
        """Fly segments exactly as given, with no actuator in between."""
        self._last_fired, outcome = fired, integrator.TRACE_FULL
        if self.tracing and len(fired):
            acting = clipped(fired, self.time, end)
            self._traced_segments.append(acting[kick_at_start | (ends(acting) > self.time)])
        while outcome == integrator.TRACE_FULL:
            outcome, self.time, craft, steps = _advance()(
                self.motion, self.physics, self.time, end, contiguous(fired), kick_at_start,
                self._free_rows() if self.tracing else self._untraced,
            )  # fmt: skip
            self.traced_steps, kick_at_start = self.traced_steps + steps, False
        if outcome != integrator.FLOWN:
            raise Crash(self.crash_text(outcome, craft))

    def place(self, time: float, states: Array, fired: Array = NO_SEGMENTS) -> None:
        """Take a step that something else has flown, under these segments, to these states.

        With the present time, it only corrects the states.
        """
        before, moved = self.states.copy(), time > self.time
        self.states[:] = states
        track(
            before if moved else self.states,
            self.states,
            self.time,
            time - self.time,
            self._approach,
        )
        if moved:
            self._last_fired = fired
            self.delta_v += self.fleet.delta_v(fired)
        if moved and self.tracing:
            integrator.write_step(self.time, time, before, self.states, self._free_rows()[0])
            self.traced_steps += 1
            self._traced_segments.append(fired.copy())
        self.time = float(time)

    def forget_approach(self) -> None:
        """Count the closest approach from now."""
        self._approach[:] = start_record(self.time, self.states)
        self._earlier_approach = Approach.from_record(self._approach)

    def open_trace(self) -> tuple[Array, int]:
        """For `fly_batch`: the trace, and its count of rows in use. An empty one is not kept."""
        if not self.tracing:
            return self._untraced, 0
        self._free_rows()
        return self._trace, self.traced_steps

    def note_batch(self, time: float, trace: Array, traced: int, fired: TickSegments) -> None:
        """Catch up with what `fly_batch` has done to `motion` and to the trace."""
        self.time = time
        if fired.steps:
            self._last_fired = fired.at(fired.steps - 1).copy()
        if self.tracing:
            self._trace, self.traced_steps = trace, traced
            self._traced_segments.append(fired.rows.copy())

    def crash_text(self, outcome: int, craft: int) -> str:
        if outcome == integrator.HIT_SURFACE:
            return f"{self.fleet.names[craft]} reaches the surface at t = {self.time:.0f} s"
        return (
            f"the motion cannot be integrated past t = {self.time:.3f} s: "
            "charged craft collide, or a force is far too large"
        )

    def _free_rows(self) -> Array:
        if self.traced_steps == len(self._trace):
            more = max(_FIRST_TRACE, self.traced_steps)
            self._trace = np.pad(self._trace, ((0, more), (0, 0)))
        return self._trace[self.traced_steps :]


@cache
def _advance() -> Callable[..., tuple[int, float, int, int]]:
    flat, table = np.empty(2), NO_SEGMENTS
    motion, physics = Motion(table, flat, flat, flat), Physics(flat, table)
    return entry_point(integrator.advance, motion, physics, 0.0, 0.0, table, True, table)


def chief_normal_thrust(segments: Array, time: float, chief: Array, world: World) -> float:
    """The chief's thrust out of its plane just before `time`, in m/s^2. It rolls the Hill frame."""
    time -= 1e-7
    rows = segments[
        (segments[:, CRAFT] == 0) & (segments[:, START] < time) & (ends(segments) > time)
    ]
    rows = rows[rows[:, DURATION] > 0]
    if not len(rows) or world.gravity is None:
        return 0.0
    inertial = rows[:, DELTA_V] @ hill_axes(chief)[2]
    normal = np.where(rows[:, FRAME] == Frame.INERTIAL, inertial, rows[:, DVZ])
    return float((normal / rows[:, DURATION]).sum())
