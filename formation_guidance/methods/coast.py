"""Free flight."""

from formation_guidance.methods.base import Method, Plan, Request
from formation_guidance.mission.targets import Target


class Coast(Method):
    """Free flight: nobody acts. Targets, if any, are only measured."""

    accepts = ("roe", "hill", "center", "circle", "distances")
    environments = ("earth", "deep_space")
    needs_target = False
    trimmed = False
    free_flight = True
    follows_chief = True

    def takes(self, target: Target) -> bool:
        return True

    def plan(self, request: Request) -> Plan:
        return Plan(request.end)
