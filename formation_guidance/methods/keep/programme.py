"""Least fuel that keeps one craft's forecast inside its band, as a second-order cone programme.

    minimise  sum |u[k]| + penalties   subject to   |e[k]| <= limit[k],   |u[k]| <= a_max dt[k]

Errors are in bands, and delta-v in bands times the mean motion. The limits are soft, so there is
always an answer: the nearest to the band that the thruster can stay.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array, Indices, Mask
from formation_guidance.methods.cone import Programme, Term
from formation_guidance.methods.keep.forecast import Forecast
from formation_guidance.methods.optimal.burns import RatedThruster

# Room for each metre of da: dl slides by 1.5 n da a second, between a node and the nearest burn.
SLIDE = 0.3

# The price of an orbit spent a band beyond the bound, and beyond the band itself. Moving the
# e-vector by a band costs 0.5.
_PAST_BOUND, _PAST_EDGE = 1.0, 30.0
# Two ties are broken at almost no fuel: towards the middle of the band, and towards burning early,
# which makes trims large and rare.
_OFF_CENTRE = 2e-3
_LATENESS = 4e-3  # an orbit


class Solution(NamedTuple):
    amounts: Array  # (K, channels, width), in m/s
    cost: float  # with the penalties, in m/s


@dataclass(frozen=True, eq=False)
class KeepingProblem:
    forecast: Forecast
    thruster: RatedThruster
    period: float
    band: float
    error_bounds: Array  # the error to stay within at each node, less what the forecast may lack
    edge: float  # the same with next to no clearance
    inside_from: float  # a craft that is outside has until then to come in

    @property
    def axes(self) -> Array:
        """(channels, 3, width)"""
        return self.thruster.axes(np.arange(self.thruster.channels))

    def delta_v(self, amounts: Array) -> Array:
        return np.einsum("liw,klw->ki", self.axes, amounts)

    def solve(self, allowed: Mask) -> Solution:
        """Burn only in the (K,) allowed cells."""
        forecast, unit = self.forecast, self.band * 2 * math.pi / self.period
        count, (channels, _, width) = len(allowed), self.axes.shape
        orbits = np.diff(forecast.times) / self.period
        lateness = 1 + _LATENESS * orbits.cumsum()
        programme = Programme()
        amounts = programme.variables((count, channels, width))
        sizes = programme.variables((count, channels), lateness[:, None] * self._prices())
        self._limit_thrust(programme, amounts, sizes, allowed, unit)

        curvature = _OFF_CENTRE * orbits[:, None] * forecast.counted
        errors = programme.variables((count, 6), 0.0, curvature)
        free, steps = forecast.free / self.band, forecast.steps.copy()
        steps[0], steps[np.abs(steps) < 1e-6] = 0.0, 0.0  # the first error is no unknown
        gains = np.einsum("kij,ljw->kilw", forecast.gains, self.axes) * unit / self.band
        programme.equal(
            [
                (errors.reshape(-1, 1), 1.0),
                (np.roll(errors, 1, axis=0).repeat(6, axis=0), -steps.reshape(-1, 6)),
                (amounts.reshape(count, -1).repeat(6, axis=0), -gains.reshape(6 * count, -1)),
            ],
            (free[1:] - np.einsum("kij,kj->ki", steps, free[:-1])).ravel(),
        )
        self._limit_errors(programme, errors, orbits)
        found = programme.solve()
        assert found is not None  # with soft limits, not burning is always feasible
        return Solution(
            unit * found[0][amounts] * allowed[:, None, None], unit * programme.cost(found[0])
        )

    def _prices(self) -> Array:
        lines = self.thruster.lines
        return np.ones(1) if lines is None else self.thruster.craft.cost(lines)

    def _limit_thrust(
        self, programme: Programme, amounts: Indices, sizes: Indices, allowed: Mask, unit: float
    ) -> None:
        thruster = self.thruster
        programme.norms_within(amounts.reshape(sizes.size, -1), sizes.reshape(-1, 1))
        if len(forwards := amounts[:, thruster.one_way].reshape(-1, 1)):
            programme.at_most([(forwards, -1.0)], np.zeros(len(forwards)))
        caps = np.where(allowed, thruster.level * np.diff(self.forecast.times) / unit, 0.0)
        binding = caps < 1e4  # a larger one would only spoil the scaling
        if thruster.takes_turns:
            programme.at_most([(sizes[binding], 1.0)], caps[binding])
        else:
            programme.at_most(
                [(sizes[binding].reshape(-1, 1), 1.0)], caps[binding].repeat(thruster.channels)
            )

    def _limit_errors(self, programme: Programme, errors: Indices, orbits: Array) -> None:
        times = self.forecast.times[1:]
        due = times >= min(self.inside_from, times[-1])
        # Every node has some weight, and the last stands for the time after it.
        weights = np.maximum(orbits, 0.04)
        weights[-1] += 1.0
        lengths = programme.variables((int(due.sum()), 1))
        programme.norms_within(errors[due][:, self.forecast.counted], lengths)
        for price, limits in ((_PAST_BOUND, self.error_bounds[1:][due]), (_PAST_EDGE, self.edge)):
            excess = programme.variables(lengths.shape, price * weights[due, None])
            nothing = np.zeros(len(lengths))
            programme.at_most([(excess, -1.0)], nothing)
            for slide in (SLIDE, -SLIDE):
                terms: list[Term] = [(lengths, 1.0), (errors[due, :1], slide), (excess, -1.0)]
                programme.at_most(terms, nothing + limits / self.band)
