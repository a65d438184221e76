"""Plan a whole mission without flying it."""

from collections.abc import Iterator

from formation_guidance.core.errors import Refusal
from formation_guidance.core.segments import NO_SEGMENTS, last_burns
from formation_guidance.core.states import Estimate
from formation_guidance.guidance.briefing import Briefing
from formation_guidance.guidance.judging import JudgedPlan, make_plan
from formation_guidance.guidance.requests import Requests
from formation_guidance.methods.base import Request
from formation_guidance.methods.external import is_external


def plan_ahead(briefing: Briefing, estimate: Estimate) -> Iterator[JudgedPlan]:
    """Each maneuver's plan, made from where the rehearsal of the one before ends."""
    requests = Requests(briefing)
    earlier = NO_SEGMENTS
    for index, maneuver in enumerate(briefing.mission.maneuvers):
        try:
            judged = make_plan(requests.starting(requests.situation(maneuver, estimate, earlier)))
        except Refusal as refusal:
            raise Refusal(f"maneuvers[{index}]: {refusal}") from refusal
        yield judged
        estimate = _at_the_end(judged)
        earlier = last_burns(judged.rehearsal.flight.earlier_burns, judged.plan.segments)


def _at_the_end(judged: JudgedPlan) -> Estimate:
    flight, end = judged.rehearsal.flight, judged.plan.end
    if flight.time >= end:
        return Estimate(end, flight.states, flight.masses)
    if is_external(judged.request.maneuver):
        return _on_target(judged.request)
    # Plans that are yet to be made will hold the formation as it stands.
    world, chief = flight.world, judged.request.coasted[0]
    held = world.from_roe(chief, world.to_roe(flight.states[0], flight.states))
    return Estimate(end, held, flight.masses)


def _on_target(request: Request) -> Estimate:
    """An external controller is taken to meet each target that fixes a state."""
    states = request.coasted.copy()
    for craft, target in request.targets.items():
        if target.fixes_state:
            states[craft] = request.target_state(craft)
    return Estimate(request.end, states, request.masses)
