"""Whether the forces suit their world, and have the data for a run."""

from formation_guidance.assembly.worlds import forces_of
from formation_guidance.core.errors import FieldError, FieldPath, InputError
from formation_guidance.scenario.environment import Environment, GravityField
from formation_guidance.scenario.model import Scenario


def check_forces(scenario: Scenario, duration: float) -> None:
    """Raises FieldError. The truth goes first, since guidance's model inherits its faults."""
    _check(scenario.environment, scenario, duration, ("environment",))
    modelled, at = scenario.modelled_environment, ("guidance", "model")
    if scenario.guidance.model.atmosphere and not modelled.drag:
        raise FieldError((*at, "atmosphere"), "this has no effect without `drag: true`")
    _check(modelled, scenario, duration, at)


def _check(environment: Environment, scenario: Scenario, duration: float, at: FieldPath) -> None:
    if isinstance(environment.gravity, GravityField):
        for key in ("mu", "radius", "j2"):
            if getattr(environment, key) is not None:
                raise FieldError(("environment", key), "the gravity field has its own; remove this")
    for force in forces_of(environment, scenario):
        if force.key not in ("drag", "forces") and not (
            environment.space == "earth" and environment.is_earth
        ):
            raise FieldError((*at, force.key), "this is for orbits about the Earth; remove it")
        try:
            force.check(duration)
        except InputError as error:
            from_file = getattr(getattr(environment, force.key), "file", None)
            path = (*at, force.key, "file") if from_file else (*at, force.key)
            raise FieldError(path, str(error)) from None
