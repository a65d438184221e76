"""A state between the rows of an ephemeris, with an estimate of its error."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.interpolate import KroghInterpolator

from formation_guidance.core.arrays import Array, Mask

MAX_POSITION_ERROR = 1.0
MAX_VELOCITY_ERROR = 1e-3

_LAGRANGE_ROWS = 10
_HERMITE_ROWS = 5
_MOST_ROWS = 14
_SLOPE_ROWS = (6, 8, 10, 12)  # fewer rows amplify less rounding, and more bridge longer steps
_SLOPE_STEP = 15.0  # s; over less, millimetres of rounding spoil a velocity taken from positions
_SLOPE_OF_JUMP = 1.3  # the steepest that a polynomial through a unit step gets, per row
# As shares of the step that holds the epoch:
_CLOSER = 0.9  # a change of spacing, and so perhaps a burn
_CROWDED = 1 / 3  # rows so close would amplify each other's rounding


class Interpolated(NamedTuple):
    state: Array
    position_error: float
    velocity_error: float

    @property
    def scaled_error(self) -> float:
        """The error as a share of what is allowed."""
        shares = self.position_error / MAX_POSITION_ERROR, self.velocity_error / MAX_VELOCITY_ERROR
        return float(np.nan_to_num(np.max(shares), nan=np.inf))


def interpolated(
    times: Array, rows: Array, inertial: Callable[[Array, Array], Array] = lambda _, rows: rows
) -> Interpolated:
    """The state at time 0, from two or more states (N, 6) or positions (N, 3) around it.

    Hermite's method copes with wider gaps, but fails where the velocities are not the exact slope
    of the positions, as SGP4's are not. So both are tried on each stencil, and the surest wins.
    `inertial` converts the few rows that are used, given their times.
    """
    methods: list[tuple[Callable[[Array, Array], Array], int]]
    methods = [(_lagrange, _LAGRANGE_ROWS), (_hermite, _HERMITE_ROWS)]
    if rows.shape[1] == 3:
        stride = int(max(1, min(_SLOPE_STEP / np.median(np.diff(times)), len(times) / _MOST_ROWS)))
        times, rows = times[::stride], rows[::stride]
        methods = [(_differentiated, count) for count in _SLOPE_ROWS]
    stencils = _stencils(times)
    if rows.shape[1] == 6 and len(stencils) > 1:  # rows on one side alone need a higher degree
        methods += [(_lagrange, _MOST_ROWS), (_hermite, _MOST_ROWS // 2)]
    tries = []
    for stencil in stencils:
        used = inertial(times[stencil], rows[stencil])
        with np.errstate(all="ignore"):
            tries += [_estimated(method, times[stencil[:n]], used[:n]) for method, n in methods]
    return min(tries, key=lambda one: one.scaled_error)


def across_jump(found: Interpolated, times: Array, positions: Array, later: Mask) -> Interpolated:
    """Add the error of rows from two solutions that do not quite meet. `later` marks the second's.

    The last row changes a result by only a few per cent of a jump in its midst, so the jump is
    measured: the highest divided difference of the positions, over that of a unit step.
    """
    weights = 1 / np.prod(np.subtract.outer(times, times) + np.eye(len(times)), axis=1)
    jump = float(np.linalg.norm(weights @ (positions - positions[0]) / weights[later].sum()))
    step = max(times[later][0] - times[~later][-1], _SLOPE_STEP)
    return Interpolated(
        found.state,
        found.position_error + jump,
        found.velocity_error + _SLOPE_OF_JUMP * jump / step,
    )


def _stencils(times: Array) -> list[list[int]]:
    """Choices of rows: the two either side of time 0, and then the others by their distance.

    They are all one choice where the rows are evenly spaced. Rows often crowd together during a
    burn, so some choices stop short of them, and the others thin them out.
    """
    steps = np.diff(times)
    left = int(np.clip(np.searchsorted(times, 0.0, "right") - 1, 0, len(steps) - 1))
    if times[left] == 0 and left and steps[left - 1] < steps[left]:
        left -= 1
    beside = max(steps[max(left - 1, 0)], steps[min(left + 1, len(steps) - 1)])
    choices = [(share * steps[left], False) for share in (_CLOSER, _CROWDED)]
    choices.append((_CROWDED * steps[left], True))
    if beside < steps[left]:  # a hole in a denser ephemeris
        choices.append((_CROWDED * beside, True))
    stencils = []
    for least, thinning in choices:
        sides = range(left, -1, -1), range(left + 1, len(times))
        outer = [
            row
            for side in sides
            for row in islice(_spaced(times, side, least, thinning), _MOST_ROWS)
        ]
        stencil = [left, left + 1, *sorted(outer, key=lambda row: abs(times[row]))][:_MOST_ROWS]
        if stencil not in stencils:
            stencils.append(stencil)
    return stencils


def _spaced(times: Array, side: range, least: float, thinning: bool) -> Iterator[int]:
    """The rows that follow the first of `side`, at least `least` seconds apart."""
    last = side[0]
    for row in side[1:]:
        if abs(times[row] - times[last]) >= least:
            yield (last := row)
        elif not thinning:
            return


def _estimated(method: Callable[[Array, Array], Array], times: Array, rows: Array) -> Interpolated:
    """The error is taken as the change that the last row makes."""
    state = method(times, rows)
    change = state - method(times[:-1], rows[:-1])
    return Interpolated(state, float(np.linalg.norm(change[:3])), float(np.linalg.norm(change[3:])))


def _lagrange(times: Array, states: Array) -> Array:
    return KroghInterpolator(times, states)(0.0)


def _hermite(times: Array, states: Array) -> Array:
    return _differentiated(np.repeat(times, 2), states.reshape(-1, 3))


def _differentiated(times: Array, positions: Array) -> Array:
    """The polynomial's value and slope. At a repeated time, the second row is the slope there."""
    return KroghInterpolator(times, positions).derivatives(0.0, 2).ravel()
