"""Points that have given distances, for a fleet that feedback alone leaves folded the wrong way."""

import numpy as np
from scipy.linalg import orthogonal_procrustes
from scipy.optimize import least_squares

from formation_guidance.methods.base import Request
from formation_guidance.mission.targets import HillTarget, Target

_TRIES = 30
_MOST_CRAFT = 30


def shape_targets(request: Request) -> dict[str, Target] | None:
    """Hill points near the craft that meet the distances, or None if the search finds none."""
    distances = request.maneuver.distances
    names = [name for name in request.fleet.names if any(name in pair for pair in distances)]
    if len(names) > _MOST_CRAFT:
        return None
    first, second = np.array([(names.index(a), names.index(b)) for a, b, _ in distances]).T
    lengths = np.array([length for _, _, length in distances])
    craft = [request.fleet.names.index(name) for name in names]
    now = request.world.to_hill(request.states[0], request.states[craft])[:, :3]
    random = np.random.default_rng(request.seed)
    for _ in range(_TRIES):
        fit = least_squares(
            lambda x: np.linalg.norm((p := x.reshape(-1, 3))[first] - p[second], axis=1) - lengths,
            random.normal(size=now.size) * lengths.mean(),
            max_nfev=100,
        )
        if np.abs(fit.fun).max() < request.tolerance / 2:
            break
    else:
        return None
    shape = fit.x.reshape(-1, 3)
    # The chief stays put while the others take their places.
    pivot, centre = (shape[0], now[0]) if craft[0] == 0 else (shape.mean(0), now.mean(0))
    places = (shape - pivot) @ orthogonal_procrustes(shape - pivot, now - centre)[0] + centre
    return {
        name: HillTarget(hill=(x, y, z, 0.0, 0.0, 0.0))
        for name, i, (x, y, z) in zip(names, craft, places.tolist(), strict=True)
        if i > 0
    }
