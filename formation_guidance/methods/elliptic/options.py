"""The `options` of an elliptic maneuver."""

from formation_guidance.methods.elliptic.energy import Cost
from formation_guidance.scenario.section import Section


class EllipticOptions(Section):
    cost: Cost = "time"
    correction: bool = True
