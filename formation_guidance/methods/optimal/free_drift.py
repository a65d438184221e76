"""Passive safety on the linear model: planes at the close passes that follow a loss of thrust."""

from dataclasses import replace

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.methods.optimal.burns import Burns
from formation_guidance.methods.optimal.cuts import (
    AFTER_FAILURE,
    IN_FLIGHT,
    NO_CUTS,
    Cuts,
    lengths,
    tangent_normals,
    unit,
)
from formation_guidance.methods.optimal.model import Model
from formation_guidance.methods.optimal.timeline import SWEEP, Timeline
from formation_guidance.mission.constraints.rules import Sphere
from formation_guidance.safety.free_drift import (
    DISTANCE,
    EARLIEST,
    INSTANT,
    LATEST,
    OFFSET,
    PASS_WIDTH,
    TIME,
    DriftArcs,
    FreeDrift,
    failure_cases,
    passes_between,
)

# A burn is cut into pieces so short that the arcs between them stray by this share of the radius.
# A crowd has wider margins, and allows four times as much.
SAGITTA = 0.01

_CURVATURE = 7.0  # the most that d(position) / d(delta-v) changes per second, on a circular orbit
_MOST_PIECES = 600
_MOST_NEW = 60
_MOST_REMEMBERED = 80
_SAME_PASS = 0.3  # radians
# Columns added to a pass: the other craft, and whether this one and that one have failed.
_OTHER, _FAILS, _OTHER_FAILS = range(PASS_WIDTH, PASS_WIDTH + 3)
_POSITION = slice(OFFSET, OFFSET + 3)
_VELOCITY = slice(OFFSET + 3, OFFSET + 6)


def coasting_drift(timeline: Timeline, states: Array) -> FreeDrift:
    whole = DriftArcs.single(states, *_failure_range(timeline))
    return FreeDrift(whole, whole)


def flying_drift(model: Model, burns: Burns, sphere: Sphere) -> FreeDrift:
    """The craft's arcs after every failure. Each is also drawn back to before its failure."""
    times, (first, last) = model.timeline.watched.times, _failure_range(model.timeline)
    nominal = model.free_states + _moved(model.from_end, model.change_by(burns, times))
    whole = DriftArcs.single(nominal, first, last)
    if not len(burns):
        return FreeDrift(whole, whole)
    failures = np.union1d(_pieces(model, burns, sphere.radius), (first, last))
    starts, ends = failures[:-1], failures[1:]
    early = model.change_by(burns, starts)
    thrusting = ((burns.start < ends[:, None]) & (starts[:, None] < burns.end)).any(axis=1)
    late = model.change_by(
        burns, ends[thrusting] - np.minimum(INSTANT, (ends - starts)[thrusting] / 2)
    )
    low = (times.searchsorted(starts, "right") - 1).clip(0, len(times) - 2)
    high = np.maximum(times.searchsorted(ends + sphere.horizon).clip(max=len(times) - 1), low + 1)
    low, high = (np.concatenate((x, x[thrusting])) for x in (low, high))
    counts = high + 1 - low
    bases = counts.cumsum() - counts - low
    nodes = np.arange(counts.sum()) - np.repeat(bases, counts)
    changes = np.repeat(np.vstack((early, late)), counts, axis=0)
    states = model.free_states[nodes] + _moved(model.from_end[nodes], changes)
    early_bases, late_bases = bases[: len(starts)], bases[: len(starts)].copy()
    late_bases[thrusting] = bases[len(starts) :]
    intervals = np.column_stack((starts, ends, early_bases, late_bases, 0 * starts))
    return FreeDrift(DriftArcs(intervals, states), whole)


