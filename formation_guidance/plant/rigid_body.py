"""The plant of a fleet in which some craft are rigid bodies."""

import math

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.clock import next_tick
from formation_guidance.core.segments import CHARGE, CRAFT, NO_SEGMENTS, schedule
from formation_guidance.core.states import POINTING_ERROR, Estimate
from formation_guidance.core.summary import AttitudeResult, Summary
from formation_guidance.dynamics.attitude.bodies import RigidBodies
from formation_guidance.dynamics.attitude.body import AT_CRAFT, TWIST, Body
from formation_guidance.dynamics.attitude.stability import UNSTABLE, instability
from formation_guidance.dynamics.attitude.surroundings import LONGEST_SPAN
from formation_guidance.dynamics.attitude.valves import allocate
from formation_guidance.dynamics.forces.base import area_views
from formation_guidance.dynamics.motion import FORCES
from formation_guidance.hardware.commands import clipped
from formation_guidance.hardware.faults import SATURATED
from formation_guidance.plant.base import Plant
from formation_guidance.plant.space import SpacePlant

# Seconds. Within a span attitude takes the craft to coast, which a line of sight would show.
_SPAN_UNDER_THRUST = 1.0


class RigidBodyPlant(Plant):
    """Over each short span the bodies turn first, and their orbits are then flown under the thrust
    that their nozzles really gave, and with the areas that they really showed."""

    def __init__(self, orbits: SpacePlant, bodies: RigidBodies) -> None:
        self._orbits, self._bodies, self.record = orbits, bodies, orbits.record
        self._flight, self._faults = self.record.flight, self.record.actuators.faults
        self.record.attitudes = bodies.attitudes
        records = self._records = self._bodies.records
        self._nozzled = np.isin(
            np.arange(len(self._flight.fleet)), records["craft"][records["nozzles"] > 0]
        )
        self._any_nozzles = bool(self._nozzled.any())
        self._sighting = bool((records["pointing"] == AT_CRAFT).any())
        self._burns = self._erring = self._without_nozzles = NO_SEGMENTS
        self._span = LONGEST_SPAN
        self._first_errors = bodies.attitudes[:, POINTING_ERROR].copy()
        self._last_slew = -math.inf  # when a craft last had a burn to turn to
        self._boxes = np.flatnonzero(records["faces"].any(axis=1))
        constants = self._flight.world.constants
        views = area_views(
            self._flight.world.forces, constants[int(constants[FORCES]) :], len(self._flight.fleet)
        )
        self._boxed = records["craft"][self._boxes]
        self._mean_areas = records["faces"][self._boxes].sum(axis=1) / 2
        # For each force: which of a body's areas it takes, where it keeps it, and the coefficients.
        self._areas = [
            (("drag", "srp").index(kind), view, view[self._boxed] / self._mean_areas)
            for kind, view in (views if len(self._boxed) else ())
        ]

    def read(self) -> Estimate:
        return self._orbits.read()

    def order_torque(self, craft: int, torque: Array, until: float) -> None:
        body = self._records[int(self._records["craft"].searchsorted(craft))]
        if max(until, body.ordered_until) <= self._flight.time:  # nothing to begin or to end
            return
        body.ordered_torque, body.ordered_until, body.next_tick = torque, until, self._flight.time
        if body.wheels:
            self._faults[craft, SATURATED] += np.abs(body.shares @ torque).max() > body.max_torque
        elif body.nozzles:
            duties, demand = np.zeros(body.nozzles), tuple(torque)
            share = allocate(self._bodies.allocations, body.bases[TWIST].copy(), demand, duties)
            self._faults[craft, SATURATED] += bool(torque.any()) and share < 1

    def write(self, commanded: Array, end: float) -> None:
        """What nozzles give depends on how they turn, so `advance` adds it to `record.fired`."""
        self._orbits.write(commanded, end)
        record, fired = self.record, self.record.fired
        self._span = _SPAN_UNDER_THRUST if self._sighting and len(fired) else LONGEST_SPAN
        if self._any_nozzles:
            to_come = clipped(self._flight.realised(self._orbits.held), end, math.inf)
            self._burns = np.concatenate((record.actuators.commanded, to_come))
            self._erring = np.concatenate((fired, to_come))
            self._last_slew = end if len(self._burns) else self._last_slew
            by_nozzle = self._nozzled[fired[:, CRAFT].astype(int)] & (fired[:, CHARGE] == 0)
            record.fired = fired[~by_nozzle]
        self._without_nozzles = record.fired

    def advance(self, time: float) -> None:
        while (now := self._flight.time) < time:
            end = time if time - now <= self._span else next_tick(now, self._span, time)
            fired, thrust = self._without_nozzles, self._bodies.turn(end, self._burns, self._erring)
            if len(thrust):
                self.record.fired = np.concatenate((self.record.fired, thrust))
                fired = schedule([fired, thrust]) if len(fired) else thrust
            for kind, areas, coefficients in self._areas:
                areas[self._boxed] = coefficients * self._records["areas"][self._boxes, kind]
            self._orbits.fly(end, fired)
        for _, areas, coefficients in self._areas:  # whoever predicts with this world gets the mean
            areas[self._boxed] = coefficients * self._mean_areas
        if self._any_nozzles:
            self._faults[self._records["craft"], SATURATED] += self._records["nozzles_short"]
            self._records["nozzles_short"] = 0

    def completed(self, summary: Summary) -> Summary:
        craft, notes = dict(summary.spacecraft), list(summary.notes)
        for body in self._records:
            name = self._flight.fleet.names[body.craft]
            result = AttitudeResult(
                burns_off_direction=body.off_burns,
                worst_burn_error_rad=body.worst_burn_error if body.thrust_axis.any() else None,
                peak_wheel_speed_rad_s=body.peak_wheel_speed if body.wheels else None,
                turning_delta_v_m_s=body.turning_delta_v,
            )
            craft[name] = craft[name].model_copy(update={"attitude": result})
            notes += [f"{name}: {note}" for note in _notes(body)]
            foreseen = any(note.startswith(f"{name}: {UNSTABLE}") for note in notes)
            if not foreseen and (lost := self._lost_pointing(body)):
                notes.append(f"{name}: {lost}")
        return summary.model_copy(update={"spacecraft": craft, "notes": notes})

    def _lost_pointing(self, body: Body) -> str:
        """A note if its own controller, left in peace, has not even halved its error."""
        first, last = (
            self._first_errors[body.craft],
            self._bodies.attitudes[body.craft, POINTING_ERROR],
        )
        # It turns back from a burn in one slew time, unless its goal moves meanwhile.
        slewing = body.slew_time and self._flight.time < self._last_slew + 2 * body.slew_time
        if body.ordered_until or slewing:
            return ""
        if body.unsettled_at >= self._flight.time / 2 and (cause := instability(body)):
            return UNSTABLE + cause
        if last <= max(body.tolerance, first / 2):
            return ""
        return (
            f"its pointing error went from {math.degrees(first):.2f} to {math.degrees(last):.2f} "
            "deg, and has not settled; check its `control`, its torque and its momentum"
        )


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
