"""The keep method."""

from formation_guidance.methods.base import Method, Plan, Request


class Keep(Method):
    """Hold relative elements inside a dead band (the tolerance) for the least fuel."""

    accepts = ("roe", "center")
    linear = True
    curvilinear = True
    follows_chief = True
    trimmed = False

    def plan(self, request: Request) -> Plan:
        # The solver is slow to load, and checking a scenario does not need it.
        from formation_guidance.methods.keep.formation import plan_until_next_update

        return plan_until_next_update(request)
