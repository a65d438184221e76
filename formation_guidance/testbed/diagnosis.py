"""Why a robot has moved as it has over the last few seconds: a failed thruster, a tilt, or a push.

An explanation is believed only when it is far more likely than the model, and than all the rest.
"""

import cmath
import math
from collections import deque
from enum import Enum, auto

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.scenario.table import Robot, Table
from formation_guidance.testbed.explanations import (
    OTHER_FORCE,
    OTHER_GAIN,
    PUSH,
    THRUSTER,
    TILT,
    Allowances,
    Explanations,
)
from formation_guidance.testbed.mocap.estimator import Fix
from formation_guidance.testbed.thrusters import Firing, Thrusters

_SPAN, _SPANS = 0.1, 30  # the window has this many spans, each of whole periods and this long
_QUIET_SPANS = 3  # from one judgement to the next while nothing is amiss, to save time
_BEFORE_ARMING = 6  # spans, which show that the robot began at rest
_STEADY = np.array([2e-3, 0.01])  # m/s2 and rad/s2, from an uneven table or a hose
_PULSE_TIME = 0.005  # s by which a valve may open for longer or less than it is told

# Logs of likelihood ratios. Noise alone reaches _SURE about once in 10^9 tries.
_SURE, _LIKELY, _MARGIN, _TIE = 18.0, 6.0, 7.0, 1.0
_FITS, _UNEXPLAINED = 2.5, 6.0  # chi-square for each degree of freedom
_LEAST_FAULT = 0.6  # of a thruster's force; less is left to the disturbance observer
_TILT_SHOWS, _TILT_LASTS, _TILT_SETTLES = 0.5, 1.5, 2.0  # seconds after it has changed
_LIKE_A_PUSH = 8.5  # spans, for which a new tilt and a push look much alike
_LEARNING_TIME = 1.5  # seconds, for the gains and for a tilt that changes slowly
_GAINS = 0.6, 1.6  # the range that is learnt
_PRECISION = 0.22  # the largest standard deviation of a gain that is judged
_GROSS = 5.5  # standard deviations from 1, at which a gain is judged however rough it is
_WEAK, _ASKEW = 0.5, math.radians(40)  # beyond what valves and a wrong mass can explain


class Answer(Enum):
    """How the robot answers its thrust."""

    UNKNOWN = auto()  # too little thrust so far, or something else has pushed it
    AGREES = auto()
    DOUBTFUL = auto()  # it seems not to, but a tilt or a push would look the same
    NONE = auto()
    TURNED = auto()


