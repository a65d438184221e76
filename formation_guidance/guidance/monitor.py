"""What guidance can tell about its own commands."""

from formation_guidance.core.segments import CRAFT, DELTA_V, DURATION, START
from formation_guidance.core.states import Estimate
from formation_guidance.exchange.decisions import Decision
from formation_guidance.hardware.fleet import Fleet


def at_thrust_limit(fleet: Fleet, estimate: Estimate, decision: Decision) -> list[str]:
    """The craft that are being asked for all that their thruster can give."""
    names = []
    for row in decision.segments[decision.segments[:, START] <= decision.time]:
        craft, mass = fleet[int(row[CRAFT])], estimate.masses[int(row[CRAFT])]
        if (
            row[DURATION]
            and mass * craft.load(row[DELTA_V]) / row[DURATION] >= 0.999 * craft.max_force
        ):
            names.append(craft.name)
    return list(dict.fromkeys(names))
