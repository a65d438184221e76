"""The optimal method."""

from typing import Any

from formation_guidance.core.errors import FieldError
from formation_guidance.dynamics.world import orbit_period
from formation_guidance.methods.base import Method, Plan, Request
from formation_guidance.methods.optimal.options import OptimalOptions
from formation_guidance.mission.constraints import NoThrust, Setting, check_constraints
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.scenario.model import Scenario

_MOST_ORBITS_TRIED = 90  # beyond this, a thruster that never rests takes too long to plan for
_MOST_IN_A_SHAPE = 30


class Optimal(Method):
    """Least-fuel burns on any orbit, keeping every constraint along the whole path."""

    Options = OptimalOptions
    accepts = ("roe", "hill", "center", "circle", "inertial", "sun_line", "distances")
    environments = ("earth", "deep_space")
    linear = True
    curvilinear = True
    follows_chief = True
    options: OptimalOptions

    def check(self, maneuver: Maneuver, scenario: Scenario) -> None:
        _check_distances(maneuver)

    def check_setting(self, setting: Setting) -> None:
        if self.options.no_thrust:
            windows = NoThrust(no_thrust=self.options.no_thrust)
            check_constraints({windows.key: windows}, setting, ("options",))

    def plan(self, request: Request) -> Plan:
        # The solvers are slow to load, and checking a scenario does not need them.
        from formation_guidance.methods.optimal.formation import plan_formation
        from formation_guidance.methods.optimal.shape import with_end_states

        request = with_end_states(request)
        formation = plan_formation(request, self.options)
        names = request.fleet.names
        details: dict[str, Any] = {}
        for craft, transfer in formation.transfers.items():
            burns = transfer.burns
            details[names[craft]] = row = {
                "burns": len(burns),
                "delta_v_m_s": burns.cost,
                "correction_passes": transfer.passes,
                "final_coast_s": max(request.end - float(burns.end.max(initial=request.time)), 0.0),
            }
            if formation.timeline.rules.zones:
                row["delta_v_without_separation_m_s"] = formation.direct[craft].burns.cost
        targets = {names[craft]: target for craft, target in formation.targets.items()}
        if self.options.interchangeable and request.previous is None:
            listed = {id(target): name for name, target in request.maneuver.targets.items()}
            for name, target in targets.items():
                details[name]["takes_target_of"] = listed[id(target)]
        assigned = targets if self.options.interchangeable else None
        return Plan(
            request.end,
            formation.segments,
            targets=assigned,
            details=details,
            notes=formation.notes,
        )

    def may_reach(self, request: Request) -> bool:
        from formation_guidance.methods.optimal.formation import reachable_on_grid
        from formation_guidance.methods.optimal.shape import with_end_states

        request = with_end_states(request)
        orbits = request.duration / orbit_period(request.states[0], request.world)
        return not orbits > _MOST_ORBITS_TRIED and reachable_on_grid(request, self.options)


def _check_distances(maneuver: Maneuver) -> None:
    tied = {name for first, second, _ in maneuver.distances for name in (first, second)}
    if tied and maneuver.interchangeable:
        raise FieldError(("distances",), "these name their craft; remove options.interchangeable")
    if len(tied) > _MOST_IN_A_SHAPE:
        raise FieldError(
            ("distances",),
            f"optimal shapes up to {_MOST_IN_A_SHAPE} craft, and these name {len(tied)}; give them "
            "targets instead",
        )
    for name, target in maneuver.targets.items():
        if name in tied and target.center is not None:
            raise FieldError(
                ("targets", name), "a center cannot go with distances; give another kind of target"
            )