class Diagnosis:
    """What it finds goes into `thrusters`, and into its own attributes."""

    def __init__(self, table: Table, robot: Robot, thrusters: Thrusters, most: Array) -> None:
        """`most` (2,) is the acceleration that the robot can give, and the angular one."""
        periods = math.ceil(_SPAN / robot.pwm_period - 1e-9)
        steady = np.maximum(_STEADY, (np.hypot(*table.slide), 0.0))
        pulse = np.where(robot.reverses, 0.0, _PULSE_TIME / robot.pwm_period)
        self._thrusters, self._allowed = thrusters, Allowances(periods, most, steady, pulse)
        self._span = periods * robot.pwm_period
        self._firings: deque[Firing] = deque(maxlen=_SPANS * periods)
        self._fixes: deque[Fix] = deque()
        self._count = self._unjudged = 0  # of firings, and of fixes
        self._settled_tilt, self._alert, self._lasted = 0j, False, False
        self.pose_in_doubt = False  # the caller sets this
        self.disturbed = False  # whether a force is likely to act that the model lacks
        self.tilt = 0j  # the acceleration that the table gives, in its axes
        self.turn = 0.0  # the angle from the thrust to the motion, when the answer is TURNED
        self.suspect: int | None = None  # a thruster that is likely to be dead
        self.failing = False  # whether one has surely failed, though it is not yet known which

    @property
    def due(self) -> bool:
        """Whether a span has just ended."""
        return self._count > 0 and self._count % self._allowed.periods == 0

    @property
    def lasting_tilt(self) -> complex:
        """`tilt`, without a change so recent that it may yet prove to have been a push."""
        return self.tilt if self._lasted else self._settled_tilt

    def fired(self, firing: Firing) -> None:
        self._firings.append(firing)
        self._count += 1

    def clear(self) -> None:
        """The poses so far say nothing about those to come."""
        self._fixes.clear()
        self.tilt, self.suspect = self._settled_tilt, None
        self.failing = self.disturbed = False

    def take(self, fix: Fix | None, armed: bool) -> None:
        """Call this when it is `due`. Before arming, hands move robots, so few fixes are kept."""
        fixes = self._fixes
        if fix and fixes and fix.track != fixes[-1].track:
            self.clear()
        if fix and not (fixes and fix.stamp < fixes[-1].stamp + 1e-3):
            fixes.append(fix)
            self._unjudged += 1
        while not armed and len(fixes) > _BEFORE_ARMING:
            fixes.popleft()

    def judge(self, now: float, shift: float, surprised: bool) -> Answer:
        """`shift` is from `now` to the stamp of a frame that is taken then. `surprised` says that
        the filter's innovations have a mean."""
        fixes = self._fixes
        while fixes and not self._firings[0].time <= fixes[0].stamp - shift:
            fixes.popleft()
        quiet = not (surprised or self._alert or self.pose_in_doubt)
        if len(fixes) < 4 or self._unjudged < (_QUIET_SPANS if quiet else 1):
            return Answer.UNKNOWN
        model = self._thrusters, self._settled_tilt, self._allowed
        answer = self._decide(Explanations(fixes, self._firings, now, shift, *model))
        self._unjudged = 0
        return answer

    def _decide(self, found: Explanations) -> Answer:
        odds = found.scores.odds.copy()
        odds[OTHER_FORCE] -= _MARGIN  # it is there to stop a thruster from being blamed for a hose
        if self.pose_in_doubt:  # a wrong heading, or another robot's pose, would pass for a force
            odds[[TILT, OTHER_FORCE]] = -np.inf
        best = int(odds.argmax())
        misfit = min(found.misfit(), found.misfit(best))
        odds /= max(1.0, misfit)  # where even the best fits badly, the evidence is worth less
        lead = odds[best] - np.delete(odds, best).max()
        self.tilt, self.suspect, self.failing = self._settled_tilt, None, False
        self._alert = odds[best] > _LIKELY / 2
        self.disturbed = odds[best] > _LIKELY and best not in (PUSH, OTHER_GAIN)
        if misfit > _UNEXPLAINED or (best == PUSH and odds[best] > _SURE and lead > _MARGIN):
            self.clear()
        elif misfit > _FITS:
            pass
        elif odds[best] < _LIKELY:
            self._learn(found)
            gain, sigma = found.gain()
            return Answer.AGREES if sigma < _PRECISION and _agrees(gain) else Answer.UNKNOWN
        elif odds[OTHER_GAIN] > odds[best] - _TIE:
            clear = self.pose_in_doubt or (best == OTHER_GAIN and lead > _MARGIN / 2)
            return self._judge_gain(found, clear)
        elif best >= THRUSTER:
            self._blame(found, best, odds)
        elif best == TILT and odds[best] > _SURE / 2 and found.age(TILT) > _TILT_SHOWS:
            return self._follow_tilt(found, lead)
        return Answer.UNKNOWN

    def _judge_gain(self, found: Explanations, clear: bool) -> Answer:
        change, weight = found.scores.sizes[OTHER_GAIN, 0], found.scores.weights[OTHER_GAIN, 0]
        gain, sigma = 1 + change, weight**-0.5
        if _agrees(gain):
            self._learn(found)
            return Answer.AGREES if sigma < _PRECISION else Answer.UNKNOWN
        if not clear or sigma > max(_PRECISION, abs(change) / _GROSS):
            return Answer.DOUBTFUL
        self.turn = cmath.phase(gain)
        return Answer.TURNED if abs(gain) > _WEAK else Answer.NONE

    def _blame(self, found: Explanations, best: int, odds: Array) -> None:
        (k, level), scores = found.changes[best - THRUSTER], found.scores
        size = np.average(scores.sizes[best].real, weights=scores.weights[best])
        if size < _LEAST_FAULT:
            return
        rivals = THRUSTER + np.flatnonzero(odds[THRUSTER:] > odds[best] - _MARGIN)
        likely = [found.changes[row - THRUSTER] for row in sorted(rivals, key=lambda r: -odds[r])]
        self.suspect = next((k for k, level in likely if level == 0), None)
        if odds[best] < max(_SURE, odds[:THRUSTER].max() + _MARGIN):
            return
        if odds[best] < np.delete(odds, best).max() + _MARGIN:
            self.failing = True
            return
        if level is None:
            del self._thrusters.failed[k]
        else:
            self._thrusters.failed[k] = level
        self.clear()

    def _follow_tilt(self, found: Explanations, lead: float) -> Answer:
        """A new tilt is used at once, and measured for a while before it joins the model."""
        if lead < (_MARGIN if found.age(TILT) < _LIKE_A_PUSH * self._span else _MARGIN / 2):
            return Answer.UNKNOWN
        change, gains = found.corrections(tilted=True)
        self.tilt += change
        self._lasted = found.age(TILT) > _TILT_LASTS
        if found.age(TILT) > _TILT_SETTLES:
            self._settled_tilt = self.tilt
            self._scale_gains(gains)
            self.clear()
        return Answer.AGREES if lead > _SURE and found.gain()[1] < _PRECISION else Answer.UNKNOWN

    def _learn(self, found: Explanations) -> None:
        """A wrong gain and a tilt look alike under steady thrust. What is left is put down to the
        gain while the robot speeds up, and to the tilt while it does not."""
        if self.pose_in_doubt:
            return
        change, gains = found.corrections(tilted=False)
        share = min(0.5, self._unjudged * self._span / _LEARNING_TIME)
        if abs(found.acceleration()) < 2 * self._allowed.steady[0]:
            change, gains[0] = change + gains[0] * found.mean_thrust, 0.0
            self.tilt = self._settled_tilt = self.tilt + share * change
        self._scale_gains(share * gains)

    def _scale_gains(self, logs: Array) -> None:
        self._thrusters.gains = np.clip(self._thrusters.gains * np.exp(logs), *_GAINS)


def _agrees(gain: complex) -> bool:
    return abs(gain) > _WEAK and abs(cmath.phase(gain)) < _ASKEW
