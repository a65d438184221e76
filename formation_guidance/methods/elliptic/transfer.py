"""One deputy's relocation, from a request to a profile that its thruster can fire."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from formation_guidance.astro.anomalies import true_from_mean, wrap
from formation_guidance.astro.elements import elements_from_state
from formation_guidance.astro.mean_elements import mean_from_state
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.core.segments import NO_SEGMENTS, Frame
from formation_guidance.methods.base import Request
from formation_guidance.methods.elliptic.energy import cell_weights, least_cost
from formation_guidance.methods.elliptic.motion import Ellipse
from formation_guidance.methods.elliptic.offsets import hill_per_offset, offset
from formation_guidance.methods.elliptic.options import EllipticOptions
from formation_guidance.methods.profiles.deputies import DEPUTY, throttled
from formation_guidance.methods.profiles.modulation import fitted, is_pulsed
from formation_guidance.methods.profiles.profile import (
    MissOf,
    Profile,
    adjuster,
    land,
    linear_miss,
)

# Cells per revolution, thinned towards the coarser figure once there are `_MANY_CELLS` in all.
_FINE, _COARSE = 180, 12
_FEWEST_CELLS, _MANY_CELLS = 48, 1800
_NOTHING = 1e-6  # metres: a smaller move is rounding


@dataclass(frozen=True, eq=False)
class Relocation:
    profile: Profile
    linear_delta_v: float  # before the correction
    smooth_delta_v: float  # after it, and before any modulation
    least_cost: float  # of the smooth, unbounded profile to the same aim
    bounded: bool  # whether the thruster's limit shaped the profile


def transfer(pair: Request, options: EllipticOptions) -> Relocation:
    """The deputy's transfer. It leaves the reserve free if the thruster allows it."""
    model = _Model(pair, options)
    if 0 < pair.reserve < pair.duration / 2:
        with suppress(Refusal):
            return model.transfer(pair.end - pair.reserve)
    return model.transfer(pair.end)


class _Model:
    """The linear model of one request. Its effects are changes to the offset at the end."""

    def __init__(self, pair: Request, options: EllipticOptions) -> None:
        self._pair, self._options = pair, options
        body, chief = pair.world.body, pair.states[0]
        # The paper knows only osculating elements. Mean ones keep time with a chief under J2.
        elements = (
            mean_from_state(chief, body)
            if options.correction
            else elements_from_state(chief, body.mu)
        )
        a, e, anomaly = elements[[0, 1, 5]]
        self._orbit = orbit = Ellipse(math.sqrt(body.mu / a**3), e, anomaly, pair.time)
        last = float(wrap(anomaly + orbit.mean_motion * pair.duration))
        self._to_hill = hill_per_offset(a, e, float(true_from_mean(last, e)), last, body.mu)
        to_constants = orbit.constants(orbit.eccentric(pair.end)) @ self._to_hill
        self._output = np.asarray(np.linalg.inv(to_constants), dtype=float)
        try:
            self._target = pair.target_hill(DEPUTY)
        except ValueError as error:
            raise Refusal(f"no orbit matches the target at the end: {error}") from None

    def transfer(self, stop: float) -> Relocation:
        pair, cost = self._pair, self._options.cost
        edges = self._cells(stop)
        # A craft's own axes follow the curve of the orbit; the paper uses the chief's.
        frame = Frame.RTN if self._options.correction else Frame.HILL
        idle = Profile(edges, np.zeros((len(edges) - 1, 3)), frame)
        solve = adjuster(
            pair,
            idle,
            self._gains(edges[:-1], edges[1:]),
            cell_weights(self._orbit, edges, cost),
            np.ones(idle.delta_v.shape, dtype=bool),
        )
        effect = self._needed()
        if np.linalg.norm(effect) < _NOTHING:
            return Relocation(idle, 0.0, 0.0, 0.0, False)
        craft, profile = pair.fleet[DEPUTY], solve(effect)
        linear_delta_v = profile.cost(craft)
        if self._options.correction:
            landing = land(solve, self._flown_miss(throttled(pair)), effect, pair.tolerance)
            profile, effect, miss_of = landing.profile, landing.effect, self._flown_miss(pair)
        else:
            miss_of = linear_miss(pair, self._gains, effect)
        bounded = craft.load(profile.thrust).max() > pair.max_acceleration[DEPUTY] * (1 - 1e-9)
        smooth_delta_v = profile.cost(craft)
        if is_pulsed(craft):
            profile = fitted(profile, pair, self._gains, miss_of).profile
        ideal = least_cost(self._orbit, edges, self._output, effect, cost)
        return Relocation(profile, linear_delta_v, smooth_delta_v, ideal, bool(bounded))

    def _needed(self) -> Array:
        """The effect that takes free flight to the target."""
        pair = self._pair
        if self._options.correction:
            return -self._flown_miss(pair)(NO_SEGMENTS)
        start = pair.world.to_hill(pair.states[0], pair.states[DEPUTY])
        free = self._orbit.transition(pair.time, pair.end) @ start
        return np.asarray(np.linalg.solve(self._to_hill, self._target - free), dtype=float)

    def _cells(self, stop: float) -> Array:
        first, last = self._orbit.eccentric(np.array([self._pair.time, stop]))
        turns = (last - first) / (2 * math.pi)
        count = max(_FEWEST_CELLS, min(_FINE * turns, _MANY_CELLS), _COARSE * turns)
        return self._orbit.cells(self._pair.time, stop, round(count))

    def _gains(self, starts: Array, stops: Array) -> Array:
        return self._output @ self._orbit.gains(starts, stops)

    def _flown_miss(self, pair: Request) -> MissOf:
        mu, chief = pair.world.body.mu, self._pair.coasted[0]
        goal = offset(np.stack((chief, pair.world.from_hill(chief, self._target))), mu)
        return lambda segments: offset(pair.flight().fly(pair.end, segments).states, mu) - goal
