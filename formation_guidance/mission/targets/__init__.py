"""The kinds of target. Each is one subclass of `Target`, in a file that is imported here."""

# Messages list the kinds in this order.
# isort: off
from formation_guidance.mission.targets.base import AnyTarget, Snapshot, Target
from formation_guidance.mission.targets.roe import RoeTarget
from formation_guidance.mission.targets.hill import HillTarget
from formation_guidance.mission.targets.center import CenterTarget
from formation_guidance.mission.targets.circle import Circle, CircleTarget
from formation_guidance.mission.targets.offset import OffsetTarget

__all__ = [
    "AnyTarget", "CenterTarget", "Circle", "CircleTarget", "HillTarget", "OffsetTarget",
    "RoeTarget", "Snapshot", "Target",
]  # fmt: skip
