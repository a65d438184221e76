"""Turn `distances` into end states, since they leave the shape's place and attitude open."""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.methods.base import Request
from formation_guidance.methods.optimal.model import Model
from formation_guidance.methods.optimal.terminal_conditions import final_state
from formation_guidance.methods.optimal.timeline import Timeline
from formation_guidance.mission.misses import SPEED_HORIZON
from formation_guidance.mission.targets import CircleTarget, HillTarget

_TRIES = 6
# The weight of the effort against the distances falls, until only the distances count.
_EFFORT_WEIGHTS = (0.3, 3e-2, 1e-3, 1e-6)
_SPACING = 1.1  # times min_separation, between craft that no distance ties


def with_end_states(request: Request) -> Request:
    """The request with a `hill` target for each deputy whose place its distances decide.

    Each distance is met and is not changing, for the least control energy that was found.
    """
    if not request.maneuver.distances:
        return request
    shape = _Shape(request)
    random, found = np.random.default_rng(request.seed), []
    for attempt in range(_TRIES):
        # Even the first try is nudged, so that craft can leave a line or a plane.
        nudge = shape.size * (1.0 if attempt else 1e-3) * random.normal(size=len(shape.start))
        unknowns = shape.solve(shape.start + nudge)
        if np.abs(shape.errors(unknowns)).max() < request.tolerance / 10:
            found.append(unknowns)
        if found and request.previous is not None:  # a re-plan stays with the nearest shape
            break
    if not found:
        raise Refusal(
            "no places were found that have these distances; check that they make a shape, and "
            "that they suit the targets and min_separation"
        )
    hill = shape.states(min(found, key=lambda unknowns: np.linalg.norm(shape.efforts(unknowns))))
    chosen = {request.fleet.names[i]: HillTarget(hill=hill[i].tolist()) for i in shape.moved}
    update = {"targets": request.maneuver.targets | chosen, "distances": ()}
    return replace(request, maneuver=request.maneuver.model_copy(update=update))


class _Shape:
    """The unknowns, in metres: each free craft's Hill state, and the arc along each free circle."""

    def __init__(self, request: Request) -> None:
        index, distances = request.fleet.names.index, request.maneuver.distances
        self._first, self._second = np.array([(index(a), index(b)) for a, b, _ in distances]).T
        self._lengths = np.array([length for *_, length in distances])
        self.size = float(self._lengths.mean())
        timeline, world = Timeline.of(request), request.world
        chief = timeline.coast[-1, 0]
        self._coasted = world.to_hill(chief, timeline.coast[-1])
        self._fixed, self._circles = self._coasted.copy(), dict[int, CircleTarget]()
        tied = sorted({*self._first.tolist(), *self._second.tolist()} - {0})
        for i, target in request.targets.items():
            if (state := final_state(target, timeline)) is not None:
                self._fixed[i] = world.to_hill(chief, state)
            elif i in tied and isinstance(target, CircleTarget):
                self._circles[i] = target
        self._free = [i for i in tied if i not in request.targets]
        self.moved = self._free + list(self._circles)
        self._unit = np.repeat([1.0, 1 / float(timeline.radian(timeline.times[-1]))], 3)
        to_hill = world.to_hill(chief, chief + np.eye(6)).T
        self._whitening = np.array([_whitening(timeline, i, to_hill) for i in self.moved])
        self._whitening /= np.abs(self._whitening * self._unit).max(initial=1e-300)
        arcs = [
            one.nearest_phase(self._coasted[i]) * one.extent for i, one in self._circles.items()
        ]
        self.start = np.append(self._coasted[self._free] / self._unit, arcs)
        pairs = np.transpose(np.triu_indices(len(request.fleet), 1))
        linked = np.isin(pairs, self.moved).any(axis=1) & (request.min_separation > 0)
        for a, b in zip(self._first, self._second, strict=True):
            linked &= ~np.isin(pairs, (a, b)).all(axis=1)
        self._others, self._spacing = pairs[linked].T, _SPACING * request.min_separation

    def solve(self, unknowns: Array) -> Array:
        for weight in _EFFORT_WEIGHTS if len(unknowns) else ():
            unknowns = least_squares(self._residuals, unknowns, args=(weight,), max_nfev=40).x
        return unknowns

    def states(self, unknowns: Array) -> Array:
        """Every craft's Hill state at the end."""
        hill, (free, arcs) = self._fixed.copy(), np.split(unknowns, [6 * len(self._free)])
        hill[self._free] = free.reshape(-1, 6) * self._unit
        for (i, circle), arc in zip(self._circles.items(), arcs, strict=True):
            hill[i] = circle.hill_at(arc / circle.extent)
        return hill

    def errors(self, unknowns: Array) -> Array:
        """In metres: each distance's error and rate, and how far other pairs are too close."""
        hill = self.states(unknowns)
        position, velocity = np.hsplit(hill[self._first] - hill[self._second], 2)
        rates = (position * velocity).sum(axis=1) / self._lengths
        rates *= np.isin(self._first, self._free) | np.isin(self._second, self._free)
        gaps = np.linalg.norm(hill[self._others[0], :3] - hill[self._others[1], :3], axis=1)
        lengths = np.linalg.norm(position, axis=1) - self._lengths
        return np.concatenate(
            (lengths, SPEED_HORIZON * rates, np.maximum(self._spacing - gaps, 0.0))
        )

    def efforts(self, unknowns: Array) -> Array:
        """A vector whose squared length is in proportion to the least control energy."""
        changes = (self.states(unknowns) - self._coasted)[self.moved]
        return np.asarray(self._whitening.reshape(-1, 6, 6) @ changes[..., None]).ravel()

    def _residuals(self, unknowns: Array, weight: float) -> Array:
        return np.append(self.errors(unknowns), weight * self.efforts(unknowns))


def _whitening(timeline: Timeline, craft: int, to_hill: Array) -> Array:
    """The inverse of a root of the controllability Gramian, for the final Hill state."""
    gains = to_hill @ Model.along(timeline, craft).gain(timeline.times)
    axes, strengths, _ = np.linalg.svd(np.hstack(list(gains)), full_matrices=False)
    return np.asarray((axes / strengths).T)
