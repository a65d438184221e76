"""The plant of a fleet in which some craft are rigid bodies."""

import math

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.clock import next_tick
from formation_guidance.core.segments import CHARGE, CRAFT, NO_SEGMENTS, schedule
from formation_guidance.core.states import Truth
from formation_guidance.core.summary import AttitudeResult, Summary
from formation_guidance.dynamics.attitude.bodies import RigidBodies
from formation_guidance.dynamics.attitude.body import AT_CRAFT, TWIST, Body
from formation_guidance.dynamics.attitude.surroundings import LONGEST_SPAN
from formation_guidance.dynamics.attitude.valves import allocate
from formation_guidance.dynamics.forces.base import area_views
from formation_guidance.dynamics.motion import FORCES
from formation_guidance.hardware.actuators import SATURATED, clipped
from formation_guidance.plant.space import SpacePlant
from formation_guidance.scenario.bodies import bodies_of
from formation_guidance.scenario.model import Scenario

# Seconds. Within a span attitude takes the craft to coast, which a line of sight would show.
_SPAN_UNDER_THRUST = 1.0


class TurningPlant(SpacePlant):
    """Over each short span the bodies turn first, and their orbits are then flown under the thrust
    that their nozzles really gave, and with the areas that they really showed."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._bodies = RigidBodies(*bodies_of(scenario), self)
        records = self._records = self._bodies.records
        self._nozzled = np.isin(
            np.arange(len(self.fleet)), records["craft"][records["nozzles"] > 0]
        )
        self._any_nozzles = bool(self._nozzled.any())
        self._sighting = bool((records["pointing"] == AT_CRAFT).any())
        self._burns = self._erring = NO_SEGMENTS
        self._span = LONGEST_SPAN
        self._nozzle_thrust: list[Array] = []
        self._boxes = np.flatnonzero(records["faces"].any(axis=1))
        constants = self.world.constants
        views = area_views(self.world.forces, constants[int(constants[FORCES]) :], len(self.fleet))
        self._boxed = records["craft"][self._boxes]
        self._mean_areas = records["faces"][self._boxes].sum(axis=1) / 2
        # For each force: which of a body's areas it takes, where it keeps it, and the coefficients.
        self._areas = [
            (("drag", "srp").index(kind), view, view[self._boxed] / self._mean_areas)
            for kind, view in (views if len(self._boxed) else ())
        ]

    def order_torque(self, craft: int, torque: Array, until: float) -> None:
        body = self._records[int(self._records["craft"].searchsorted(craft))]
        body.ordered_torque, body.ordered_until, body.next_tick = torque, until, self.time
        if body.wheels:
            self.faults[craft, SATURATED] += np.abs(body.shares @ torque).max() > body.max_torque
        elif body.nozzles:
            duties, demand = np.zeros(body.nozzles), tuple(torque)
            share = allocate(self._bodies.allocations, body.bases[TWIST].copy(), demand, duties)
            self.faults[craft, SATURATED] += bool(torque.any()) and share < 1

    def write(self, commanded: Array, end: float) -> Array:
        """Gives no thrust for nozzles, since that depends on how they turn; see `take_thrust`."""
        fired = super().write(commanded, end)
        self._span = _SPAN_UNDER_THRUST if self._sighting and len(fired) else LONGEST_SPAN
        if self._any_nozzles:
            counted = self.faults.copy()  # the thrusters have counted these already
            to_come = clipped(self.realised(commanded), end, math.inf)
            self.faults[:] = counted
            self._burns = np.concatenate((self._thrusters.told, to_come))
            self._erring = np.concatenate((fired, to_come))
            self._fired = fired[
                ~self._nozzled[fired[:, CRAFT].astype(int)] | (fired[:, CHARGE] != 0)
            ]
        return self._fired

    def advance(self, time: float) -> None:
        while self.time < time:
            end = time if time - self.time <= self._span else next_tick(self.time, self._span, time)
            fired, thrust = self._fired, self._bodies.turn(end, self._burns, self._erring)
            if len(thrust):
                self._nozzle_thrust.append(thrust)
                fired = schedule([fired, thrust]) if len(fired) else thrust
            for kind, areas, coefficients in self._areas:
                areas[self._boxed] = coefficients * self._records["areas"][self._boxes, kind]
            kick_at_start, self._step_begins = self._step_begins, False
            self.integrate(end, fired, kick_at_start)
        for _, areas, coefficients in self._areas:  # whoever predicts with this world gets the mean
            areas[self._boxed] = coefficients * self._mean_areas
        if self._any_nozzles:
            self.faults[self._records["craft"], SATURATED] += self._records["nozzles_short"]
            self._records["nozzles_short"] = 0

    def take_thrust(self) -> Array:
        parts, self._nozzle_thrust = self._nozzle_thrust, []
        return np.concatenate(parts) if parts else NO_SEGMENTS

    @property
    def attitudes(self) -> Array:
        return self._bodies.attitudes

    @property
    def truth(self) -> Truth:
        told = self._thrusters.told
        return Truth(self.time, self.states, self.masses, told, self._bodies.attitudes)

    def completed(self, summary: Summary) -> Summary:
        craft, notes = dict(summary.spacecraft), list(summary.notes)
        for body in self._records:
            name = self.fleet.names[body.craft]
            result = AttitudeResult(
                burns_off_direction=body.off_burns,
                worst_burn_error_rad=body.worst_burn_error if body.thrust_axis.any() else None,
                peak_wheel_speed_rad_s=body.peak_wheel_speed if body.wheels else None,
                turning_delta_v_m_s=body.turning_delta_v,
            )
            craft[name] = craft[name].model_copy(update={"attitude": result})
            notes += [f"{name}: {note}" for note in _notes(body)]
        return summary.model_copy(update={"spacecraft": craft, "notes": notes})


def _notes(body: Body) -> list[str]:
    notes = []
    if body.off_burns:
        notes.append(
            f"it burned off its direction {body.off_burns} time{'s' * int(body.off_burns > 1)}, "
            f"first at t = {body.first_off_at:.0f} s and by up to "
            f"{math.degrees(body.worst_burn_error):.3g} deg; the thrust went where it pointed"
        )
    if body.wheels_full:
        notes.append("a wheel reached its max_speed, and gave less torque than was asked")
    return notes
