"""The kinds of constraint. Each is one subclass of `Constraint`, listed in `base.CONSTRAINTS`."""

from formation_guidance.mission.constraints.base import (
    Clock,
    Constraint,
    Constraints,
    Margin,
    Setting,
    check_constraints,
    margin_unit,
)
from formation_guidance.mission.constraints.coast import MinCoast
from formation_guidance.mission.constraints.corridor import Corridor
from formation_guidance.mission.constraints.no_thrust import NoThrust
from formation_guidance.mission.constraints.passive import PassiveSafety
from formation_guidance.mission.constraints.separation import (
    MinSeparation,
    keeps_apart,
    separation_in,
)

__all__ = [
    "Clock",
    "Constraint",
    "Constraints",
    "Corridor",
    "Margin",
    "MinCoast",
    "MinSeparation",
    "NoThrust",
    "PassiveSafety",
    "Setting",
    "check_constraints",
    "keeps_apart",
    "margin_unit",
    "separation_in",
]
