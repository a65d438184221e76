"""Choose the default gains by flying a few on the model."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.dynamics.propagator import Crash, Propagator
from formation_guidance.dynamics.world import orbit_period
from formation_guidance.methods.base import OutOfReach, Request
from formation_guidance.methods.following import follow
from formation_guidance.methods.uk.controller import Gains, LedIn, UkController
from formation_guidance.methods.uk.layout import Layout, follows_orbit, is_moving_point, lay_out
from formation_guidance.methods.uk.options import UkOptions
from formation_guidance.methods.uk.paths import fastest_turn
from formation_guidance.methods.uk.shapes import shape_targets
from formation_guidance.mission.misses import Miss, errors
from formation_guidance.mission.targets import Snapshot, Target

Judge = Callable[[Request, Propagator], list[Miss]]

_FREQUENCY = 0.01  # rad/s: an unmodelled 1e-5 m/s^2 then leaves 0.1 m
_TIME_CONSTANTS = 40  # at least this many in a maneuver
_STIFFEST = 2.0  # frequency times step; nearly deadbeat
_MARGIN = 0.3  # of the tolerance: a trial this good ends the search
_HOLD_MARGIN = 0.8  # the same during a hold, which may start with what the last maneuver left
_HOLD_SAMPLES = 2000
_FEWEST_STEPS = 400
_LOST = 1e31  # beyond any scenario's numbers, yet safe to square
_LEAD_IN_SHARE = 0.8
_SEARCH_STEPS = 100_000  # bounds each trial of a remedy; each craft adds a fifth of a step


class Trial(NamedTuple):
    controller: UkController
    miss: float  # the worst, with speed counted as distance; infinite after a crash
    outcome: str
    delta_v: float
    strayed: float = 0.0  # the worst error while the targets were to be held

    @property
    def error(self) -> float:
        return max(self.miss, self.strayed)


class Tuner:
    def __init__(self, options: UkOptions, judge: Judge) -> None:
        self._options, self._judge, self._steps = options, judge, 0.0
        self._shape: dict[str, Target] | None = None

    def controller(self, request: Request) -> UkController:
        """The law to fly.

        With the user's gains it is flown as it is. Otherwise it reaches the targets.
        """
        if gains := self._options.gains:
            choices = [
                UkController(request, self._options, layout, Gains(*gains))
                for layout in self._layouts(request)
            ]
            if len(choices) == 1:
                return choices[0]
            return _preferred([self._fly(request, one) for one in choices], request).controller
        best = self._best(request)
        if best.miss <= request.tolerance:
            return best.controller
        working = self._options.working_craft(request.maneuver, request.fleet.names[0])
        raise OutOfReach(
            f"uk cannot come within the tolerance ({request.tolerance:g} m) in "
            f"{request.duration:.6g} s: at best, {best.outcome}",
            [i for i, name in enumerate(request.fleet.names) if name in working],
        )

    def reaches(self, request: Request) -> bool:
        """Whether some gains reach the targets, as far as a bounded search can tell."""
        try:
            return self._best(request, _SEARCH_STEPS).miss <= request.tolerance
        except Refusal:
            return False

    def _layouts(self, request: Request) -> list[Layout]:
        """The ways to pose the constraints.

        In orbit, a moving point can be reached by a free orbit or directly.
        """
        choices = [request.world.gravity is None or self._options.drives_leader]
        if not choices[0] and any(map(is_moving_point, request.targets.values())):
            choices.append(True)
        return [lay_out(request, self._options, direct) for direct in choices]

    def _best(self, request: Request, step_limit: float = math.inf) -> Trial:
        finalists = []
        for layout in self._layouts(request):
            trials = []
            for controller in self._controllers(request, layout):
                trials.append(self._fly(request, controller))
                if _is_good(trials[-1], request.tolerance) or self._steps > step_limit:
                    break
            arriving = [trial for trial in trials if trial.miss <= request.tolerance]
            finalists.append(min(arriving or trials, key=lambda trial: trial.error))
        return _preferred(finalists, request)

    def _controllers(self, request: Request, layout: Layout) -> Iterator[UkController]:
        for gains in self._candidates(request):
            yield UkController(request, self._options, layout, gains)
        if not layout.chief_shares:
            return
        # Distances can stall in a wrong fold, so fly to points that have the shape first.
        if self._shape is None:
            self._shape = shape_targets(request) or {}
        if self._shape:
            points = request.maneuver.model_copy(update={"targets": self._shape, "distances": ()})
            until = request.time + _LEAD_IN_SHARE * request.duration
            early = replace(request, maneuver=points, end=until)
            to_points = lay_out(early, self._options, direct=True)
            for gains in self._candidates(early):
                lead_in = UkController(early, self._options, to_points, gains)
                yield LedIn(request, self._options, layout, lead_in, until)

    def _candidates(self, request: Request) -> Iterator[Gains]:
        """Critically damped gains: the usual ones, then other paces, then stiffer ones."""
        span, stiffest = request.duration, _STIFFEST / request.step
        if request.time < (held_from := _held_from(request)) < request.end:
            span = held_from - request.time
        frequency = max(_FREQUENCY, _TIME_CONSTANTS / span)
        for craft, level in zip(request.fleet, request.max_acceleration, strict=True):
            if craft.on_off:  # the error at which the shortest pulse fires must be small
                deadband = level * craft.min_burn / (2 * request.step)
                frequency = max(frequency, math.sqrt(deadband / (_MARGIN * request.tolerance)))
        frequency = min(frequency, stiffest / 2)
        # Lingering away from a natural orbit costs more than hurrying, after about 2 radians.
        approach = 0.4 * span / max(1.0, 0.2 * span * fastest_turn(request))
        usual = 0.0 if self._is_there(request) else approach
        choices = [(frequency, pace) for pace in (usual, 0.4 * span, 0.75 * span, approach / 4)]
        choices += [(min(factor * frequency, stiffest), usual) for factor in (3, 9, 27)]
        for rate, pace in dict.fromkeys(choices):
            yield Gains(2 * rate, rate * rate, request.time + pace)

    def _is_there(self, request: Request) -> bool:
        if any(map(follows_orbit, request.targets.values())) and not request.maneuver.held:
            return False  # the orbit only ends at the target
        misses = self._judge(request, request.flight())
        return all(miss.within(request.tolerance) for miss in misses)

    def _fly(self, request: Request, controller: UkController) -> Trial:
        flight, step = request.flight(), request.step
        if not any(craft.on_off or craft.min_burn for craft in request.fleet):
            step = max(step, min(controller.longest_step, request.duration / _FEWEST_STEPS))
        work = (1 + len(request.fleet) / 5) * (1 + 20 * len(self._options.constraints))
        self._steps += work * request.duration / step
        held_from, times, states = self._judged_from(request), [], []
        try:
            for ticks, flown in follow(flight, controller, step, request.end):
                while (k := ticks.searchsorted(held_from)) < len(ticks):
                    times.append(ticks[k])
                    states.append(flown[k].copy())
                    held_from = ticks[k] + request.duration / _HOLD_SAMPLES
                if not flight.masses.min() > 1e-6 * request.masses.min():
                    raise Crash("a craft burns all of its mass")
            if np.abs(flight.states).max() > _LOST:
                raise Crash("the formation is lost")
        except Crash as crash:
            return Trial(controller, math.inf, str(crash), math.inf)
        worst = max(self._judge(request, flight), key=lambda miss: miss.size)
        speed = f" and {worst.speed:.3g} m/s" if worst.speed else ""
        outcome = f"{worst.subject} ends {worst.distance:.3g} m{speed} off"
        strayed = _worst_error(request, np.array(times), np.array(states)) if times else 0.0
        return Trial(controller, worst.size, outcome, float(flight.delta_v.sum()), strayed)

    def _judged_from(self, request: Request) -> float:
        """When the hold starts. One that is broken already is no guide to the gains."""
        start = _held_from(request)
        if start > request.time:
            return start
        misses = self._judge(request, request.flight())
        return start if all(miss.distance <= request.tolerance for miss in misses) else math.inf


def _held_from(request: Request) -> float:
    if (hold := request.maneuver.hold) is None:
        return math.inf
    return request.began + hold.after.seconds(orbit_period(request.states[0], request.world))


def _worst_error(request: Request, times: Array, states: Array) -> float:
    along = Snapshot(request.world, times, request.began, states)
    found = errors(request.maneuver, along, request.fleet.names).values()
    return max((float(np.max(distance)) for distance, _ in found), default=0.0)


def _is_good(trial: Trial, tolerance: float) -> bool:
    return trial.miss <= _MARGIN * tolerance and trial.strayed <= _HOLD_MARGIN * tolerance


def _preferred(trials: list[Trial], request: Request) -> Trial:
    """The cheapest that arrives, or else the nearest."""
    return min(trials, key=lambda trial: (max(trial.miss, request.tolerance), trial.delta_v))
