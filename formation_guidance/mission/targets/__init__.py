"""The kinds of target. Each is one subclass of `Target`, listed in `base.TARGETS`."""

from formation_guidance.mission.targets.base import AnyTarget, Snapshot, Target
from formation_guidance.mission.targets.center import CenterTarget
from formation_guidance.mission.targets.circle import Circle, CircleTarget
from formation_guidance.mission.targets.hill import HillTarget
from formation_guidance.mission.targets.offset import OffsetTarget
from formation_guidance.mission.targets.roe import RoeTarget

__all__ = [
    "AnyTarget", "CenterTarget", "Circle", "CircleTarget", "HillTarget", "OffsetTarget",
    "RoeTarget", "Snapshot", "Target",
]  # fmt: skip
