"""Input that the uk method can never fly. Each check raises FieldError."""

import math

from formation_guidance.core.errors import FieldError, Refusal
from formation_guidance.core.section import suggestion
from formation_guidance.methods.uk.custom import Custom
from formation_guidance.methods.uk.options import UkOptions
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.scenario.model import Scenario


def check_maneuver(maneuver: Maneuver, options: UkOptions, scenario: Scenario) -> None:
    if not (maneuver.targets or maneuver.distances or options.constraints or options.drives_leader):
        raise FieldError(
            ("targets",), "uk needs a target, such as circle, hill or roe, or distances"
        )
    if maneuver.chief and options.drives_leader:
        raise FieldError(("chief",), "a leader option already drives the chief; remove one of them")
    _check_targets(maneuver, options, scenario.step)
    _check_gains(options, scenario.step)
    _check_constraints(options, scenario)
    _check_min_burn(maneuver, options, scenario)
    if options.leader_path:
        _check_turn(options.leader_path.rate, scenario.step, ("options", "leader_path", "rate"))
        if options.leader_path.rate == 0 and scenario.environment.type == "earth":
            raise FieldError(
                ("options", "leader_path", "rate"), "the Hill frame needs a chief that goes round"
            )


def _check_targets(maneuver: Maneuver, options: UkOptions, step: float) -> None:
    for name, target in maneuver.targets.items():
        if target.roe and options.drives_leader:
            raise FieldError(
                ("targets", name, "roe"),
                "a driven leader has no natural relative orbits; use a hill or circle target",
            )
        if target.circle and target.circle.rate:
            _check_turn(target.circle.rate, step, ("targets", name, "circle", "rate"))


def _check_turn(rate: float, step: float, path: tuple[str, ...]) -> None:
    if abs(rate) * step > 1:
        raise FieldError(
            path,
            f"this turns {abs(rate) * step:.3g} rad in one step, and the limit is 1; "
            "lower it (a bare number is in rad/s) or shorten `step`",
        )


def _check_gains(options: UkOptions, step: float) -> None:
    alpha, beta = options.gains or (0.0, 0.0)
    ringing = math.sqrt(max(beta - alpha**2 / 4, 0.0))
    if ringing * step > 1:
        raise FieldError(
            ("options", "beta"),
            f"these gains ring faster than a {step:g} s step can follow; use a step under "
            f"{0.99 / ringing:.3g} s, or leave out alpha for critical damping",
        )


def _check_constraints(options: UkOptions, scenario: Scenario) -> None:
    names = scenario.names
    for index, given in enumerate(options.constraints):
        path = ("options", "constraints", index)
        for name in given.craft:
            if name not in names:
                raise FieldError(
                    (*path, "craft"), f"no craft is named {name!r}; {suggestion(name, names)}"
                )
        if len(set(given.craft)) < len(given.craft) or given.craft == names[:1]:
            raise FieldError((*path, "craft"), "name each craft once, and at least one deputy")
        try:
            Custom(given, names)
        except Refusal as refusal:
            raise FieldError((*path, "name"), str(refusal)) from None


def _check_min_burn(maneuver: Maneuver, options: UkOptions, scenario: Scenario) -> None:
    working = options.working_craft(maneuver, scenario.names[0])
    for name, craft in scenario.spacecraft.items():
        if name in working and craft.thruster.min_burn > scenario.step:
            raise FieldError(
                ("method",),
                f"uk fires for at most one step, which is shorter than the min_burn of {name}; "
                f"set `step` to {craft.thruster.min_burn:g} s or more",
            )
