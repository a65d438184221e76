"""From the `attitude` sections to the records that dynamics turns."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from transforms3d.axangles import axangle2mat

from formation_guidance.assembly.hardware import fleet_of
from formation_guidance.assembly.worlds import true_world
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import FieldError
from formation_guidance.core.section import suggestion
from formation_guidance.dynamics.attitude import body as record
from formation_guidance.dynamics.attitude.body import MAX_NOZZLES, Bodies, Body, new_bodies
from formation_guidance.dynamics.attitude.control import ANGLE_GAIN
from formation_guidance.dynamics.attitude.layout import NozzleLayout, layout_of
from formation_guidance.dynamics.attitude.slews import LONGEST_SLEW, SlewTimes, slew_times
from formation_guidance.dynamics.attitude.stability import UNSTABLE, instability
from formation_guidance.scenario.attitude import MODES, Attitude, Nozzle, Wheels, unit_vectors
from formation_guidance.scenario.model import Scenario

_MAX_RATE = 0.1  # rad/s, unless the wheels or the scenario say otherwise
# Shares of the torque and the momentum that are there about every axis.
_BRAKING_SHARE, _UNLOADING_SHARE, _SLEW_SHARE = 0.6, 0.25, 0.4
_UNLOAD_ABOVE = 0.5  # of max_speed
_POINTING = dict(
    zip(MODES, (record.FREE, record.INERTIAL_AXES, record.HILL_AXES, record.AT_SUN), strict=True)
)


class _Design(NamedTuple):
    """What follows from one craft's own sections."""

    body: Bodies  # of one
    allocations: Array
    slews: SlewTimes | None  # None if it does not turn to its burns


def bodies_of(scenario: Scenario) -> tuple[Bodies, Array]:
    """A record for each craft with an attitude, and their nozzles' allocations.

    A quaternion or a rate that was left out is NaN, for `start_on_goal`. Raises FieldError.
    """
    world, fleet = true_world(scenario), fleet_of(scenario)
    bodies = new_bodies(len(scenario.attitudes))
    tables: list[Array] = []
    for k, (name, attitude) in enumerate(scenario.attitudes.items()):
        design, i = _design_of(scenario, name), scenario.names.index(name)
        bodies[k] = design.body[0]
        body = bodies[k]
        body.craft, body.exhaust_speed = i, fleet[i].exhaust_speed
        body.bases += sum(map(len, tables))
        tables.append(design.allocations)
        _check_pointing(scenario, name, attitude.mode)
        if body.pointing == record.AT_CRAFT:
            body.other = scenario.names.index(attitude.mode)
        if world.gravity is not None:
            body.mu = world.gravity.mu * attitude.gravity_gradient
        elif body.pointing == record.HILL_AXES:
            body.pointing = record.INERTIAL_AXES
    return bodies, np.concatenate(tables)


def slews_of(scenario: Scenario) -> dict[int, SlewTimes]:
    """The craft that turn to their burns, by index."""
    found = {name: _design_of(scenario, name).slews for name in scenario.attitudes}
    return {scenario.names.index(name): slews for name, slews in found.items() if slews}


def attitude_notes(scenario: Scenario) -> list[str]:
    """Controllers that cannot settle. They are flown, since that may be what is studied."""
    causes = {name: instability(_design_of(scenario, name).body[0]) for name in scenario.attitudes}
    return [f"{name}: {UNSTABLE}{cause}" for name, cause in causes.items() if cause]


def _check_pointing(scenario: Scenario, name: str, mode: str) -> None:
    path = ("spacecraft", name, "attitude", "pointing")
    others = [other for other in scenario.names if other != name]
    if mode in MODES and mode in others:
        raise FieldError(path, f"{mode!r} is both a mode and a craft; rename the craft")
    if mode not in (*MODES, *others):
        raise FieldError(
            path, f"{mode[:64]!r} is no mode or other craft; {suggestion(mode, (*MODES, *others))}"
        )
    if mode == "sun" and scenario.epoch is None:
        raise FieldError(
            path, "the Sun's place depends on the date; add one, as in `epoch: 2025-06-01T00:00:00`"
        )


def _design_of(scenario: Scenario, name: str) -> _Design:
    craft = scenario.spacecraft[name]
    try:
        return _design(craft.attitude, craft.thruster.max_force or math.inf)
    except FieldError as error:
        raise FieldError(("spacecraft", name, "attitude", *error.path), str(error)) from None


