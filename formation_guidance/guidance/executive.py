"""Guidance's side of the loop: fly the maneuvers in turn, review them, and take orders."""

import math
from dataclasses import replace
from functools import partial

from formation_guidance.compiler.stages import CompiledLaw
from formation_guidance.core.clock import next_tick, on_clock
from formation_guidance.core.errors import Refusal
from formation_guidance.core.segments import NO_SEGMENTS, START
from formation_guidance.core.states import Estimate
from formation_guidance.dynamics.propagator import chief_normal_thrust
from formation_guidance.dynamics.timed_law import timed_law
from formation_guidance.exchange.decisions import Announcement, Decision, Order, Phase, Status
from formation_guidance.guidance.active import ActivePlan
from formation_guidance.guidance.briefing import Briefing
from formation_guidance.guidance.jobs import Job, Purpose
from formation_guidance.guidance.judging import JudgedPlan, make_plan, method_failure
from formation_guidance.guidance.orders import OrderBook
from formation_guidance.guidance.requests import Requests, predicted
from formation_guidance.guidance.review import review_period, reviewed
from formation_guidance.methods.base import Plan, Request
from formation_guidance.methods.registry import misses_of
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.mission.misses import Miss
from formation_guidance.mission.targets import Snapshot
from formation_guidance.navigation.downlink import Downlink

# In real time a plan is made for this many wall seconds ahead, doubled whenever one is late.
PLANNING_LEAD = 1.5
_PATIENCE = 0.1


