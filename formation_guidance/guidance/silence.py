"""Which commands can still be sent while some craft are silent."""

from collections.abc import Collection, Sequence

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import CHARGE, CRAFT
from formation_guidance.mission.maneuver import Maneuver


def without_dependents(
    segments: Array, silent: Collection[int], maneuver: Maneuver | None, names: Sequence[str]
) -> Array:
    """A craft depends on itself, on the chief if it has a target, and on those that `distances`
    tie it to, however indirectly. A charge acts on every craft, so it depends on all."""
    if not silent:
        return segments
    lost = {names[craft] for craft in silent}
    if maneuver is not None:
        lost |= set(maneuver.targets if names[0] in lost else ())
        pairs = [{first, second} for first, second, _ in maneuver.distances]
        while joined := [pair for pair in pairs if pair & lost and pair - lost]:
            lost = lost.union(*joined)
    withheld = np.isin(segments[:, CRAFT], [names.index(name) for name in lost])
    return segments[~withheld & (segments[:, CHARGE] == 0)]