def free_drift_cuts(
    model: Model,
    burns: Burns,
    others: dict[int, FreeDrift],
    sphere: Sphere,
    reach: float,
    earlier: Cuts,
) -> Cuts:
    """Planes at the passes within `reach`, and at earlier ones. They have no margin yet."""
    timeline, own = model.timeline, flying_drift(model, burns, sphere)
    found = [np.empty((0, PASS_WIDTH + 3))]
    for craft, other in others.items():
        for case in failure_cases(own, other):
            rows = passes_between(own, other, case, timeline.watched.times, sphere.horizon, reach)
            if len(rows):
                found.append(np.hstack((rows, np.tile((craft, *case), (len(rows), 1)))))
    cuts = _planes(model, burns, _distinct(np.concatenate(found), burns, timeline), sphere.radius)
    if len(earlier):
        earlier = earlier.deepest(_MOST_REMEMBERED)
        positions, radii = model.positions_after(burns, earlier.until, earlier.times), earlier.sizes
        depths = radii - lengths(positions - earlier.centres)
        cuts += replace(earlier.facing(positions), radii=radii, depths=depths)
    keys = np.column_stack((cuts.others, cuts.kinds, cuts.times, cuts.until, cuts.others_until))
    keys[:, 2:] = np.round(keys[:, 2:] / (timeline.radian(cuts.times)[:, None] * SWEEP / 8))
    return cuts[np.sort(np.unique(keys, axis=0, return_index=True)[1])]


def _distinct(rows: Array, burns: Burns, timeline: Timeline) -> Array:
    """The closest of the passes that are nearly the same, and only the closest few of those."""
    rows = rows[np.argsort(rows[:, DISTANCE], kind="stable")]
    width = _SAME_PASS * timeline.radian(rows[:, TIME])
    failure = (rows[:, EARLIEST] + rows[:, LATEST]) / 2
    stage = (
        np.sort(np.concatenate((burns.start, burns.end))).searchsorted(failure) * rows[:, _FAILS]
    )
    keys = np.column_stack((rows[:, _OTHER:], stage, rows[:, TIME] // width))
    return rows[np.sort(np.unique(keys, axis=0, return_index=True)[1])[:_MOST_NEW]]


def _planes(model: Model, burns: Burns, rows: Array, radius: float) -> Cuts:
    """A pass that follows any failure in a coast gets two planes, for the coast's two ends.

    With one, a programme would only move its burn to the other side of the failure.
    """
    if not len(rows):
        return NO_CUTS
    span = rows[:, LATEST] - rows[:, EARLIEST]
    twice = (span > SWEEP * model.timeline.radian(rows[:, TIME])) & (rows[:, _FAILS] > 0)
    inside = np.minimum(span / 2, 100 * INSTANT)
    failures = np.append(rows[:, EARLIEST] + inside, (rows[:, LATEST] - inside)[twice])
    rows = np.vstack((rows, rows[twice]))
    times, fails, other_fails = rows[:, TIME], rows[:, _FAILS] > 0, rows[:, _OTHER_FAILS] > 0
    until = np.where(fails, failures, times)
    offsets, headings = (
        rows[:, _POSITION],
        unit(rows[:, _VELOCITY]),
    )
    radii, others = np.full(len(rows), radius), rows[:, _OTHER].astype(np.intp)
    centres = model.positions_after(burns, until, times) - offsets
    return Cuts(
        np.zeros_like(others), np.where(fails, AFTER_FAILURE, IN_FLIGHT), others, times, until,
        np.where(other_fails, failures, times), centres, tangent_normals(offsets, headings, radius),
        radii, headings, radii - lengths(offsets), radii,
    )  # fmt: skip


def _pieces(model: Model, burns: Burns, radius: float) -> Array:
    """The burns' edges, and times within them. The sagitta of a piece is 7 a dt^2 / 8."""
    sagittas = _CURVATURE * burns.sizes * burns.duration / 8
    counts = np.sqrt(sagittas / (SAGITTA * radius * (4 if model.timeline.crowded else 1)))
    counts *= min(1.0, _MOST_PIECES / max(counts.sum(), 1.0))
    counts = np.ceil(
        np.maximum(counts, burns.duration / model.timeline.radian(burns.centre) / SWEEP)
    )
    counts = np.maximum(counts, 1).astype(np.intp)
    burn = np.repeat(np.arange(len(burns)), counts)
    steps = np.arange(len(burn)) - np.repeat(counts.cumsum() - counts, counts)
    inner = burns.start[burn] + burns.duration[burn] * steps / counts[burn]
    times = model.timeline.times
    return np.asarray(np.concatenate((inner, burns.end)).clip(times[0], times[-1]))


def _failure_range(timeline: Timeline) -> tuple[float, float]:
    return timeline.times[0] - INSTANT, timeline.times[-1] + INSTANT


def _moved(from_end: Array, changes: Array) -> Array:
    return np.asarray(np.einsum("kij,kj->ki", from_end, changes))
