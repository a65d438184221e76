"""Any method, fitted to craft that have to turn before they can push."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from formation_guidance.core.arrays import Array
from formation_guidance.core.clock import on_clock
from formation_guidance.core.segments import CHARGE, DURATION, NO_SEGMENTS, START, schedule
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.guidance.vetting import vetted
from formation_guidance.hardware.fleet import Fleet
from formation_guidance.methods.base import Controller, Method, Plan, Request
from formation_guidance.mission.constraints.slew import Slew, slew_time_in, slewed_burns

_LEAST_DUTY = 1 / 3  # the share of a cycle that is left for its pulse
_SPARE = 1e-3  # seconds


def with_slews(method: Method, request: Request) -> Method:
    if Slew.key not in request.constraints:
        return method
    return _Pulsing(method) if cycle_of(method, request) else _Waiting(method)


def cycle_of(method: Method, request: Request) -> float:
    """For a feedback law that steers such a craft, the whole steps of a slew and a pulse; or 0."""
    slew, maneuver = request.constraints.get(Slew.key), request.maneuver
    if not (method.feedback and isinstance(slew, Slew)):
        return 0.0
    if not (maneuver.distances or maneuver.options or slew.slew.keys() & request.targets):
        return 0.0
    return request.step * math.ceil(
        slew_time_in(request.constraints) / (1 - _LEAST_DUTY) / request.step - 1e-9
    )


class _Fitted(Method):
    """Stands in for a method in planning, and in the search for a remedy."""

    def __init__(self, method: Method) -> None:
        super().__init__(method.options)
        self.method = method

    def alternatives(self, request: Request) -> Iterator[tuple[str, Method]]:
        return ((words, type(self)(other)) for words, other in self.method.alternatives(request))


class _Waiting(_Fitted):
    """If the method would burn before the craft can have turned, it plans from then instead."""

    def plan(self, request: Request) -> Plan:
        plan = self.method.plan(request)
        ready = request.time + slew_time_in(request.constraints)
        burns = slewed_burns(request.constraints, vetted(plan, request).segments)
        if not burns[:, START].min(initial=math.inf) < ready - 1e-6 < request.end - request.step:
            return plan
        coast = request.flight().fly(on_clock(ready + _SPARE))
        later = replace(request, time=coast.time, states=coast.states, masses=coast.masses)
        return self.method.plan(later)

    def may_reach(self, request: Request) -> bool:
        return self.method.may_reach(request)


class _Pulsing(_Fitted):
    """The law is made for a step of one cycle, and for the thrust that pulses give on average."""

    feedback = True

    def plan(self, request: Request) -> Plan:
        plan = self.method.plan(averaged := self._averaged(request))
        if (law := vetted(plan, request).controller) is None:
            return plan
        slew = slew_time_in(request.constraints)
        details = {**plan.details, "slew_s": slew, "pulse_cycle_s": averaged.step}
        return replace(plan, controller=_Pulses(law, request, slew, averaged.step), details=details)

    def may_reach(self, request: Request) -> bool:
        return self.method.may_reach(self._averaged(request))

    def _averaged(self, request: Request) -> Request:
        cycle = cycle_of(self.method, request)
        duty = 1 - slew_time_in(request.constraints) / cycle
        fleet = [
            replace(one, max_force=one.max_force * duty, min_burn=one.min_burn / duty)
            for one in request.fleet
        ]
        return replace(request, step=cycle, fleet=Fleet(fleet))


@dataclass(eq=False)
class _Pulses:
    """Each cycle is a slew and then a pulse, which gives the law's delta-v for one cycle.

    The law is asked from the states predicted half a slew on. The middle of its hold is then the
    middle of the pulse, so the wait adds no lag.
    """

    law: Controller
    request: Request
    slew: float
    longest_step: float  # the cycle

    def command(self, time: float, hold: float, states: Array, masses: Array) -> Array:
        window, asked = hold - self.slew, time + self.slew / 2
        if window < (self.longest_step - self.slew) / 2:  # a cycle that the maneuver cuts short
            return NO_SEGMENTS
        coast = Propagator(self.request.world, self.request.fleet, time, states, masses).fly(asked)
        rows = self.law.command(asked, hold, coast.states, masses)
        thrust, charges = rows[rows[:, CHARGE] == 0], rows[rows[:, CHARGE] != 0]
        thrust[:, START] = time + self.slew + (thrust[:, START] - asked) * window / hold
        thrust[:, DURATION] *= window / hold
        charges[:, START] -= asked - time
        return schedule([thrust, charges])
