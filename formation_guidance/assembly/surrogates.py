"""A guess at what an external controller will do, for work that must see the flight ahead."""

from contextlib import suppress

from formation_guidance.assembly.guidance import preview
from formation_guidance.assembly.maneuvers import checked
from formation_guidance.core.errors import FieldError, Refusal
from formation_guidance.methods.external import has_controller, is_external
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.scenario.model import Scenario

_SURROGATES = ("uk", "optimal", "coulomb")  # feedback first, since most controllers are


def with_surrogates(scenario: Scenario) -> Scenario:
    """Each external maneuver given to the first method that can fly it, or else to `coast`."""
    if not has_controller(scenario):
        return scenario
    maneuvers: tuple[Maneuver, ...] = ()
    for maneuver in scenario.maneuvers:
        maneuvers += (_surrogate(maneuver, maneuvers, scenario),)
    return scenario.model_copy(update={"maneuvers": maneuvers})


def _surrogate(maneuver: Maneuver, before: tuple[Maneuver, ...], scenario: Scenario) -> Maneuver:
    if not is_external(maneuver):
        return maneuver
    for method in _SURROGATES:
        with suppress(FieldError, Refusal):
            candidate = checked(maneuver.model_copy(update={"method": method}), scenario)
            list(preview(scenario.model_copy(update={"maneuvers": (*before, candidate)})))
            return candidate
    return maneuver.model_copy(update={"method": "coast"})
