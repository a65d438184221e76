"""Keep a craft out of the spheres around the others, by planes tangent at its closest passes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.interpolate import CubicSpline

from formation_guidance.arrays import Array
from formation_guidance.methods.optimal.burns import Burns, Indices
from formation_guidance.methods.optimal.model import Model, Timeline

MARGIN = 0.01  # plans aim this much wider than the limit, and must keep half of it

_SAMPLES_PER_STEP = 3
_NEAR = 1.5  # radii within which a pass gets a plane
_MOST_REMEMBERED = 80
_TAPER = 0.05  # of the duration, at each end


@dataclass(frozen=True, eq=False)
class Path:
    """A craft's position from the chief at any rising times, and the times at which it bends."""

    at: Callable[[Array], Array]
    bends: Array
    sampled: Array  # at the timeline's common samples

    @classmethod
    def coasting(cls, timeline: Timeline, craft: int) -> "Path":
        offsets = timeline.coast[:, craft, :3] - timeline.coast[:, 0, :3]
        at = CubicSpline(timeline.times, offsets)
        return cls(at, np.empty(0), at(timeline.divided(_SAMPLES_PER_STEP)))

    @classmethod
    def flying(cls, model: Model, burns: Burns) -> "Path":
        at = partial(model.positions, burns)
        bends = np.linspace(burns.start, burns.end, 5).ravel()
        return cls(at, bends, at(model.timeline.divided(_SAMPLES_PER_STEP)))


@dataclass(frozen=True, eq=False)
class Cuts:
    """At each time, `normal @ (position - centre) >= radius` keeps clear of one other craft."""

    others: Indices
    times: Array
    centres: Array
    normals: Array
    radii: Array
    headings: Array  # the direction of each pass
    depths: Array  # how far each pass is inside the distance that it must keep

    @property
    def clear(self) -> bool:
        return bool((self.depths <= 0).all())

    def turned(self, angle: float) -> "Cuts":
        """Go round on another side: turn the planes of the passes that intrude."""
        turned = np.cos(angle) * self.normals + np.sin(angle) * np.cross(
            self.headings, self.normals
        )
        turned = _unit(turned)
        return replace(self, normals=np.where(self.depths[:, None] > 0, turned, self.normals))


_NONE, _NO_VECTORS = np.empty(0), np.empty((0, 3))
NO_CUTS = Cuts(
    np.empty(0, dtype=np.intp), _NONE, _NO_VECTORS, _NO_VECTORS, _NONE, _NO_VECTORS, _NONE
)


@dataclass(frozen=True, eq=False)
class KeepOut:
    """The other craft's paths, by their index in the fleet."""

    others: dict[int, Path]
    limit: float
    margin: float = MARGIN

    def cuts(self, model: Model, burns: Burns, earlier: Cuts = NO_CUTS) -> Cuts:
        """Planes at this path's close passes, and at those of earlier paths that are still near.

        Without the earlier ones, a programme could go back and forth between two bad paths.
        """
        own, samples = Path.flying(model, burns), model.timeline.divided(_SAMPLES_PER_STEP)
        reach = _NEAR * self.limit * (1 + self.margin)
        near = {
            index: path
            for index, path in self.others.items()
            if np.linalg.norm(_nearest_on_chords(own.sampled - path.sampled)[1], axis=1).min()
            < reach
        }
        if not near:
            return NO_CUTS
        recent = slice(-_MOST_REMEMBERED, None)
        bends = [path.bends for path in (own, *near.values())]
        times = np.unique(np.concatenate((samples, *bends, earlier.times[recent])))
        times = times[(samples[0] <= times) & (times <= samples[-1])]
        positions = own.at(times)
        parts = []
        for index, path in near.items():
            remembered = earlier.times[recent][earlier.others[recent] == index]
            found = _passes(positions - path.at(times), np.searchsorted(times, remembered), reach)
            parts.append((np.full(len(found[0]), index), *found))
        others, chords, shares, offsets, headings = (
            np.concatenate(p) for p in zip(*parts, strict=True)
        )
        when = times[chords] + shares * np.diff(times)[chords]
        order = np.argsort(when, kind="stable")
        centres = np.empty_like(offsets)
        centres[order] = own.at(when[order]) - offsets[order]
        # A craft may start or end right at the limit, so the margin fades there.
        from_ends = np.minimum(when - samples[0], samples[-1] - when)
        fade = np.minimum(from_ends / (_TAPER * (samples[-1] - samples[0])), 1.0) ** 2
        margins = self.limit * self.margin * fade
        depths = self.limit * (1 - 1e-9) + margins / 2 - np.linalg.norm(offsets, axis=1)
        normals = _normals(offsets, headings, self.limit)
        return Cuts(others, when, centres, normals, self.limit + margins, headings, depths)


def _passes(
    offsets: Array, remembered: Indices, reach: float
) -> tuple[Indices, Array, Array, Array]:
    """The chord, the share of it, and the offset and heading there, of each pass within reach."""
    shares, nearest = _nearest_on_chords(offsets)
    ranges = np.pad(np.linalg.norm(nearest, axis=1), 1, constant_values=np.inf)
    least = np.flatnonzero((ranges[1:-1] < ranges[:-2]) & (ranges[1:-1] <= ranges[2:]))
    remembered = np.setdiff1d(remembered, np.concatenate((least, [len(shares)])))
    chords = np.concatenate((remembered, least))
    shares = np.concatenate((np.zeros(len(remembered)), shares[least]))
    points = np.vstack((offsets[remembered], nearest[least]))
    kept = np.linalg.norm(points, axis=1) < reach
    headings = _unit(offsets[chords + 1] - offsets[chords])
    return chords[kept], shares[kept], points[kept], headings[kept]


def _nearest_on_chords(points: Array) -> tuple[Array, Array]:
    """How far along each chord of a path its point nearest the origin is, and that point."""
    starts, chords = points[:-1], np.diff(points, axis=0)
    squared = np.maximum(np.einsum("si,si->s", chords, chords), 1e-300)
    shares = np.clip(-np.einsum("si,si->s", starts, chords), 0.0, squared) / squared
    return shares, starts + shares[:, None] * chords


def _normals(offsets: Array, headings: Array, limit: float) -> Array:
    """A pass through the very centre has no side, so it is given one across its heading."""
    across = np.cross(headings, np.eye(3)[np.abs(headings).argmin(axis=1)])
    across[~across.any(axis=1)] = (1.0, 0.0, 0.0)
    central = np.linalg.norm(offsets, axis=1, keepdims=True) < 1e-4 * limit
    return _unit(np.where(central, across, offsets))


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-150))
