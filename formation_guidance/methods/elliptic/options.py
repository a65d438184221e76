"""The `options` of an elliptic maneuver."""

from formation_guidance.core.section import Section
from formation_guidance.methods.elliptic.energy import Cost


class EllipticOptions(Section):
    cost: Cost = "time"
    correction: bool = True
