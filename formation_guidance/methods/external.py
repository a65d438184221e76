"""A maneuver that the user's own law or ROS node flies."""

from formation_guidance.core.errors import FieldError
from formation_guidance.methods.base import Method, Plan, Request
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.mission.targets import Target
from formation_guidance.scenario.model import Scenario

_NO_TIME = 1e-4  # seconds; less than any maneuver lasts


class External(Method):
    """Your own Python law, or your own ROS node, gives the commands."""

    accepts = ("roe", "hill", "center", "circle", "distances")
    environments = ("earth", "deep_space")
    needs_target = False
    trimmed = False
    free_flight = True

    def takes(self, target: Target) -> bool:
        return True

    def check(self, maneuver: Maneuver, scenario: Scenario) -> None:
        if not has_controller(scenario):  # the nodes choose their topics when they start
            raise FieldError(
                ("method",), "external can be ordered only if the scenario also lists it"
            )

    def plan(self, request: Request) -> Plan:
        """Guidance only keeps the time. It cannot know the path, so it promises nothing."""
        return Plan(request.end, settled_until=request.time + _NO_TIME)


def is_external(maneuver: Maneuver | None) -> bool:
    return maneuver is not None and maneuver.method == "external"


def has_controller(scenario: Scenario) -> bool:
    """Whether a user's node flies any of its maneuvers."""
    return any(map(is_external, scenario.maneuvers))
