"""The global search over thrust angle and delay for the cheapest shape with a wanted final size.

The size has many local extremes, so a grid finds every crossing and Newton's method refines them.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from formation_guidance.core.arrays import Array, Mask
from formation_guidance.core.errors import Refusal
from formation_guidance.methods.profiles.allocation import TooWeak
from formation_guidance.methods.shaper.motion import RelativeMotion
from formation_guidance.methods.shaper.shaping import Shape, oscillation_change, unit_cost

_DELAYS = 97
_SEEDS = 64
_CLOSE = 1e-3  # metres


class SizeOutOfRange(Refusal):
    def __init__(self, size: float, least: float, greatest: float) -> None:
        # Rounded inwards, so that both ends can be asked for.
        low, high = math.ceil(least * 10) / 10, math.floor(greatest * 10) / 10
        super().__init__(
            f"a size of {size:g} m is out of reach: the angles and delays allowed give "
            f"{min(low, high):.1f} to {max(low, high):.1f} m; ask for a size in that range, raise "
            "the thrust, or use the optimal method"
        )
        self.least, self.greatest = least, greatest


@dataclass(frozen=True)
class ShapingProblem:
    """Move the center by `shift` and end with `size`, within `time_left` seconds."""

    motion: RelativeMotion
    shaper_order: int
    shift: float
    oscillation: complex  # at the start
    size: float
    time_left: float
    per_axis: bool = False
    angle: float | None = None  # None is free
    delay: float | None = None

    def cost(self, shape: Shape) -> float:
        return shape.cost(self.per_axis)


def cheapest(problem: ShapingProblem, level: float) -> Shape:
    """The best shape at this thrust. Raises TooWeak if none fits, or else SizeOutOfRange."""
    family = _Family(problem, level)
    rows, columns = np.indices((family.rows, family.columns), dtype=float, sparse=True)
    sizes = np.abs(family.oscillation(rows, columns))
    errors, costs = sizes - problem.size, family.cost(rows, columns)
    # Crossings find most answers. Dips find those that only touch, such as a size of zero.
    dips = _dips(np.abs(errors))
    seeds = np.vstack(
        (_lowest(costs, _crossings(errors)), _lowest(np.abs(errors), dips), _lowest(costs, dips))
    )
    row, column = _refined(family, seeds.astype(float), problem.size).T
    reached = np.abs(family.oscillation(row, column))
    found = np.flatnonzero(np.abs(reached - problem.size) < _CLOSE)
    if not len(found):
        seen = np.append(sizes, reached)
        raise SizeOutOfRange(problem.size, seen.min(), seen.max())
    best = found[np.argmin(family.cost(row, column)[found])]
    angle, t_star, delay = (float(x) for x in family.at(row[best], column[best]))
    return Shape(family.level, angle, t_star, delay, problem.shaper_order)


def cheapest_at_any_level(problem: ShapingProblem) -> Shape:
    """For an ideal thruster: raise the thrust from the least that could do, while it pays."""
    motion, time_left = (
        problem.motion,
        problem.time_left - problem.shaper_order * (problem.delay or 0.0),
    )
    if time_left <= 0:
        raise TooWeak
    along = abs(math.cos(problem.angle or 0.0) * motion.center_gain)
    level = max(
        abs(problem.shift) / (along * time_left**2),
        abs(problem.size - abs(problem.oscillation)) / min(8 / motion.w**2, time_left**2 / 2),
        1e-12,
    )
    found: list[Shape] = []
    least, greatest = math.inf, 0.0
    for attempt in range(36):
        level *= 1.25 if attempt else 1.001
        try:
            with suppress(TooWeak):
                found.append(cheapest(problem, level))
        except SizeOutOfRange as short:
            least, greatest = min(least, short.least), max(greatest, short.greatest)
        if found and level > 3 * abs(min(found, key=problem.cost).level):
            break
    if not found:
        raise SizeOutOfRange(problem.size, least, greatest) if greatest else TooWeak
    return min(found, key=problem.cost)


class _Family:
    """Every shape at one thrust that makes the shift in time, by fractional row and column."""

    def __init__(self, problem: ShapingProblem, level: float) -> None:
        self._problem, period = problem, problem.motion.period
        # With no shift the thrust is all but radial; a tiny one keeps t* a function of the angle.
        reach = max(abs(problem.shift), 1e-9) / abs(problem.motion.center_gain)
        self.level = math.copysign(level, problem.shift * problem.motion.center_gain)
        self._quickest = math.sqrt(reach / level)
        longest = problem.time_left - problem.shaper_order * (problem.delay or 0.0)
        if problem.angle is None:
            tangents = _tangents(self._quickest, longest, period)
        else:
            tangents = np.array([math.tan(problem.angle)])
        self._tangents = tangents[self._t_star(tangents) <= longest]
        self.rows, self.columns = len(self._tangents), _DELAYS if problem.delay is None else 1
        if not self.rows:
            raise TooWeak

    def at(self, row: Array, column: Array) -> tuple[Array, Array, Array]:
        """The angle, t* and delay."""
        problem, period = self._problem, self._problem.motion.period
        slope = np.interp(row, np.arange(self.rows), self._tangents)
        t_star = self._t_star(slope)
        if problem.delay is not None:
            return np.arctan(slope), t_star, np.full(np.shape(column), problem.delay)
        # The size repeats with each period of delay, and a delay of t* / 2 is the cheapest.
        high = np.minimum(t_star / 2 + period, (problem.time_left - t_star) / problem.shaper_order)
        low = np.maximum(np.minimum(t_star / 2, high) - period, 0.0)
        return np.arctan(slope), t_star, low + (high - low) * column / (_DELAYS - 1)

    def oscillation(self, row: Array, column: Array) -> NDArray[np.complex128]:
        problem = self._problem
        change = oscillation_change(
            problem.motion, self.level, *self.at(row, column), problem.shaper_order
        )
        return problem.oscillation + change

    def cost(self, row: Array, column: Array) -> Array:
        return unit_cost(*self.at(row, column), self._problem.per_axis)

    def _t_star(self, slope: Array) -> Array:
        return np.asarray(self._quickest * (1 + slope**2) ** 0.25)


def _tangents(quickest: float, longest: float, period: float) -> Array:
    """Tangents of the angle, close enough to resolve both the angle and the t* that it gives."""
    times = np.concatenate(
        (
            quickest + np.geomspace(1e-4, 1, 60) * period,
            np.arange(quickest + period, min(longest, quickest + 12 * period), period / 16),
            [longest * (1 - 1e-9)],
        )
    )
    by_time = np.sqrt((times[times > quickest] / quickest) ** 4 - 1)
    positive = np.concatenate((np.tan(np.radians(np.arange(0, 90, 0.5))), by_time))
    return np.unique(np.concatenate((-positive, positive)))


def _crossings(errors: Array) -> Mask:
    above = errors > 0
    return np.asarray(
        np.diff(above, axis=0, append=above[-1:]) | np.diff(above, axis=1, append=above[:, -1:])
    )


def _dips(values: Array) -> Mask:
    around = np.pad(values, 1, constant_values=math.inf)
    neighbours = (around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:])
    return np.asarray(values <= np.minimum.reduce(neighbours))


def _lowest(values: Array, among: Mask) -> NDArray[np.intp]:
    return np.argwhere(among)[np.argsort(values[among], kind="stable")[:_SEEDS]]


def _refined(family: _Family, places: Array, size: float) -> Array:
    """Least-norm Newton steps of at most one cell, from every place (S, 2) at once."""
    last = np.array([family.rows - 1, family.columns - 1])

    def errors(at: Array) -> Array:
        oscillation = family.oscillation(at[:, 0], at[:, 1])
        if size < _CLOSE:  # the length has a kink at zero, but the two parts do not
            return np.column_stack((oscillation.real, oscillation.imag))
        return np.asarray(np.abs(oscillation)[:, None] - size)

    for _ in range(16):
        error = errors(places)
        nudges = np.where(places > last - 1e-4, -1e-5, 1e-5)
        jacobian = np.stack(
            [
                (errors(places + nudges * axis) - error) / (nudges @ axis)[:, None]
                for axis in np.eye(2)
            ],
            axis=-1,
        )
        step = (np.linalg.pinv(jacobian) @ error[..., None])[..., 0]
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True), 1.0)
        places = np.clip(places - step, 0, last)
    return places