class Guidance:
    """Guidance's side of the loop.

    With `threaded`, planning runs beside the calls to `try_step`, which then return soon.
    """

    def __init__(
        self, briefing: Briefing, downlink: Downlink | None = None, threaded: bool = False
    ) -> None:
        self.briefing, self._downlink, self._threaded = briefing, downlink, threaded
        self._requests = Requests(briefing)
        self.orders = OrderBook()
        self.reset()

    def reset(self, status: Status | None = None) -> None:
        """Start the mission again, or carry on from where another process left it."""
        self.status = status or Status(Phase.PLANNING, queued=len(self.briefing.mission.maneuvers))
        self.heard: Estimate | None = None  # the latest estimate, as it came across the link
        self._time = -math.inf
        self._active: ActivePlan | None = None
        self._job: Job | None = None
        self._taken: Order | None = None
        self._commanded = self._earlier_burns = NO_SEGMENTS
        self._lead = PLANNING_LEAD * self.briefing.rate
        self.orders.end_all("aborted", "guidance was reset")

    def error(self, estimate: Estimate) -> float | None:
        """How far the estimate is from the present maneuver's goal, in metres."""
        misses = self._misses(estimate)
        return max((miss.distance for miss in misses), default=None)

    def step(self, estimate: Estimate) -> Decision:
        """Answer one tick. For a threaded guidance, use `try_step`."""
        decision = self.try_step(estimate)
        assert decision is not None
        return decision

    def try_step(self, estimate: Estimate) -> Decision | None:
        """Answer one tick, if that needs no waiting.

        None means that the loop has to wait for a plan: call again with the same estimate.
        """
        if self._downlink is not None:
            try:
                estimate = self._downlink.receive(estimate)
            except Refusal as refusal:
                self.abort(str(refusal))
                return Decision(estimate.time, self.status, NO_SEGMENTS)
        time, news = estimate.time, None
        if time < self._time:  # a looped recording
            self.reset()
        self.heard = estimate
        if residual := self._requests.residual:
            if self._averages_residual:
                residual.observe(estimate, self._commanded)
            else:
                residual.forget()
        if not self.status.over:
            self._find_work(estimate)
        while (job := self._job) is not None and time >= job.start:
            loop_waits = self._loop_waits(time)
            if not job.done(_PATIENCE if loop_waits else 0.0):
                if loop_waits:
                    return None
                break
            news = self._conclude(job, estimate)
        self._time = time
        order, self._taken = self._taken, None
        segments = NO_SEGMENTS
        if self._active is not None:
            try:
                segments = self._active.commands(estimate, fresh=news is not None)
            except Exception as error:
                self.abort(str(method_failure(self._active.judged.request.maneuver.method, error)))
        self._commanded = segments
        if self._downlink is not None:
            self._downlink.commanded(segments)
        return Decision(time, self.status, segments, news, order)

    def abort(self, reason: str) -> None:
        self._rest(Phase.ABORTED, reason=reason)

    def foresee(self, time: float) -> CompiledLaw | None:
        """What `step` would answer from `time` on, as a compiled law, until there is news.

        The caller may then leave out those ticks. An order waits for the next one that is asked.
        """
        if self._job is not None or self._averages_residual or self._downlink:  # these need ticks
            return None
        if self.status.phase is Phase.STANDBY:
            return timed_law(NO_SEGMENTS, 0.0)._replace(until=self.status.end)
        return self._active.compiled(time) if self._active else None

    @property
    def _averages_residual(self) -> bool:
        """Under a feedback law no craft coasts, so there is nothing to average."""
        residual, active = self._requests.residual, self._active
        return bool(residual and residual.averages and not (active and active.plan.controller))

    def _loop_waits(self, time: float) -> bool:
        """In lock-step, and before a real-time clock has started, if that clock is ours."""
        return not self.briefing.rate or (time == 0 and self.briefing.waits_at_start)

    def _find_work(self, estimate: Estimate) -> None:
        time, active, status = estimate.time, self._active, self.status
        if active is not None and time >= status.end:
            self.orders.arrived(partial(self._misses, estimate), active.judged.request.tolerance)
        if (order := self.orders.take()) is not None:
            self._take_order(order, estimate)
        elif status.phase is not Phase.FLYING or time >= status.end:
            self._between_maneuvers(estimate)
        elif self._job is None and status.maneuver is not None:
            if active is None:
                self._submit(Purpose.RESUME, status.maneuver, estimate)
            elif time >= active.review_time and not active.mid_pulse(time):
                self._submit(Purpose.REVIEW, status.maneuver, estimate)

    def _take_order(self, order: Order, estimate: Estimate) -> None:
        self._taken = order
        if order.maneuver is not None:
            self._submit(Purpose.ORDER, order.maneuver, estimate)
            return
        if self._job is not None and self._job.purpose is Purpose.ORDER:
            self._job = None  # cancelled before it began, so the present maneuver goes on
        elif self.status.phase is Phase.FLYING:  # a cancel also drops the rest of the list
            self._job, self.status = None, replace(self.status, queued=0)
            self._stand_by(estimate.time)
        self.orders.cancelled()
        self._find_work(estimate)

    def _between_maneuvers(self, estimate: Estimate) -> None:
        status, time = self.status, estimate.time
        if self._job is not None and self._job.purpose in (Purpose.REVIEW, Purpose.RESUME):
            self._job = None
        if self._job is None and status.queued:
            self._submit(Purpose.NEXT, self.briefing.mission.maneuvers[-status.queued], estimate)
        if self._job is not None:
            if status.phase is not Phase.PLANNING:
                self._rest(Phase.PLANNING)
        elif status.phase is not Phase.STANDBY:
            self._stand_by(time)
        elif time >= status.end:
            self._rest(Phase.FINISHED)

    def _submit(self, purpose: Purpose, maneuver: Maneuver, estimate: Estimate) -> None:
        time, active = estimate.time, self._active
        start = time
        if not self._loop_waits(time):
            start = next_tick(time + self._lead, self.briefing.step)
        earlier = active.burns_by(time) if active else self._earlier_burns
        now = self._requests.situation(maneuver, estimate, earlier)
        if purpose is Purpose.REVIEW and active is not None:
            on_request = time >= active.replan_time
            work = partial(self._review, now, start, self.status, active, on_request)
            active.reviewed(time)
        else:
            unfinished = self.status if purpose is Purpose.RESUME else None
            meanwhile = active.remaining(time) if active else None
            work = partial(self._plan, now, start, meanwhile, unfinished)
        self._job = Job(purpose, start, work, self._threaded)

    def _plan(
        self, now: Request, start: float, meanwhile: Plan | None, unfinished: Status | None
    ) -> JudgedPlan | None:
        then = predicted(now, meanwhile, start)
        if unfinished is None:
            return make_plan(self._requests.starting(then))
        if start >= unfinished.end:
            return None
        return make_plan(self._requests.continuing(then, unfinished, None))

    def _review(
        self, now: Request, start: float, status: Status, active: ActivePlan, on_request: bool
    ) -> JudgedPlan | None:
        if start >= status.end:
            return None
        then = predicted(now, active.remaining(now.time), start)
        request = self._requests.continuing(then, status, active.plan)
        if on_request:
            return make_plan(request)
        remaining, promised = active.remaining(start), active.judged.margins
        return reviewed(request, remaining, promised, active.reviews_to_end(start))

    def _conclude(self, job: Job, estimate: Estimate) -> Announcement | None:
        self._job = None
        try:
            judged = job.result()
        except Exception as error:
            refusal = method_failure("chosen", error)
            if job.purpose is Purpose.ORDER:
                self.orders.rejected(str(refusal))
                self._find_work(estimate)
            elif job.purpose is not Purpose.REVIEW:
                self.abort(str(refusal))
            elif not self.status.reason:  # the old plan goes on; the first refusal is reported
                self.status = replace(self.status, reason=f"a re-plan was refused: {refusal}")
            return None
        if judged is None:
            return None
        if estimate.time > job.start and not self._still_good(judged, estimate.time):
            self._lead *= 2
            self._submit(job.purpose, judged.request.maneuver, estimate)
            return None
        return self._adopt(judged, job.purpose)

    def _still_good(self, late: JudgedPlan, time: float) -> bool:
        """Whether neither the late plan nor the old one had anything to do in the meantime."""
        old = self._active.remaining(late.request.time).segments if self._active else NO_SEGMENTS
        idle = all((rows[:, START] >= time).all() for rows in (old, late.plan.segments))
        return idle and time < late.plan.end

    def _adopt(self, judged: JudgedPlan, purpose: Purpose) -> Announcement:
        request, status = judged.request, self.status
        if purpose in (Purpose.NEXT, Purpose.ORDER):
            queued = status.queued - (purpose is Purpose.NEXT)
            status = Status(Phase.FLYING, status.index + 1, queued=queued, figures=judged.figures)
        if purpose is Purpose.ORDER:
            self.orders.begun(status.index)
        self.status = replace(
            status,
            maneuver=request.maneuver,
            start=request.began,
            end=judged.plan.end,
            deadline=request.end,
        )
        period = review_period(request) if self.briefing.replans else math.inf
        self._active = ActivePlan(judged, period)
        return judged.announcement(status.index)

    def _stand_by(self, time: float) -> None:
        wait = self.briefing.mission.standby
        self._rest(Phase.STANDBY if wait else Phase.FINISHED, on_clock(time + wait))

    def _rest(self, phase: Phase, until: float = math.inf, reason: str = "") -> None:
        if self._active is not None:
            self._earlier_burns = self._active.burns_by(self._time + self.briefing.step)
        self._active = None
        index, queued = self.status.index, self.status.queued
        self.status = Status(phase, index, end=until, queued=queued, reason=reason)
        if self.status.over:
            self._job = None
            self.orders.end_all("aborted", reason or "the mission has ended")

    def _misses(self, estimate: Estimate) -> list[Miss]:
        maneuver, requests = self.status.maneuver, self._requests
        if maneuver is None:
            return []
        thrust = chief_normal_thrust(
            self._commanded, estimate.time, estimate.states[0], requests.world
        )
        now = Snapshot(
            requests.world, estimate.time, self.status.start, estimate.fleet_states, thrust
        )
        return misses_of(maneuver, now, requests.fleet)
