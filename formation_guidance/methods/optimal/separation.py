"""Keep-out spheres around the other craft, linearised as planes tangent at the closest passes."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicHermiteSpline, CubicSpline, PPoly

from formation_guidance.core.arrays import Array, Mask
from formation_guidance.methods.optimal.burns import Burns, Indices
from formation_guidance.methods.optimal.cuts import (
    IN_FLIGHT,
    NEAR,
    Cuts,
    lengths,
    tangent_normals,
    unit,
)
from formation_guidance.methods.optimal.model import Model
from formation_guidance.methods.optimal.timeline import Timeline

SAMPLES_PER_STEP = 3

_MOST_REMEMBERED = 50
_TAPER = 0.05  # of the duration, at each end
_CUBIC_POINTS = np.array([1, 5, 11, 15]) / 16
_CUBIC_FIT = np.linalg.inv(np.vander(_CUBIC_POINTS))


@dataclass(frozen=True, eq=False)
class RelativePath:
    """A craft's position from the chief at any time, and the times at which it bends."""

    at: PPoly
    bends: Array

    @classmethod
    def coasting(cls, timeline: Timeline, craft: int) -> "RelativePath":
        offsets = timeline.coast[:, craft, :3] - timeline.coast[:, 0, :3]
        return cls(CubicSpline(timeline.times, offsets), np.empty(0))

    @classmethod
    def through(cls, timeline: Timeline, states: Array) -> "RelativePath":
        """From inertial states at the nodes. A jump between two does not ring in the others."""
        offsets = states[: len(timeline.times)] - timeline.coast[:, 0]
        return cls(CubicHermiteSpline(timeline.times, offsets[:, :3], offsets[:, 3:]), np.empty(0))

    @classmethod
    def flying(cls, model: Model, burns: Burns) -> "RelativePath":
        """Cubic pieces that break at every burn's edges, so the kinks stay sharp."""
        nodes = model.timeline.times
        edges = np.concatenate((burns.start, burns.end)).clip(nodes[0], nodes[-1])
        breaks = np.union1d(nodes, edges)
        breaks = breaks[np.append(np.diff(breaks) > 1e-9 * (nodes[-1] - nodes[0]), True)]
        lengths = np.diff(breaks)
        times = breaks[:-1, None] + lengths[:, None] * _CUBIC_POINTS
        points = model.positions(burns, times.ravel()).reshape(-1, 4, 3)
        scales = lengths[:, None, None] ** np.arange(3, -1, -1)[:, None]
        at = PPoly((_CUBIC_FIT @ points / scales).swapaxes(0, 1), breaks)
        return cls(at, np.linspace(burns.start, burns.end, 5).ravel().clip(nodes[0], nodes[-1]))


def sphere_cuts(
    model: Model,
    burns: Burns,
    others: dict[int, RelativePath],
    limit: float,
    margin: float,
    further: float,
    earlier: Cuts,
) -> Cuts:
    """Planes at this path's close passes, and at the times of earlier paths' passes.

    Without the earlier ones, a programme could go back and forth between two bad paths. `others`
    are in the fleet's order. Passes are looked for `further` out than the limit calls for.
    """
    own, samples = RelativePath.flying(model, burns), model.timeline.divided(SAMPLES_PER_STEP)
    earlier = earlier.deepest(_MOST_REMEMBERED)
    bends = [path.bends for path in (own, *others.values())]
    times = np.unique(np.concatenate((samples, *bends, earlier.times)))
    indices = np.array(list(others))
    offsets = own.at(times) - np.array([path.at(times) for path in others.values()])
    remembered = np.zeros(offsets.shape[:2], dtype=bool)
    remembered[indices.searchsorted(earlier.others), times.searchsorted(earlier.times)] = True
    reach = NEAR * limit * (1 + margin) + further
    rows, chords, shares = _passes(offsets, remembered[:, :-1], reach)
    travel = offsets[rows, chords + 1] - offsets[rows, chords]
    nearest, headings = offsets[rows, chords] + shares[:, None] * travel, unit(travel)
    when = times[chords] + shares * np.diff(times)[chords]
    # A craft may start or end right at the limit, so the margin fades there.
    from_ends = np.minimum(when - times[0], times[-1] - when)
    fade = np.minimum(from_ends / (_TAPER * (times[-1] - times[0])), 1.0)
    radii = limit * (1 + margin * fade)
    depths = limit * (1 - 1e-9 + margin * fade**2 / 2) - lengths(nearest)
    return Cuts(
        np.zeros_like(rows), np.full_like(rows, IN_FLIGHT), indices[rows], when, when, when,
        own.at(when) - nearest, tangent_normals(nearest, headings, limit), radii, headings, depths,
        radii,
    )  # fmt: skip


def _passes(offsets: Array, remembered: Mask, reach: float) -> tuple[Indices, Indices, Array]:
    """The row, the chord and the share of it, of each pass within reach in (J, S, 3) offsets."""
    starts, chords = offsets[:, :-1], np.diff(offsets, axis=1)
    squared = np.maximum(np.einsum("jsi,jsi->js", chords, chords), 1e-300)
    shares = np.clip(-np.einsum("jsi,jsi->js", starts, chords), 0.0, squared) / squared
    ranges = lengths(starts + shares[..., None] * chords)
    least = np.ones_like(remembered)
    least[:, 1:] &= ranges[:, 1:] < ranges[:, :-1]
    least[:, :-1] &= ranges[:, :-1] <= ranges[:, 1:]
    rows, at = np.nonzero(remembered | (least & (ranges < reach)))
    return rows, at, np.where(least[rows, at], shares[rows, at], 0.0)
