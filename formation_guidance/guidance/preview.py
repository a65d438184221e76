"""Plan a whole scenario without flying it."""

from collections.abc import Iterator

from formation_guidance.errors import Refusal
from formation_guidance.guidance.decision import Estimate
from formation_guidance.guidance.judging import JudgedPlan, make_plan
from formation_guidance.guidance.requests import Requests
from formation_guidance.scenario import physical
from formation_guidance.scenario.model import Scenario


def preview(scenario: Scenario) -> Iterator[JudgedPlan]:
    """Each maneuver's plan, made from where the rehearsal of the one before ends."""
    requests = Requests(scenario)
    estimate = Estimate(0.0, physical.initial_states(scenario), physical.initial_masses(scenario))
    for index, maneuver in enumerate(scenario.maneuvers):
        try:
            judged = make_plan(requests.starting(maneuver, estimate))
        except Refusal as refusal:
            raise Refusal(f"maneuvers[{index}]: {refusal}") from refusal
        yield judged
        flight = judged.rehearsal.flight
        estimate = Estimate(flight.time, flight.states, flight.masses)
