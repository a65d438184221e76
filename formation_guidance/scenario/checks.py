"""Checks that span several fields of a scenario. Each raises FieldError."""

import math

import numpy as np

from formation_guidance.arrays import Array
from formation_guidance.astro.relative_elements import state_from_roe
from formation_guidance.dynamics.approach import Approach, start_record
from formation_guidance.dynamics.world import World
from formation_guidance.errors import FieldError, FieldPath
from formation_guidance.scenario import physical
from formation_guidance.scenario.maneuver import Maneuver, Target
from formation_guidance.scenario.model import Scenario
from formation_guidance.scenario.section import suggestion

MAX_STEPS = 20_000_000
MAX_SECONDS = 366 * 86400.0
MIN_SECONDS = 1e-3
SAME_POINT = 1e-3


def check_scenario(scenario: Scenario) -> None:
    states = physical.initial_states(scenario)
    _check_spacing(scenario, states)
    _check_drag(scenario)
    for index, maneuver in enumerate(scenario.maneuvers):
        check_maneuver(maneuver, scenario, states[0], ("maneuvers", index))
    if not scenario.maneuvers and not scenario.guidance.standby:
        raise FieldError(
            ("maneuvers",), "give at least one, or set guidance.standby to take orders"
        )
    seconds = longest_duration(scenario)
    _check_length(seconds, scenario, ("maneuvers",))
    if scenario.output.step and seconds / scenario.output.step > MAX_STEPS:
        raise FieldError(("output", "step"), f"more than {MAX_STEPS:,} samples; lengthen it")


def longest_duration(scenario: Scenario) -> float:
    """The maneuvers' durations added up, with orbits as long as they are at the start."""
    chief = physical.initial_states(scenario)[0]
    period = physical.orbit_period(chief, physical.true_world(scenario))
    flying = sum(maneuver.duration.seconds(period) for maneuver in scenario.maneuvers)
    return flying + scenario.guidance.standby


def check_maneuver(maneuver: Maneuver, scenario: Scenario, chief: Array, at: FieldPath) -> None:
    world = physical.true_world(scenario)
    seconds = maneuver.duration.seconds(physical.orbit_period(chief, world))
    if math.isnan(seconds):
        raise FieldError((*at, "duration"), "there is no orbit to count; give it in s, min or h")
    if seconds < MIN_SECONDS:
        raise FieldError((*at, "duration"), "must be at least 1 ms")
    _check_length(seconds, scenario, (*at, "duration"))
    for name, target in maneuver.targets.items():
        path = (*at, "targets", name)
        _check_name(name, scenario, path)
        if name == scenario.names[0]:
            raise FieldError(path, "targets are relative to the chief, so it cannot have one")
        try:
            _check_target(target, chief, world)
        except ValueError as error:
            raise FieldError((*path, target.kind), str(error)) from None
    pairs: set[frozenset[str]] = set()
    for index, (first, second, _) in enumerate(maneuver.distances):
        path_of_pair = (*at, "distances", index)
        _check_name(first, scenario, path_of_pair)
        _check_name(second, scenario, path_of_pair)
        if first == second or frozenset((first, second)) in pairs:
            raise FieldError(path_of_pair, "name two different craft, and each pair once")
        pairs.add(frozenset((first, second)))


def _check_target(target: Target, chief: Array, world: World) -> None:
    if world.gravity is None:
        if target.roe is not None or target.center is not None:
            raise ValueError("deep space has no orbits; use a `hill` target or `distances`")
        if target.circle is not None and target.circle.rate is None:
            raise ValueError("deep space has no mean motion; give the circle a `rate`")
        return
    with np.errstate(all="ignore"):
        if target.roe is not None:
            physical.check_orbit(state_from_roe(chief, np.array(target.roe), world.body), world)
    circle = target.circle.radius if target.circle else 0
    reach = max(
        abs(x) for x in (*(target.hill or ()), target.center or 0, target.size or 0, circle)
    )
    if reach > np.linalg.norm(chief[:3]):
        raise ValueError("this is larger than the orbit itself; check the units")


def _check_length(seconds: float, scenario: Scenario, path: FieldPath) -> None:
    if seconds > MAX_SECONDS:
        raise FieldError(path, f"lasts {seconds / 86400:.4g} days; the limit is 366")
    if seconds / scenario.step > MAX_STEPS:
        raise FieldError(
            path,
            f"takes {seconds / scenario.step:.3g} steps and the limit is {MAX_STEPS:,}; "
            "shorten it or lengthen `step`",
        )


def _check_name(name: str, scenario: Scenario, path: FieldPath) -> None:
    if name not in scenario.spacecraft:
        raise FieldError(path, f"no craft is named {name!r}; {suggestion(name, scenario.names)}")


def _check_spacing(scenario: Scenario, states: Array) -> None:
    closest = Approach.from_record(start_record(0.0, states))
    first, second = scenario.names[closest.first], scenario.names[closest.second]
    path = ("spacecraft", second, "initial")
    if closest.distance < SAME_POINT:
        raise FieldError(path, f"{second} starts at the same point as {first}; move one of them")
    if closest.distance < (scenario.min_separation or 0) * (1 - 1e-9):
        raise FieldError(
            path,
            f"{second} starts {closest.distance:.4g} m from {first}, inside min_separation "
            f"({scenario.min_separation:g} m); move it or lower the limit",
        )


def _check_drag(scenario: Scenario) -> None:
    if scenario.environment.drag or scenario.guidance.model.drag:
        for name, craft in scenario.spacecraft.items():
            if craft.drag_area is None:
                raise FieldError(
                    ("spacecraft", name, "drag_area"), "drag is on, so give an area, such as 1 m2"
                )
