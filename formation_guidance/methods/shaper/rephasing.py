"""One deputy's rephasing, from a request to a profile that its thruster can fire."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from formation_guidance.astro.elements import is_bound
from formation_guidance.astro.mean_elements import mean_from_state
from formation_guidance.astro.relative_elements import mean_latitude, roe_from_elements
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.core.segments import NO_SEGMENTS, Frame
from formation_guidance.hardware.commands import clipped
from formation_guidance.methods.base import Request
from formation_guidance.methods.profiles.allocation import TooWeak
from formation_guidance.methods.profiles.deputies import DEPUTY
from formation_guidance.methods.profiles.modulation import fitted, is_pulsed
from formation_guidance.methods.profiles.profile import Profile, effect_of, land, linear_miss
from formation_guidance.methods.shaper.motion import (
    CENTER,
    OSCILLATION,
    RelativeMotion,
    oscillation_of,
    state_from_mean_roe,
)
from formation_guidance.methods.shaper.options import ShaperOptions
from formation_guidance.methods.shaper.search import ShapingProblem, cheapest, cheapest_at_any_level
from formation_guidance.methods.shaper.shaping import SHAPER_ORDERS, Shape, earliest_t_star

# The share of the thruster that a shape may use when it is to be trimmed or modulated.
_HEADROOM = 0.995
_CELLS_PER_PERIOD, _MANY_CELLS = 32, 2000


@dataclass(frozen=True, eq=False)
class Rephased:
    """One deputy's shaped plan. `shape` is None if there is nothing to do."""

    profile: Profile
    shape: Shape | None
    end_state: Array


