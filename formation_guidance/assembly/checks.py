"""Checks that span several fields of a scenario. Each raises FieldError."""

import math

from formation_guidance.assembly.force_checks import check_forces
from formation_guidance.assembly.start import chief_start, initial_states
from formation_guidance.assembly.worlds import guidance_world, true_world
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import FieldError, FieldPath
from formation_guidance.core.section import suggestion
from formation_guidance.core.units import Span
from formation_guidance.dynamics.approach import Approach, start_record
from formation_guidance.dynamics.world import World, orbit_period
from formation_guidance.mission.chief import Chief
from formation_guidance.mission.constraints import (
    Clock,
    Setting,
    check_constraints,
    keeps_apart,
)
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.mission.mission import MAX_SECONDS, MAX_STEPS, MIN_SECONDS
from formation_guidance.scenario.model import Scenario

SAME_POINT = 1e-3


def check_scenario(scenario: Scenario) -> None:
    states = initial_states(scenario)
    _check_spacing(scenario, states)
    guidance_world(scenario)  # each force checks what it needs
    world = true_world(scenario)
    clock = Clock(0.0, orbit_period(states[0], world))
    everywhere = Setting(scenario.names, world, clock, math.inf, states[0])
    check_constraints(scenario.constraints, everywhere, ("constraints",))
    for index, maneuver in enumerate(scenario.maneuvers):
        check_maneuver(maneuver, scenario, world, states[0], ("maneuvers", index))
    if not scenario.maneuvers and not scenario.guidance.standby:
        raise FieldError(
            ("maneuvers",), "give at least one, or set guidance.standby to take orders"
        )
    seconds = longest_duration(scenario)
    _check_length(seconds, scenario, ("maneuvers",))
    if scenario.output.step and seconds / scenario.output.step > MAX_STEPS:
        raise FieldError(("output", "step"), f"more than {MAX_STEPS:,} samples; lengthen it")


def check_flyable(scenario: Scenario) -> None:
    """Refuse what would fly to a wrong result. Stored results of such a scenario still open."""
    for index, (start, end) in enumerate(
        scenario.navigation.outages if scenario.navigation else ()
    ):
        if start <= 0 < end:
            raise FieldError(
                ("navigation", "outages", index),
                "the filters start from a fix at t = 0; begin the outage later, such as at 1 s",
            )
    for at, environment in (
        (("environment",), scenario.environment),
        (("guidance", "model"), scenario.modelled_environment),
    ):
        air, other = environment.atmosphere, "but mu or radius is another body's"
        if not environment.is_earth and environment.drag and not (air and air.density):
            raise FieldError(
                (*at, "drag"),
                f"the standard atmosphere is the Earth's, {other}; turn drag off, or give "
                "environment.atmosphere",
            )
        if not environment.is_earth and environment.gravity == "zonal":
            raise FieldError((*at, "gravity"), f"J3 to J6 are the Earth's, {other}; use j2")
    check_forces(scenario, longest_duration(scenario))
    if scenario.attitudes:
        from formation_guidance.assembly.bodies import bodies_of  # a point mass needs none of it

        bodies_of(scenario)


def scenario_notes(scenario: Scenario) -> list[str]:
    """What can be flown, but may not be what the user meant."""
    environment, notes = scenario.environment, []
    if not environment.is_earth and environment.gravity == "j2" and environment.j2 is None:
        notes.append("J2 is the Earth's, though the body is not; set environment.j2")
    if not environment.is_earth and environment.drag:
        notes.append("the air turns at the Earth's rate, though the body is not the Earth")
    for index, maneuver in enumerate(scenario.maneuvers):
        span = maneuver.duration
        if maneuver.method != "coast" and not span.in_orbits and span.amount < scenario.step:
            notes.append(
                f"maneuver {index} lasts {span.amount:g} s, less than one step; a bare number is "
                f"in seconds; for longer, write {span.amount:g} h or {span.amount:g} orbits"
            )
    if scenario.attitudes:
        from formation_guidance.assembly.bodies import attitude_notes

        notes += attitude_notes(scenario)
    duration = longest_duration(scenario)
    for world in true_world(scenario), guidance_world(scenario):
        notes += world.notes(duration)
    return list(dict.fromkeys(notes))


def longest_duration(scenario: Scenario) -> float:
    """The maneuvers' durations added up, with orbits as long as they are at the start."""
    period = orbit_period(chief_start(scenario), true_world(scenario))
    flying = sum(maneuver.duration.seconds(period) for maneuver in scenario.maneuvers)
    return flying + scenario.guidance.standby


def check_maneuver(
    maneuver: Maneuver, scenario: Scenario, world: World, chief: Array, at: FieldPath
) -> None:
    period = orbit_period(chief, world)
    seconds = maneuver.duration.seconds(period)
    if math.isnan(seconds):
        raise FieldError((*at, "duration"), "there is no orbit to count; give it in s, min or h")
    if seconds < MIN_SECONDS:
        raise FieldError((*at, "duration"), "must be at least 1 ms")
    _check_length(seconds, scenario, (*at, "duration"))
    if maneuver.hold is not None and not maneuver.hold.after.seconds(period) < seconds:
        raise FieldError(
            (*at, "hold", "after"),
            f"give a time within the maneuver's {seconds:.6g} s, counted from its start",
        )
    setting = Setting(scenario.names, world, Clock(0.0, period), seconds, chief)
    check_constraints(maneuver.constraints, setting, (*at, "constraints"))
    if maneuver.chief is not None:
        _check_chief(maneuver.chief, period, seconds, (*at, "chief"))
    for name, target in maneuver.targets.items():
        path = (*at, "targets", name)
        _check_name(name, scenario, path)
        if name == scenario.names[0]:
            raise FieldError(
                path,
                "targets are relative to the chief, so it cannot have one; to move it, give the "
                "maneuver a `chief` section",
            )
        try:
            target.check(chief, world)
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


def _check_chief(chief: Chief, period: float, seconds: float, at: FieldPath) -> None:
    starts: dict[FieldPath, Span] = {("burns", k): b.at for k, b in enumerate(chief.burns or ())}
    if chief.change is not None:
        if math.isnan(period):
            raise FieldError((*at, "change"), "there is no orbit to change; give `burns`")
        starts["change",] = chief.change.at
    for path, start in starts.items():
        if not start.seconds(period) < seconds:
            raise FieldError(
                (*at, *path, "at"),
                f"give a time within the maneuver's {seconds:.6g} s, counted from its start",
            )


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
    limit = scenario.mission.separation_of(scenario.maneuvers[0] if scenario.maneuvers else None)
    if not keeps_apart(closest.distance, limit):
        raise FieldError(
            path,
            f"{second} starts {closest.distance:.4g} m from {first}, inside min_separation "
            f"({limit:g} m); move it or lower the limit",
        )
