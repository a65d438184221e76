"""The shaper method."""

import math
from dataclasses import replace
from typing import Any

from formation_guidance.astro.mean_elements import mean_from_state
from formation_guidance.core.clock import on_clock
from formation_guidance.core.errors import FieldError, Refusal
from formation_guidance.core.segments import CRAFT, schedule
from formation_guidance.methods.base import Method, Plan, Request
from formation_guidance.methods.profiles.deputies import DEPUTY, about, pair_of
from formation_guidance.methods.profiles.modulation import waste_notes
from formation_guidance.methods.shaper.motion import oscillation_of
from formation_guidance.methods.shaper.options import ShaperOptions
from formation_guidance.methods.shaper.rephasing import Rephased, Rephasing
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.scenario.model import Scenario

# Shares by which to lengthen the plan, if the correction or another deputy's drift needs it.
_EXTENSIONS = (0.0, 0.002, 0.01, 0.03, 0.1, 0.3, 1.0)
_NEARLY_CIRCULAR = 0.01


class Shaper(Method):
    """Along-track rephasing with ZV or ZVD input shaping, about a near-circular orbit."""

    Options = ShaperOptions
    accepts = ("center",)
    linear = True
    options: ShaperOptions

    def check(self, maneuver: Maneuver, scenario: Scenario) -> None:
        options = self.options
        for name, target in maneuver.targets.items():
            if target.size is not None and options.angle is not None and options.delay is not None:
                raise FieldError(
                    ("targets", name, "size"),
                    "the angle and the delay together fix the size; leave out one of the three",
                )
            craft = scenario.spacecraft[name]
            limit = (craft.thruster.max_force or math.inf) / craft.mass
            if (options.acceleration or 0.0) > limit * (1 + 1e-9):
                raise FieldError(
                    ("options", "acceleration"),
                    f"the thruster of {name} gives {limit:.6g} m/s2; ask for that or less",
                )

    def plan(self, request: Request) -> Plan:
        if request.duration < 1e-4:
            raise Refusal("no time is left for a rephasing")
        if request.previous is not None:
            return self._trim_plan(request, request.previous)
        deputies = self._deputies(request)
        deadline = request.end - (request.reserve if request.reserve < request.duration / 2 else 0)
        soonest = max(deputy.earliest(deadline) for deputy in deputies.values()) - request.time
        tries = {min(on_clock(request.time + soonest * (1 + s)), deadline) for s in _EXTENSIONS}
        for horizon in sorted((tries | {deadline}) - {request.end}):
            try:
                return self._ending_at(horizon, deputies, request)
            except Refusal:
                continue
        return self._ending_at(request.end, deputies, request)

    def _deputies(self, request: Request) -> dict[int, Rephasing]:
        deputies = {}
        for craft in request.targets:
            with about(request.fleet.names[craft]):
                deputies[craft] = Rephasing(pair_of(request, craft), self.options)
        return deputies

    def _ending_at(self, horizon: float, deputies: dict[int, Rephasing], request: Request) -> Plan:
        parts, details, notes = [], {}, []
        for craft, deputy in deputies.items():
            with about(deputy.craft.name):
                found = deputy.plan(horizon)
            parts.append(found.profile.segments(craft))
            details[deputy.craft.name] = _details(deputy, found)
            notes += _notes(deputy, found, self.options)
        if (e := mean_from_state(request.states[0], request.world.body)[1]) > _NEARLY_CIRCULAR:
            notes.append(
                f"the shaper assumes a circular chief, and this one has e = {e:.3g}, so the move "
                "may change the drift and the size; the optimal method has no such limit"
            )
        return Plan(horizon, schedule(parts), details=details, notes=tuple(notes))

    def _trim_plan(self, request: Request, previous: Plan) -> Plan:
        if not self.options.correction:
            raise Refusal("with correction off, a shape is flown to its end unchanged")
        parts, deputies = [], self._deputies(request)
        # A late trim is dear, so take a whole period for it if the duration allows.
        period = max(deputy.motion.period for deputy in deputies.values())
        horizon = max(previous.end, min(on_clock(request.time + period), request.end))
        for craft, deputy in deputies.items():
            own = previous.segments[previous.segments[:, CRAFT] == craft]
            own[:, CRAFT] = DEPUTY
            with about(deputy.craft.name):
                parts.append(deputy.trim_profile(own, horizon).segments(craft))
        return replace(previous, end=horizon, segments=schedule(parts))


def _details(deputy: Rephasing, found: Rephased) -> dict[str, Any]:
    details = {
        "delta_v_m_s": found.profile.cost(deputy.craft),
        "size_m": abs(oscillation_of(found.end_state)),
    }
    if shape := found.shape:
        details |= {
            "t_star_s": shape.t_star,
            "delay_s": shape.delay,
            "delay_orbits": shape.delay / deputy.motion.period,
            "angle_deg": math.degrees(shape.angle),
            "first_acceleration_m_s2": shape.level,
            "thrust_lasts_s": shape.duration,
        }
    return {key: float(value) for key, value in details.items()}


def _notes(deputy: Rephasing, found: Rephased, options: ShaperOptions) -> list[str]:
    craft, shape, notes = deputy.craft, found.shape, []
    drift = deputy.motion.drift(found.end_state) * deputy.motion.period
    if abs(drift) > deputy.pair.tolerance:
        notes.append(
            f"{craft.name} drifts by {drift:.3g} m per orbit, which shaping does not remove, so "
            "its center is right only at the end; the optimal method can stop it"
        )
    if shape is None:
        return notes
    # The thrust for a given shift falls as 1 / t*^2, and the delta-v as 1 / t*.
    slowest = deputy.pair.duration - shape.shaper_order * shape.delay
    at_full_thrust = options.acceleration is None and craft.max_force < math.inf
    if at_full_thrust and slowest > 5 * shape.t_star and math.cos(shape.angle) ** 2 > 0.25:
        gentler = abs(shape.level) * (shape.t_star / (0.9 * slowest)) ** 2
        notes.append(
            f"{craft.name} uses its full thrust and finishes early; it could move its center for "
            f"less delta-v at about {gentler:.2g} m/s2 "
            "(options.acceleration, which all deputies share)"
        )
    return notes + waste_notes(craft, shape.cost(craft.per_axis), found.profile.cost(craft))