class Rephasing:
    """A deputy and its target. All deputies are measured at one time, called the horizon."""

    def __init__(self, pair: Request, options: ShaperOptions) -> None:
        self.pair, self.craft, self._options = pair, pair.fleet[DEPUTY], options
        target = pair.targets[DEPUTY]
        assert target.center is not None
        self._center, self._size = target.center, target.size
        chief = self._mean_elements(pair.states)[0]
        self.motion = RelativeMotion.about(chief[0], chief[2], pair.world.body)
        self._start = self._measured(pair.states)
        self._shaper_order, period = SHAPER_ORDERS[options.shaper], self.motion.period
        self._angle = options.angle or 0.0
        self._delay = period / 2 if options.delay is None else options.delay.seconds(period)
        self._trimmed = is_pulsed(self.craft) or (options.correction and self._size is not None)
        spare = bool(self.craft.min_burn) or (options.correction and self._trimmed)
        limit = pair.max_acceleration[DEPUTY] * (_HEADROOM if spare else 1.0)
        self._level = min(options.acceleration or math.inf, float(limit))

    def earliest(self, deadline: float) -> float:
        """About the first horizon that would do. An ideal thruster takes all the time there is."""
        now = self.pair.time
        soon = min(now + self.pair.step, deadline)
        if self._is_there(self._free(soon)):
            return soon
        if self._level == math.inf:
            return deadline
        drift = (self._free(deadline)[CENTER] - self._start[CENTER]) / (deadline - now)
        t_star = self._t_star(self._center - self._start[CENTER], drift)
        horizon = now + t_star + self._shaper_order * self._delay
        if self._size is None:
            return horizon
        try:
            horizon = min(horizon, deadline)
            return now + self._sized(self._free(horizon), horizon, deadline - now).duration
        except Refusal:
            return deadline

    def plan(self, horizon: float) -> Rephased:
        free = self._free(horizon)
        if self._is_there(free):
            idle = Profile(np.array([self.pair.time, horizon]), np.zeros((1, 3)), Frame.RTN)
            return Rephased(idle, None, free)
        if self._size is not None:
            shape = self._sized(free, horizon, horizon - self.pair.time)
        elif self._trimmed or not self._options.correction:
            shape = self._plain(self._center - free[CENTER], horizon)
        else:
            shape = self._corrected(self._center - free[CENTER], horizon)
        profile = self._profile(shape)
        gains = partial(self.motion.gains, end=horizon)
        end_state = self._on_target(free + effect_of(profile.segments(), gains))
        if self._trimmed:
            profile = self._fitted(profile.segments(), profile.edges, horizon, end_state)
        return Rephased(profile, shape, end_state)

    def trim_profile(self, commanded: Array, horizon: float) -> Profile:
        """What is left of a plan under way, trimmed to land from the present state.

        A fresh shape would not do: it has no net impulse, so it would keep the drift of mid-flight.
        """
        flown = self.pair.flight()
        left = clipped(flown.realised(commanded), self.pair.time, horizon)
        flown.integrate(horizon, left)
        goal = self._on_target(self._measured(flown.states))
        return self._fitted(left, np.array([self.pair.time, horizon]), horizon, goal)

    def _t_star(self, shift: float, drift: float = 0.0) -> float:
        """The bang-bang's length in seconds. At the full level and the given or default angle."""
        authority = abs(self.motion.center_gain * math.cos(self._angle)) * self._level
        t_star = earliest_t_star(shift, drift, authority, self._shaper_order * self._delay)
        return max(t_star, self._least_t_star)

    @property
    def _least_t_star(self) -> float:
        """The shortest bang-bang. Each half of the bang-bang must hold whole burns."""
        return max(4 * self.craft.min_burn, 1e-3)

    def _plain(self, shift: float, horizon: float) -> Shape:
        center_gain = self.motion.center_gain * math.cos(self._angle)
        lag = self._shaper_order * self._delay
        time_left = horizon - self.pair.time - lag
        ideal = self._level == math.inf
        t_star = max(time_left, self._least_t_star) if ideal else self._t_star(shift)
        if t_star > time_left + 1e-6:
            raise TooWeak(
                f"the duration is too short: the shaper's delays take {lag:.5g} s"
                + ("" if ideal else f", and the thrust {t_star:.5g} s more")
            )
        return Shape(
            shift / (center_gain * t_star**2), self._angle, t_star, self._delay, self._shaper_order
        )

    def _corrected(self, shift: float, horizon: float) -> Shape:
        """The shape that lands on the nonlinear model.

        Only t* or the level changes, so the result is still a pure shape.
        """
        landing = land(
            lambda aim: self._profile(self._plain(aim[0], horizon)),
            lambda segments: self._flown(segments, horizon)[[CENTER]] - self._center,
            np.array([shift]),
            self.pair.tolerance,
        )
        return self._plain(float(landing.effect[0]), horizon)

    def _sized(self, free: Array, horizon: float, time_left: float) -> Shape:
        assert self._size is not None
        problem = ShapingProblem(
            self.motion,
            self._shaper_order,
            self._center - free[CENTER],
            oscillation_of(self.motion.coasted(free, self.pair.time - horizon)),
            self._size,
            time_left,
            self.craft.per_axis,
            self._options.angle,
            None if self._options.delay is None else self._delay,
        )
        if self._level == math.inf:
            return cheapest_at_any_level(problem)
        return cheapest(problem, self._level)

    def _profile(self, shape: Shape) -> Profile:
        times, thrust = shape.steps()
        return Profile(self.pair.time + times, thrust * np.diff(times)[:, None], Frame.RTN)

    def _fitted(self, segments: Array, switches: Array, horizon: float, goal: Array) -> Profile:
        """Cut the segments into cells, and resize those to end at `goal` on the real thruster."""
        period, switches = self.motion.period, np.minimum(switches, horizon)
        if horizon - switches[-1] > 1e-3:
            switches = np.append(switches, horizon)
        cell = max(
            period / _CELLS_PER_PERIOD, min((horizon - switches[0]) / _MANY_CELLS, period / 6)
        )
        cells = [
            np.linspace(left, right, math.ceil((right - left) / cell) + 1)[:-1]
            for left, right in pairwise(switches)
        ]
        smooth = Profile.from_segments(segments, np.concatenate((*cells, switches[-1:])), Frame.RTN)
        gains = partial(self.motion.gains, end=horizon)
        if not self._options.correction:
            miss_of = linear_miss(self.pair, gains, goal - self._free(horizon))
            return fitted(smooth, self.pair, gains, miss_of).profile
        return fitted(smooth, self.pair, gains, lambda s: self._flown(s, horizon) - goal).profile

    def _on_target(self, state: Array) -> Array:
        """The nearest state that meets the target."""
        goal = state.copy()
        goal[CENTER] = self._center
        if self._size is not None:
            phase = np.angle(oscillation_of(state))
            goal[OSCILLATION] = self._size * np.cos(phase), self._size * np.sin(phase)
        return goal

    def _is_there(self, state: Array) -> bool:
        return math.dist(state, self._on_target(state)) < self.pair.tolerance / 100

    def _free(self, horizon: float) -> Array:
        """The state at the horizon without thrust."""
        if self._options.correction:
            return self._flown(NO_SEGMENTS, horizon)
        return self.motion.coasted(self._start, horizon - self.pair.time)

    def _flown(self, segments: Array, horizon: float) -> Array:
        return self._measured(self.pair.flight().fly(horizon, segments).states)

    def _measured(self, states: Array) -> Array:
        (chief, deputy), equatorial = self._mean_elements(states), self.pair.world.equatorial
        return state_from_mean_roe(
            roe_from_elements(chief, deputy, equatorial),
            float(mean_latitude(deputy, chief, equatorial)),
        )

    def _mean_elements(self, states: Array) -> Array:
        if not is_bound(states, self.pair.world.body.mu):
            raise Refusal(
                "the move leaves closed orbits; lengthen the duration or lower the thrust"
            )
        return mean_from_state(states, self.pair.world.body)
