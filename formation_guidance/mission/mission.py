"""All that is to be flown in a run. Guidance flies it, and the verdict scores it."""

from dataclasses import dataclass

from formation_guidance.mission.constraints import Constraint, NoThrust, separation_in
from formation_guidance.mission.maneuver import Maneuver

# Limits on a run, and on a maneuver.
MAX_STEPS = 20_000_000
MAX_SECONDS = 366 * 86400.0
MIN_SECONDS = 1e-3


@dataclass(frozen=True)
class Mission:
    maneuvers: tuple[Maneuver, ...]
    constraints: dict[str, Constraint]  # for every maneuver, and the time between them
    standby: float  # seconds to wait for an order, once there is nothing to fly

    def constraints_of(self, maneuver: Maneuver | None) -> dict[str, Constraint]:
        """The constraints in force during a checked maneuver, or with None between maneuvers."""
        found = self._listed_for(maneuver)
        if maneuver and maneuver.method == "optimal" and maneuver.options.get(NoThrust.key):
            listed = found.get(NoThrust.key)
            others = listed.no_thrust if isinstance(listed, NoThrust) else ()
            found[NoThrust.key] = NoThrust(no_thrust=(*others, *maneuver.options[NoThrust.key]))
        return found

    def separation_of(self, maneuver: Maneuver | None) -> float:
        """The `min_separation` in force, or 0."""
        return separation_in(self._listed_for(maneuver))

    def _listed_for(self, maneuver: Maneuver | None) -> dict[str, Constraint]:
        return self.constraints | ((maneuver and maneuver.constraints) or {})