@lru_cache(maxsize=256)
def _design(attitude: Attitude, max_force: float) -> _Design:
    bodies = new_bodies(1)
    body, moments = bodies[0], np.linalg.eigvalsh(attitude.free_inertia)
    body.inertia, body.inverse = attitude.free_inertia, np.linalg.inv(attitude.free_inertia)
    body.locked_inertia, body.faces = attitude.inertia, attitude.faces
    body.nutation = 1 / math.sqrt(moments[0] * moments[1])
    body.quaternion = unit_vectors(attitude.quaternion) if attitude.quaternion else math.nan
    body.rate = attitude.rate or math.nan
    body.aim_from = body.unload_above = math.inf

    allocations, nozzle_torque = np.zeros((0, MAX_NOZZLES, 4)), 0.0
    torque = momentum = math.inf  # that are there about every axis
    if attitude.nozzles:
        layout = _fit_nozzles(body, attitude.nozzles, max_force)
        allocations = np.concatenate((layout.push, layout.twist))
        torque = nozzle_torque = layout.sure_torque
    if attitude.wheels:
        torque, momentum = _fit_wheels(body, attitude.wheels, nozzle_torque)
    if not torque and attitude.mode != "free":
        raise FieldError(
            ("pointing",),
            "its nozzles cannot turn it about every axis; add `wheels`, or use `pointing: free`",
        )
    _fit_controller(body, attitude, torque / moments[2], momentum / moments[2])
    if attitude.mode == "free" or not body.thrust_axis.any():
        return _Design(bodies, allocations, None)
    as_drawn = bodies.copy()  # guidance plans with these times, and knows of no misalignment
    as_drawn["true_forces"] = as_drawn["drawn_forces"]
    if (slews := slew_times(as_drawn, allocations)) is None:
        if cause := instability(body):
            raise FieldError(("control",), f"it needs other gains to turn its nozzle: {cause}")
        raise FieldError(
            ("control",) if body.stiffness else ("wheels",) if body.wheels else ("nozzles",),
            f"the craft cannot turn its nozzle round and settle within {LONGEST_SLEW:g} s; give it "
            "more torque, more momentum or other gains",
        )
    body.slew_time = slews.longest
    return _Design(bodies, allocations, slews)


def _fit_nozzles(body: Body, nozzles: tuple[Nozzle, ...], max_force: float) -> NozzleLayout:
    count, positions = len(nozzles), np.array([one.position for one in nozzles])
    forces = np.array([unit_vectors(one.direction) * (one.force or max_force) for one in nozzles])
    layout = layout_of(positions, forces)
    if layout.sure_force < max_force * (1 - 1e-6):
        raise FieldError(
            ("nozzles",),
            f"together these give only {layout.sure_force:.4g} N, and thruster.max_force is "
            f"{max_force:g} N; give each a greater `force`, or keep those and lower max_force",
        )
    body.nozzles, body.thrust_axis = count, layout.thrust_axis
    body.positions[:count], body.drawn_forces[:count] = positions, forces
    for k, one in enumerate(nozzles):
        angle = math.hypot(*one.misalignment)
        turn = axangle2mat(unit_vectors(one.misalignment), angle) if angle else np.eye(3)
        body.true_forces[k] = turn @ forces[k]
    pushes, twists = len(layout.push), len(layout.twist)
    body.bases = [(0, pushes, 0), (pushes, pushes + twists, pushes)]
    return layout


def _fit_wheels(body: Body, wheels: Wheels, nozzle_torque: float) -> tuple[float, float]:
    """Gives the torque and the momentum that they have about every axis."""
    axes = unit_vectors(wheels.axes)
    count, shares = len(axes), np.linalg.pinv(axes.T)
    body.wheels, body.axes[:count], body.shares[:count] = count, axes, shares
    body.spin_inertia = wheels.spin_inertia
    body.max_torque, body.max_speed = wheels.max_torque or math.inf, wheels.max_speed or math.inf
    body.spins[:count] = wheels.spin_inertia * np.array(wheels.speeds or 0.0)
    worst = np.linalg.norm(shares, axis=1).max()
    if nozzle_torque:
        body.unload_above = wheels.unload_above or _UNLOAD_ABOVE * body.max_speed
        body.unload_torque = min(_UNLOADING_SHARE * body.max_torque / worst, nozzle_torque / 2)
    elif wheels.unload_above:
        raise FieldError(
            ("wheels", "unload_above"), "unloading needs nozzles that can turn it about every axis"
        )
    return body.max_torque / worst, wheels.spin_inertia * body.max_speed / worst


def _fit_controller(body: Body, attitude: Attitude, acceleration: float, rate: float) -> None:
    """`acceleration` and `rate` are the most that the actuators can give about every axis."""
    control = attitude.control
    body.pointing = _POINTING.get(attitude.mode, record.AT_CRAFT)
    body.goal = unit_vectors(attitude.goal or (1, 0, 0, 0))
    body.boresight = unit_vectors(attitude.boresight or (1, 0, 0))
    body.period, body.tolerance = control.period, attitude.tolerance
    body.stiffness, body.damping = control.stiffness or 0.0, control.damping or 0.0
    body.max_rate = control.max_rate or min(_MAX_RATE, _SLEW_SHARE * rate)
    body.braking = min(_BRAKING_SHARE * acceleration, body.max_rate * ANGLE_GAIN / control.period)
