"""One craft at one update: whether to burn, and when to update again."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from formation_guidance.astro.relative_elements import DA
from formation_guidance.core.arrays import Array, Mask
from formation_guidance.core.segments import DELTA_V, NO_SEGMENTS, START, ends
from formation_guidance.methods.base import Request
from formation_guidance.methods.keep.drift import Drift
from formation_guidance.methods.keep.forecast import Forecast
from formation_guidance.methods.keep.programme import SLIDE, KeepingProblem
from formation_guidance.methods.keep.pulses import Pulser
from formation_guidance.methods.optimal.burns import RatedThruster

# Orbits between updates. The longest is the golden ratio's, to meet every phase of an orbit.
SHORTEST_WAIT, LONGEST_WAIT = 0.125, 0.618

_RETURN_ORBITS = 1.25  # for a craft that is outside: long enough to set all six elements cheaply
_EDGE, _BOUND, _LEAST_BOUND = 0.98, 0.94, 0.5  # shares of the band
_CLEARANCE_SIGMAS = 2.0  # left between the bound and the edge
_SURE_SIGMAS = 3.0  # a smaller forecast error may be noise
_WORTH_WAITING = 0.01  # the share of the fuel ahead that a delay may cost
_LEAST_THRUST_ERROR = 0.01
_ROUNDING = 1e-6  # seconds


def thrust_error(request: Request, craft: int) -> float:
    """The share by which a burn may be out, at one standard deviation."""
    sigmas = () if request.thrust_sigmas is None else request.thrust_sigmas[craft]
    return math.hypot(_LEAST_THRUST_ERROR, *sigmas)


@dataclass(frozen=True, eq=False)
class KeepingHistory:
    """What is remembered of a craft from one update to the next."""

    drift: Drift
    inside_from: float = -math.inf  # when it is due back in the band

    def at(self, time: float, error: float, band: float, period: float) -> "KeepingHistory":
        if error <= band:
            return replace(self, inside_from=-math.inf)
        if self.inside_from < time - period:
            return replace(self, inside_from=time + _RETURN_ORBITS * period)
        return self


@dataclass(frozen=True, eq=False)
class Trim:
    """Burns for the whole horizon, and the error at each node if they are flown."""

    segments: Array
    errors: Array
    wait: float  # seconds until the next update


@dataclass(frozen=True, eq=False)
class Keeper:
    request: Request
    craft: int
    period: float
    forecast: Forecast
    history: KeepingHistory
    blackouts: Array  # (B, 2): when it may not thrust
    rest: float  # the least time between its burns

    @property
    def uncertainty(self) -> float:
        """How far, in metres, the craft may stray from its forecast before it is seen to."""
        times, later = self.forecast.times, self.request.time + LONGEST_WAIT * self.period
        return _SURE_SIGMAS * float(np.interp(later, times, self.forecast.sigmas))

    def trim(self, limit: float) -> Trim:
        """The cheapest way to stay within `limit`, which is the band or a part of it."""
        forecast, problem = self.forecast, self._problem(limit)
        free = forecast.sizes(forecast.free)
        reach = free + SLIDE * np.abs(forecast.free[:, DA])
        # In a blackout it is too late to become sure, so the uncertainty at its start counts.
        last_chance = np.maximum.accumulate(np.arange(len(free)) * np.append(True, self._allowed))
        noise_floor = _SURE_SIGMAS * forecast.sigmas_outwards[last_chance]
        leaving = reach > np.maximum(problem.error_bounds, noise_floor)
        if not leaving.any() or not self._allowed.any():
            return Trim(NO_SEGMENTS, free, self._wait(free, 0.0))
        pulser = Pulser(problem, self.craft, self.rest, self._within(self._chief_burns))
        best = pulser.solve(self._allowed)
        soon = forecast.times[:-1] < self.request.time + LONGEST_WAIT * self.period
        if (pulser.segments(best.amounts)[:, START] <= forecast.times[soon.sum()]).any():
            # What is known improves with time, so a burn that can wait for nothing does wait.
            later = pulser.solve(self._allowed & ~soon)
            fuel = np.linalg.norm(best.amounts, axis=2).sum()
            noise = math.sqrt(forecast.covariance[0, 0, 0]) * math.pi / self.period
            if later.cost <= best.cost + _WORTH_WAITING * fuel + noise:
                best = later
        delta_v = problem.delta_v(best.amounts)
        errors = forecast.sizes(forecast.free + forecast.response(delta_v))
        largest = (
            delta_v * (np.arange(len(soon)) == np.argmax(np.abs(delta_v).sum(1) * soon))[:, None]
        )
        spread = thrust_error(self.request, self.craft) * forecast.sizes(forecast.response(largest))
        return Trim(
            self._outside_blackouts(pulser.segments(best.amounts)),
            errors,
            self._wait(errors, spread),
        )

    def _outside_blackouts(self, segments: Array) -> Array:
        """A pulse that was lengthened to the thruster's shortest may have outgrown its cell."""
        starts, stops = segments[:, START, None] + _ROUNDING, ends(segments)[:, None] - _ROUNDING
        return segments[
            ~((starts < self.blackouts[:, 1]) & (stops > self.blackouts[:, 0])).any(axis=1)
        ]

    def _problem(self, limit: float) -> KeepingProblem:
        """Aim inside the limit by what the forecast may lack an orbit on, and by a pulse."""
        request, forecast, band = self.request, self.forecast, self.request.tolerance
        thruster = RatedThruster(
            request.fleet[self.craft], float(request.max_acceleration[self.craft])
        )
        coming = np.minimum(forecast.times, request.time + self.period)
        clearance = _CLEARANCE_SIGMAS * np.interp(coming, forecast.times, forecast.sigmas)
        clearance += thruster.craft.on_off * thruster.shortest_pulse(0.0) * self.period / math.pi
        error_bounds = np.minimum(
            np.maximum(_BOUND * band - clearance - self._chief_clearance, _LEAST_BOUND * band),
            limit,
        )
        edge = max(_EDGE * band - clearance[0], (_EDGE + _LEAST_BOUND) / 2 * band)
        return KeepingProblem(
            forecast, thruster, self.period, band, error_bounds, edge, self.history.inside_from
        )

    def _wait(self, errors: Array, spread: Array | float) -> float:
        """Half the time in which the craft could be at the edge."""
        forecast, request = self.forecast, self.request
        uncertainty = _SURE_SIGMAS * np.hypot(forecast.sigmas, spread)
        at_risk = (errors + uncertainty > request.tolerance) & (
            forecast.times >= self.history.inside_from
        )
        wait = (forecast.times[at_risk].min(initial=math.inf) - request.time) / 2
        return float(np.clip(wait, SHORTEST_WAIT * self.period, LONGEST_WAIT * self.period))

    @property
    def _chief_clearance(self) -> Array:
        """Room for both craft's thrust errors, from each of the chief's burns until an orbit on."""
        request, times = self.request, self.forecast.times[:, None]
        starts, stops = self._chief_burns.T
        pushed = np.linalg.norm(request.chief_burns[:, DELTA_V], axis=1) * self.period / math.pi
        recent = pushed * ((starts <= times) & (times <= stops + self.period))
        error = math.hypot(thrust_error(request, 0), thrust_error(request, self.craft))
        return np.asarray(_CLEARANCE_SIGMAS * error * np.linalg.norm(recent, axis=1))

    @property
    def _chief_burns(self) -> Array:
        return np.column_stack((self.request.chief_burns[:, START], ends(self.request.chief_burns)))

    @cached_property
    def _allowed(self) -> Mask:
        return ~self._within(self.blackouts)

    def _within(self, spans: Array) -> Mask:
        """The cells whose middles lie in any of the (S, 2) spans."""
        middles = (self.forecast.times[:-1] + self.forecast.times[1:])[:, None] / 2
        return np.asarray(((spans[:, 0] < middles) & (middles < spans[:, 1])).any(axis=1))
