"""A corridor on the linear model: planes tangent to its cone, where the path is near them."""

import math
from dataclasses import replace

import numpy as np

from formation_guidance.methods.optimal.burns import Burns
from formation_guidance.methods.optimal.cuts import IN_CONE, Cuts, lengths
from formation_guidance.methods.optimal.model import Model
from formation_guidance.methods.optimal.separation import SAMPLES_PER_STEP
from formation_guidance.mission.constraints.rules import Cone

_MOST_NEW = 60
_MOST_REMEMBERED = 100
_NARROWEST = 0.01  # metres: the cone's size counts as this much at its apex


def cone_cuts(model: Model, burns: Burns, cone: Cone, earlier: Cuts) -> Cuts:
    """Planes where the clearance is least, and along the stretches outside. They have no margin.

    A cone of up to 90 deg is convex, so the earlier planes still hold as they are.
    """
    timeline = model.timeline
    edges = np.concatenate((burns.start, burns.end)).clip(timeline.times[0], timeline.times[-1])
    times = np.union1d(timeline.divided(2 * SAMPLES_PER_STEP), edges)
    positions, axes = model.positions(burns, times), timeline.chief_axes(times)
    clearances, normals = cone.tangents(np.einsum("kij,kj->ki", axes, positions))
    beside = np.pad(clearances, 1, constant_values=np.inf)
    least = np.flatnonzero((clearances < beside[:-2]) & (clearances <= beside[2:]))
    outside = np.flatnonzero(clearances < 0)
    outside = outside[:: max(2 * SAMPLES_PER_STEP, len(outside) // _MOST_NEW)]
    at = np.union1d(least[np.argsort(clearances[least], kind="stable")[:_MOST_NEW]], outside)
    times, zeros = times[at], np.zeros((len(at), 3))
    sizes = lengths(positions[at]) * math.sin(min(cone.half_angle, math.pi / 2))
    cuts = Cuts(
        np.zeros_like(at), np.full_like(at, IN_CONE), np.zeros_like(at), times, times, times, zeros,
        np.einsum("kij,ki->kj", axes[at], normals[at]), zeros[:, 0], zeros, -clearances[at],
        np.maximum(sizes, _NARROWEST),
    )  # fmt: skip
    if not len(earlier) or cone.half_angle > math.pi / 2:
        return cuts
    earlier = earlier.deepest(_MOST_REMEMBERED)
    heights = (earlier.normals * model.positions_after(burns, earlier.until, earlier.times)).sum(1)
    return cuts + replace(earlier, radii=0 * heights, depths=-heights)
