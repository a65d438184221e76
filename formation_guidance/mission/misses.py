"""How far a fleet is from a maneuver's targets and distances."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Numbers
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.mission.targets import Snapshot

# A speed error counts as the distance it covers in this time.
SPEED_HORIZON = 100.0


class Miss(NamedTuple):
    """An error in m and m/s. `subject` is a craft's name, or a pair as "a-b"."""

    subject: str
    distance: float
    speed: float = 0.0

    @property
    def size(self) -> float:
        """What is compared with the tolerance."""
        return max(self.distance, self.speed * SPEED_HORIZON)

    def within(self, tolerance: float) -> bool:
        return self.size <= tolerance


def errors(
    maneuver: Maneuver, fleet: Snapshot, names: Sequence[str]
) -> dict[str, tuple[Numbers, Numbers]]:
    """Each subject's error in distance and in speed, at each of the snapshot's times."""
    found = {name: one.error(fleet, names.index(name)) for name, one in maneuver.targets.items()}
    for first, second, wanted in maneuver.distances:
        one, other = (fleet.states[..., names.index(name), :3] for name in (first, second))
        found[f"{first}-{second}"] = np.abs(np.linalg.norm(one - other, axis=-1) - wanted), 0.0
    return found


def measure(maneuver: Maneuver, fleet: Snapshot, names: Sequence[str]) -> list[Miss]:
    """One miss per target and per distance, at one time."""
    return worst_by_subject(
        Miss(subject, float(distance), float(speed))
        for subject, (distance, speed) in errors(maneuver, fleet, names).items()
    )


def worst_by_subject(misses: Iterable[Miss]) -> list[Miss]:
    """Merge the misses of each subject, so that none can hide another. NaN counts as infinite."""
    worst: dict[str, Miss] = {}
    for subject, *sizes in misses:
        before = worst.get(subject, Miss(subject, 0.0))[1:]
        sizes = [math.inf if math.isnan(size) else size for size in sizes]
        worst[subject] = Miss(subject, *map(max, sizes, before))
    return list(worst.values())


def best_assignment(maneuver: Maneuver, fleet: Snapshot, names: Sequence[str]) -> Maneuver:
    """Interchangeable targets, each given to the craft that makes the squared errors least."""
    if not maneuver.interchangeable or not maneuver.targets:
        return maneuver
    from scipy.optimize import linear_sum_assignment  # slow to import

    craft, targets = list(maneuver.targets), list(maneuver.targets.values())
    costs = [[target.error(fleet, names.index(n))[0] ** 2 for target in targets] for n in craft]
    _, chosen = linear_sum_assignment(np.nan_to_num(np.array(costs), nan=1e100, posinf=1e100))
    return maneuver.with_targets({n: targets[k] for n, k in zip(craft, chosen, strict=True)})
