"""The kinds of constraint. Each is one subclass of `Constraint`, in a file imported here."""

from formation_guidance.mission.constraints.base import (
    MARGIN_UNITS,
    Clock,
    Constraint,
    Constraints,
    Margin,
    Setting,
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
    "MARGIN_UNITS",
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
    "keeps_apart",
    "separation_in",
]
