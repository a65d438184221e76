"""The kinds of constraint. Each is one subclass of `Constraint`, in a file imported here."""

from formation_guidance.scenario.constraints.base import (
    MARGIN_UNITS,
    Clock,
    Constraint,
    Constraints,
    Margin,
    Setting,
)
from formation_guidance.scenario.constraints.coast import MinCoast
from formation_guidance.scenario.constraints.corridor import Corridor
from formation_guidance.scenario.constraints.no_thrust import NoThrust
from formation_guidance.scenario.constraints.passive import PassiveSafety
from formation_guidance.scenario.constraints.separation import (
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
