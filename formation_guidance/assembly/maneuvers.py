"""Check a maneuver against its method. That is done on guidance's model, as planning is."""

from formation_guidance.assembly.checks import check_maneuver
from formation_guidance.assembly.start import chief_start
from formation_guidance.assembly.worlds import guidance_world
from formation_guidance.core.errors import FieldError, FieldPath
from formation_guidance.dynamics.world import orbit_period
from formation_guidance.methods.base import Method
from formation_guidance.methods.registry import method_for
from formation_guidance.mission.constraints import Clock, Setting
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.scenario.model import Scenario


def checked_for(maneuver: Maneuver, scenario: Scenario) -> Maneuver:
    """Check a maneuver that is not one of the scenario's own. Raises FieldError."""
    chief = chief_start(scenario, scenario.modelled_environment)
    check_maneuver(maneuver, scenario, guidance_world(scenario), chief, ())
    return checked(maneuver, scenario.emulated)


def checked(maneuver: Maneuver, scenario: Scenario, at: FieldPath = ()) -> Maneuver:
    """The maneuver with its options resolved. Raises FieldError if it does not suit its method."""
    try:
        method = method_for(maneuver)
        _check_fit(method, maneuver, scenario)
        method.check(maneuver, scenario)
        method.check_setting(_setting(maneuver, scenario))
    except FieldError as error:
        raise error.under(*at) from None
    options = method.options.model_dump(mode="json", exclude_none=True)
    return maneuver.model_copy(update={"options": options})


def _check_fit(method: Method, maneuver: Maneuver, scenario: Scenario) -> None:
    name, accepts = maneuver.method, " or ".join(method.accepts)
    if scenario.environment.type not in method.environments:
        raise FieldError(
            ("method",), f"{name} needs environment.type {' or '.join(method.environments)}"
        )
    for craft, target in maneuver.targets.items():
        if not method.takes(target):
            raise FieldError(
                ("targets", craft), f"{name} takes a target of {accepts}, not {target.kind}"
            )
    if maneuver.distances and "distances" not in method.accepts:
        raise FieldError(("distances",), f"{name} takes a target of {accepts}, not distances")
    if maneuver.chief is not None and not method.follows_chief:
        raise FieldError(
            ("chief",), f"{name} needs a chief that coasts; use optimal, keep, uk or coast"
        )
    if method.needs_target and not (maneuver.targets or maneuver.distances):
        raise FieldError(("targets",), f"{name} needs a target of {accepts}")


def _setting(maneuver: Maneuver, scenario: Scenario) -> Setting:
    world, chief = guidance_world(scenario), chief_start(scenario, scenario.modelled_environment)
    period = orbit_period(chief, world)
    duration = maneuver.duration.seconds(period)
    return Setting(scenario.names, world, Clock(0.0, period), duration, chief)
