"""The guidance loop (first form)."""

import math
from dataclasses import replace

from formation_guidance.arrays import Array
from formation_guidance.clock import next_tick
from formation_guidance.dynamics.segments import NO_SEGMENTS, START, ends
from formation_guidance.errors import Refusal
from formation_guidance.guidance.decision import COMMAND_STEPS, Decision, Estimate, Phase, Status
from formation_guidance.guidance.judging import JudgedPlan, make_plan
from formation_guidance.guidance.requests import Requests
from formation_guidance.scenario.model import Scenario


class Guidance:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._requests = Requests(scenario)
        self._status = Status(Phase.PLANNING, queued=len(scenario.maneuvers))
        self._active: JudgedPlan | None = None
        self._replan = math.inf

    def step(self, estimate: Estimate) -> Decision:
        time, new, status = estimate.time, None, self._status
        if status.over:
            return Decision(time, status, NO_SEGMENTS)
        if self._active is None or time >= status.end:
            if not status.queued:
                self._status = replace(status, phase=Phase.FINISHED)
                return Decision(time, self._status, NO_SEGMENTS)
            maneuver = self._scenario.maneuvers[-status.queued]
            status = replace(status, index=status.index + 1, queued=status.queued - 1)
            try:
                new = make_plan(self._requests.starting(maneuver, estimate))
            except Refusal as refusal:
                self._status = replace(status, phase=Phase.ABORTED, reason=str(refusal))
                return Decision(time, self._status, NO_SEGMENTS)
            status = replace(status, figures=new.figures)
        elif time >= self._replan:
            request = replace(
                self._active.request,
                time=time,
                states=estimate.states.copy(),
                masses=estimate.masses.copy(),
                previous=self._active.plan,
            )
            try:
                new = make_plan(request)
            except Refusal:
                self._replan = min(
                    (t for t in self._active.plan.replan_at if t > time), default=math.inf
                )
        if new is not None:
            self._active = new
            self._replan = min((t for t in new.plan.replan_at if t > time), default=math.inf)
            self._status = replace(
                status,
                phase=Phase.FLYING,
                maneuver=new.request.maneuver,
                start=new.request.began,
                end=new.plan.end,
                deadline=new.request.end,
            )
        announcement = new.announcement(status.index) if new else None
        return Decision(time, self._status, self._segments(estimate, new is not None), announcement)

    def _segments(self, estimate: Estimate, fresh: bool) -> Array:
        assert self._active is not None
        plan, time, step = self._active.plan, estimate.time, self._scenario.step
        if plan.controller is not None:
            hold = next_tick(time, step, plan.end) - time
            return plan.controller.command(time, hold, estimate.states, estimate.masses)
        rows = plan.segments
        return rows[(rows[:, START] < time + COMMAND_STEPS * step) & (fresh | (ends(rows) > time))]
