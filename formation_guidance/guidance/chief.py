"""The chief's own burns: settled when a maneuver begins, and flown beside each plan for it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.core.segments import (
    DELTA_V,
    DURATION,
    NO_SEGMENTS,
    START,
    Frame,
    burns,
    ends,
    schedule,
)
from formation_guidance.core.units import Span
from formation_guidance.dynamics.world import orbit_period
from formation_guidance.hardware.faults import FAULT_TEXTS
from formation_guidance.methods.base import Controller, Plan, Request
from formation_guidance.mission.chief import Burn, Chief
from formation_guidance.mission.maneuver import Maneuver

# An ideal thruster's burn lasts this many seconds, so that no flight can count it twice.
_BRIEFEST = 1e-3


def settle_chief(request: Request) -> Request:
    """The first request of a maneuver, with the chief's section turned into exact burns."""
    if (chief := request.maneuver.chief) is None:
        return request
    rows = _at_full_thrust(request, _wanted(request, chief))
    flight = request.flight()
    flight.realised(rows)
    if flight.faults.any():
        raise Refusal(
            f"{request.fleet.names[0]} cannot fly its burns: "
            f"{FAULT_TEXTS[int(flight.faults[0].argmax())]}; change chief.burns or its thruster"
        )
    if (last := ends(rows).max(initial=0.0)) > request.end + _BRIEFEST:
        raise Refusal(
            f"the chief burns until {last - request.began:.6g} s into a maneuver of "
            f"{request.duration:.6g} s; start its burns sooner, or lengthen the duration"
        )
    exact = tuple(
        Burn(at=Span(start - request.began), duration=duration, delta_v=(x, y, z))
        for _, start, duration, _, x, y, z, _ in rows.tolist()
    )
    maneuver = request.maneuver.model_copy(update={"chief": Chief(burns=exact)})
    return replace(request, maneuver=maneuver, chief_burns=chief_burns(maneuver, request.began))


def chief_burns(maneuver: Maneuver, began: float, period: float = math.nan) -> Array:
    """The maneuver's timed burns as segments. Once settled, they need no period."""
    if maneuver.chief is None or not maneuver.chief.burns:
        return NO_SEGMENTS
    return schedule(
        burns(0, began + one.at.seconds(period), one.duration or 0.0, one.delta_v, Frame.RTN)
        for one in maneuver.chief.burns
    )


def with_chief(plan: Plan, request: Request) -> Plan:
    """The deputies' plan, with the chief's burns in it."""
    to_come = request.chief_burns[ends(request.chief_burns) > request.time]
    if not len(to_come):
        return plan
    if plan.controller is None:
        return replace(plan, segments=schedule([plan.segments, to_come]))
    return replace(plan, controller=_WithChief(plan.controller, to_come))


@dataclass(eq=False)
class _WithChief:
    law: Controller
    burns: Array

    def __post_init__(self) -> None:
        self.longest_step = self.law.longest_step

    def command(self, time: float, hold: float, states: Array, masses: Array) -> Array:
        due = self.burns[(self.burns[:, START] < time + hold) & (ends(self.burns) > time)]
        commands = self.law.command(time, hold, states, masses)
        return schedule([commands, due]) if len(due) else commands


def _wanted(request: Request, chief: Chief) -> Array:
    period = orbit_period(request.states[0], request.world)
    if chief.change is None:
        return chief_burns(request.maneuver, request.began, period)
    from formation_guidance.methods.optimal.orbit_change import change_orbit  # slow to import

    start = request.began + chief.change.at.seconds(period)
    end = min(start + chief.change.within.seconds(period), request.end)
    return change_orbit(request, chief.change.elements, start, end)


def _at_full_thrust(request: Request, rows: Array) -> Array:
    """Give a duration to the burns that have none."""
    craft = request.fleet[0]
    needed = craft.load(rows[:, DELTA_V]) / request.max_acceleration[0]
    shortest = np.maximum(needed, max(craft.min_burn, _BRIEFEST))
    rows = rows.copy()
    rows[:, DURATION] = np.where(rows[:, DURATION] > 0, rows[:, DURATION], shortest)
    return rows
