"""Guidance, which is briefed on its own model and never on the truth."""

from collections.abc import Iterator

from formation_guidance.assembly.hardware import fleet_of, link_of, thrust_error_sigmas
from formation_guidance.assembly.navigation import aligner_of
from formation_guidance.assembly.start import chief_start, initial_masses, initial_states
from formation_guidance.assembly.worlds import guidance_world, unmodelled_gravity
from formation_guidance.core.states import Estimate
from formation_guidance.guidance.briefing import Briefing
from formation_guidance.guidance.executive import Guidance
from formation_guidance.guidance.judging import JudgedPlan
from formation_guidance.guidance.preview import plan_ahead
from formation_guidance.mission.constraints import Constraint
from formation_guidance.mission.constraints.slew import Slew
from formation_guidance.navigation.downlink import Downlink
from formation_guidance.scenario.model import Scenario


def guidance_of(scenario: Scenario, threaded: bool = False) -> Guidance:
    downlink = None
    if (link := link_of(scenario)) is not None:
        downlink = Downlink(link, len(scenario.names), aligner_of(scenario, lambda _: None))
    return Guidance(briefing_of(scenario), downlink, threaded)


def preview(scenario: Scenario) -> Iterator[JudgedPlan]:
    """Every maneuver's plan, with nothing flown, as if the first estimate were exact."""
    start = Estimate(0.0, initial_states(scenario), initial_masses(scenario))
    return plan_ahead(briefing_of(scenario), start)


def briefing_of(scenario: Scenario) -> Briefing:
    sigmas = thrust_error_sigmas(scenario)
    return Briefing(
        scenario.mission,
        guidance_world(scenario),
        unmodelled_gravity(scenario),
        chief=chief_start(scenario, scenario.modelled_environment),
        fleet=fleet_of(scenario),
        thrust_sigmas=sigmas if sigmas.any() else None,
        implied=_slew_constraint(scenario),
        replans=scenario.replans,
        step=scenario.step,
        rate=scenario.rate,
        waits_at_start=scenario.plant is None,
        seed=scenario.seed,
    )


def _slew_constraint(scenario: Scenario) -> dict[str, Constraint]:
    if not scenario.attitudes:
        return {}
    from formation_guidance.assembly.bodies import slews_of  # point masses need none of it

    return {Slew.key: Slew(slew=slews)} if (slews := slews_of(scenario)) else {}
