"""Turn a maneuver and an estimate into a request to a method."""

import math
from dataclasses import replace

from formation_guidance.core.arrays import Array
from formation_guidance.core.clock import on_clock
from formation_guidance.core.errors import Refusal
from formation_guidance.core.segments import NO_SEGMENTS
from formation_guidance.core.states import Estimate
from formation_guidance.exchange.decisions import Status
from formation_guidance.guidance.chief import chief_burns, settle_chief
from formation_guidance.guidance.rehearsal import rehearse
from formation_guidance.guidance.review import review_period, with_lasting_disturbance
from formation_guidance.guidance.ripple import RippleFilter
from formation_guidance.methods.base import Plan, Request
from formation_guidance.methods.registry import method_for
from formation_guidance.mission.constraints import Constraint
from formation_guidance.mission.constraints.slew import Slew
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.scenario import physical
from formation_guidance.scenario.model import Scenario

_REVIEWS_TO_REACT = 3  # one to see an error, and two to take it out


class Requests:
    """Holds the parts of a request that last for the whole mission."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.world = physical.guidance_world(scenario)
        self.fleet = physical.fleet_of(scenario)
        self.ripple = RippleFilter.of(scenario, self.world)
        self._slew = _slew_constraint(scenario)
        sigmas = physical.thrust_error_sigmas(scenario)
        self._thrust_sigmas = sigmas if sigmas.any() else None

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
            else self.fleet.disturbed(filtered.relative[:, 6:]),
            world=self.world,
            step=self._scenario.step,
            constraints=self._scenario.constraints_of(maneuver) | self._slew,
            seed=self._scenario.seed,
            covariance=None if filtered is None else filtered.relative_covariance.copy(),
            earlier_burns=earlier_burns,
            thrust_sigmas=self._thrust_sigmas,
        )
        return self.ripple.applied_to(now) if self.ripple else now

    def starting(self, now: Request) -> Request:
        """The request for a maneuver that begins in this situation."""
        period = physical.orbit_period(now.states[0], self.world)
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
        if not self._scenario.replans:
            return request
        if method_for(request.maneuver).trimmed:
            request = with_lasting_disturbance(request)
        period = physical.orbit_period(request.states[0], self.world)
        reaction = _REVIEWS_TO_REACT * review_period(request)
        return replace(request, reserve=min(request.duration / 4, period), reaction=reaction)


def _slew_constraint(scenario: Scenario) -> dict[str, Constraint]:
    if not scenario.attitudes:
        return {}
    from formation_guidance.scenario.bodies import slews_of  # point masses need none of it

    return {Slew.key: Slew(slew=slews)} if (slews := slews_of(scenario)) else {}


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
