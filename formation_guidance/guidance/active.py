"""The plan that is being flown."""

import math
from dataclasses import replace

import numpy as np

from formation_guidance.compiler.overhead import entry_point
from formation_guidance.compiler.stages import ANY_STEP, CompiledLaw
from formation_guidance.core.arrays import Array
from formation_guidance.core.clock import next_tick
from formation_guidance.core.segments import (
    COMMAND_STEPS,
    CRAFT,
    NO_SEGMENTS,
    START,
    Frame,
    burns,
    ends,
    last_burns,
)
from formation_guidance.core.states import Estimate
from formation_guidance.dynamics.timed_law import timed_law
from formation_guidance.guidance.judging import JudgedPlan
from formation_guidance.guidance.review import FULL_REVIEWS
from formation_guidance.hardware.commands import checked_segments, clipped
from formation_guidance.hardware.fleet import MIN_BURN
from formation_guidance.methods.base import Controller, Plan
from formation_guidance.methods.following import compiled_law
from formation_guidance.mission.constraints import MinCoast
from formation_guidance.mission.constraints.slew import slew_time_in, slewed_burns


class ActivePlan:
    def __init__(self, judged: JudgedPlan, review_period: float) -> None:
        self.judged, self.plan = judged, judged.plan
        self._step = judged.request.step
        self._review_period = review_period if judged.plan.controller is None else math.inf
        self._ends = ends(self.plan.segments)
        self._starts = self.plan.segments[:, START].copy()
        # A craft that has to turn hears of each burn that much sooner.
        self._slew_time = slew_time_in(judged.request.constraints)
        self._horizon = COMMAND_STEPS * self._step + self._slew_time
        self._timed = timed_law(self.plan.segments, self._horizon)
        self._cycle_end, self._pulses = -math.inf, NO_SEGMENTS
        self._next_full_review = -math.inf
        self._law: CompiledLaw | None = None
        if self.plan.controller is not None:
            self._link_law(self.plan.controller, judged.request.time)
        self.reviewed(judged.request.time)

    def reviewed(self, time: float) -> None:
        """Set the times of the method's next re-plan and of guidance's next review."""
        self.replan_time = min((t for t in self.plan.replan_at if t > time), default=math.inf)
        self.review_time = min(self.replan_time, time + self._review_period)

    def reviews_to_end(self, time: float) -> bool:
        """Whether the review at `time` is one of the few that predict all the way to the end."""
        if due := time >= self._next_full_review:
            self._next_full_review = time + (self.plan.end - time) / FULL_REVIEWS
        return due

    def commands(self, estimate: Estimate, fresh: bool) -> Array:
        """The next few steps' segments. An impulse due now has fired, unless the plan is fresh."""
        time, plan = estimate.time, self.plan
        if time >= plan.end:
            return NO_SEGMENTS
        if plan.controller is not None and self._slew_time:
            return self._cycle_commands(plan.controller, estimate)
        if plan.controller is not None:
            hold = next_tick(time, self._step, plan.end) - time
            if self._law is not None and time >= self._law.until:
                self._link_law(plan.controller, time)
            if self._law is None:
                return plan.controller.command(time, hold, estimate.fleet_states, estimate.masses)
            # Copies, which are contiguous, and a check of the answer, as in a compiled batch.
            states, masses = estimate.fleet_states.copy(), np.array(estimate.masses, float)
            given = self._law.kernel(time, hold, states, masses, self._law.tables)
            return checked_segments(given, len(states))
        if fresh:
            return plan.segments[: self._starts.searchsorted(time + self._horizon)]
        return self._timed.kernel(time, 0.0, estimate.states, estimate.masses, self._timed.tables)

    def compiled(self, time: float) -> CompiledLaw | None:
        """`commands` from `time` to the next review, if it needs no Python."""
        controller, until = self.plan.controller, min(self.plan.end, self.review_time)
        if controller is None:
            return self._timed._replace(until=until)
        law = compiled_law(controller, time)
        return law and law._replace(until=min(law.until, until))

    def remaining(self, time: float) -> Plan:
        """The plan without what has been flown by `time`."""
        return replace(self.plan, segments=self.plan.segments[self._ends > time])

    def burns_by(self, time: float) -> Array:
        """Each craft's last burn by `time`. A feedback law is taken to have thrust until then."""
        request, time = self.judged.request, min(time, self.plan.end)
        flown = clipped(self.plan.segments, request.time, time)
        if self.plan.controller is not None:
            steered = request.targets or range(1, len(request.fleet))
            flown = np.vstack(
                [flown] + [burns(i, time, 0.0, (0, 1e-9, 0), Frame.RTN) for i in steered]
            )
        return last_burns(request.earlier_burns, flown)

    def mid_pulse(self, time: float) -> bool:
        """Whether a new plan now would cut a burn below its thruster's shortest, or one that
        could only go on after a rest, or a slew."""
        slewed = slewed_burns(self.judged.request.constraints, self.remaining(time).segments)
        if (slewed[:, START] < time + self._slew_time).any() or self._in_cycle(time):
            return True
        flight = self.judged.request.flight()
        pulses = flight.realised(self.plan.segments[(self._starts < time) & (self._ends > time)])
        if len(pulses) and MinCoast.key in self.judged.request.constraints:
            return True
        shortest = flight.fleet.table[pulses[:, CRAFT].astype(int), MIN_BURN]
        return bool(((pulses[:, START] < time) & (time < pulses[:, START] + shortest)).any())

    def _link_law(self, controller: Controller, time: float) -> None:
        """Its kernel, if it has one, which a tick can call with far less ado than `command`."""
        if law := compiled_law(controller, time):
            call = entry_point(law.kernel, 0.0, 0.0, ANY_STEP.states, ANY_STEP.masses, law.tables)
            law = law._replace(kernel=call)
        self._law = law

    def _in_cycle(self, time: float) -> bool:
        return time < self._cycle_end - 1e-6

    def _cycle_commands(self, law: Controller, estimate: Estimate) -> Array:
        """The law is asked once in its own step, which may be many of the loop's."""
        time = estimate.time
        if not self._in_cycle(time):
            self._cycle_end = end = next_tick(time, self._step, self.plan.end)
            pulses = law.command(time, end - time, estimate.fleet_states, estimate.masses)
            chief = self.judged.request.chief_burns
            coming = (end <= chief[:, START]) & (chief[:, START] < end + self._slew_time)
            self._pulses = np.concatenate((pulses, chief[coming]))
        return self._pulses[(ends(self._pulses) > time) | (self._pulses[:, START] >= time)]
