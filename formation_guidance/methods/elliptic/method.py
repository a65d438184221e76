"""The elliptic method."""

from typing import Any

from formation_guidance.astro.elements import elements_from_state, is_bound
from formation_guidance.core.errors import Refusal
from formation_guidance.core.segments import schedule
from formation_guidance.hardware.fleet import Craft
from formation_guidance.methods.base import Method, Plan, Request
from formation_guidance.methods.elliptic.options import EllipticOptions
from formation_guidance.methods.elliptic.transfer import Relocation, transfer
from formation_guidance.methods.profiles.deputies import about, pair_of
from formation_guidance.methods.profiles.modulation import waste_notes

_VERY_ECCENTRIC = 0.9


class Elliptic(Method):
    """Least-energy relocation with smooth thrust, about an orbit of any eccentricity."""

    Options = EllipticOptions
    accepts = ("hill", "roe")
    linear = True
    options: EllipticOptions

    def plan(self, request: Request) -> Plan:
        chief, mu = request.states[0], request.world.body.mu
        if not is_bound(chief, mu):
            raise Refusal("the chief is not on a closed orbit, and this method needs e below 1")
        if request.duration < 1e-4:
            raise Refusal("no time is left for a transfer")
        parts, details, notes = [], {}, []
        for craft in request.targets:
            hardware = request.fleet[craft]
            with about(hardware.name):
                found = transfer(pair_of(request, craft), self.options)
            parts.append(found.profile.segments(craft))
            details[hardware.name] = self._details(found, hardware)
            notes += _notes(found, hardware)
        if (e := elements_from_state(chief, mu)[1]) > _VERY_ECCENTRIC:
            notes.append(
                f"at e = {e:.4g} the end state is very sensitive to errors in the start and in "
                "the force model; consider guidance.replan"
            )
        return Plan(request.end, schedule(parts), details=details, notes=tuple(notes))

    def _details(self, found: Relocation, hardware: Craft) -> dict[str, Any]:
        unit = "m2_s3" if self.options.cost == "time" else "m2_s4"
        return {
            f"least_cost_{unit}": found.least_cost,
            "delta_v_m_s": found.profile.cost(hardware),
            "peak_acceleration_m_s2": float(hardware.load(found.profile.thrust).max()),
            "solution": "bounded" if found.bounded else "unbounded",
        }


def _notes(found: Relocation, craft: Craft) -> list[str]:
    notes = waste_notes(craft, found.smooth_delta_v, found.profile.cost(craft))
    if found.smooth_delta_v > 2 * found.linear_delta_v:
        notes.append(
            f"{craft.name}: the correction raises the delta-v from {found.linear_delta_v:.3g} to "
            f"{found.smooth_delta_v:.3g} m/s, so the linear model is poor here and a cheaper plan "
            "may exist; try a shorter duration"
        )
    return notes
