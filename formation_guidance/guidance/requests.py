"""Turn a maneuver and an estimate into a request to a method."""

import math
from dataclasses import replace

from formation_guidance.core.arrays import Array
from formation_guidance.core.clock import on_clock
from formation_guidance.core.errors import Refusal
from formation_guidance.core.segments import NO_SEGMENTS
from formation_guidance.core.states import UNMODELLED, Estimate
from formation_guidance.dynamics.world import orbit_period
from formation_guidance.exchange.decisions import Status
from formation_guidance.guidance.briefing import Briefing
from formation_guidance.guidance.chief import chief_burns, settle_chief
from formation_guidance.guidance.rehearsal import rehearse
from formation_guidance.guidance.review import review_period, with_lasting_disturbance
from formation_guidance.guidance.short_period import ResidualFilter
from formation_guidance.methods.base import Plan, Request
from formation_guidance.methods.registry import method_for
from formation_guidance.mission.maneuver import Maneuver

_REVIEWS_TO_REACT = 3  # one to see an error, and two to take it out


class Requests:
    """Holds the parts of a request that last for the whole mission."""

    def __init__(self, briefing: Briefing) -> None:
        self._briefing, self.world, self.fleet = briefing, briefing.world, briefing.fleet
        self.residual = ResidualFilter.of(briefing)

    def situation(
        self, maneuver: Maneuver, estimate: Estimate, earlier_burns: Array = NO_SEGMENTS
    ) -> Request:
        """A request of no length. It copies the estimate, so it can be used on another thread."""
        time, filtered = estimate.time, estimate.filtered
        now = Request(
            maneuver,
            began=time,
            time=time,
            end=time,
            states=estimate.fleet_states.copy(),
            masses=estimate.masses.copy(),
            fleet=self.fleet
            if filtered is None
            else self.fleet.disturbed(filtered.relative[:, UNMODELLED]),
            world=self.world,
            step=self._briefing.step,
            constraints=self._briefing.mission.constraints_of(maneuver) | self._briefing.implied,
            seed=self._briefing.seed,
            covariance=None if filtered is None else filtered.relative_covariance.copy(),
            earlier_burns=earlier_burns,
            thrust_sigmas=self._briefing.thrust_sigmas,
        )
        return self.residual.applied_to(now) if self.residual else now

    def starting(self, now: Request) -> Request:
        """The request for a maneuver that begins in this situation."""
        period = orbit_period(now.states[0], self.world)
        seconds = now.maneuver.duration.seconds(period)
        if math.isnan(seconds):
            raise Refusal("the chief is no longer on a closed orbit; give the duration in seconds")
        maneuver = now.maneuver.settled(now.states[0], self.world).model_copy(deep=True)
        request = replace(now, maneuver=maneuver, began=now.time, end=on_clock(now.time + seconds))
        return self._for_replanning(settle_chief(request))

    def continuing(self, now: Request, status: Status, previous: Plan | None) -> Request:
        """The request for the rest of a maneuver that is under way."""
        request = replace(
            now, began=status.start, end=status.deadline, previous=previous,
            chief_burns=chief_burns(now.maneuver, status.start),
        )  # fmt: skip
        return self._for_replanning(request)

    def _for_replanning(self, request: Request) -> Request:
        if not self._briefing.replans:
            return request
        if method_for(request.maneuver).trimmed:
            request = with_lasting_disturbance(request)
        period = orbit_period(request.states[0], self.world)
        reaction = _REVIEWS_TO_REACT * review_period(request)
        return replace(request, reserve=min(request.duration / 4, period), reaction=reaction)


def predicted(now: Request, plan: Plan | None, time: float) -> Request:
    """The situation at a later `time`, flying `plan` while it lasts and then coasting."""
    if time <= now.time:
        return now
    flight = now.traced_flight()
    if plan is not None and plan.end > now.time:
        flight = rehearse(replace(plan, end=min(plan.end, time)), now, points=2).flight
    flight.fly(time)
    flight.take_trajectory()
    return replace(
        now,
        time=time,
        states=flight.states,
        masses=flight.masses,
        earlier_burns=flight.earlier_burns,
    )
