"""The ways in which a robot may have ceased to move as its model says, each with its odds.

The model is that the thrusters give what `Thrusters` believes, on a table whose tilt is known.
Arrays have the two channels of `evidence`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.testbed.evidence import Evidence, Scores
from formation_guidance.testbed.mocap.estimator import Fix
from formation_guidance.testbed.thrusters import Firing, Thrusters

# The explanations, in order. From THRUSTER on, they are those of `Thrusters.changes`.
PUSH, TILT, OTHER_GAIN, OTHER_FORCE, THRUSTER = range(5)

# One standard deviation of what a sound robot may differ by from the model.
_GAIN = 0.15  # for all thrusters alike, from the mass and the inertia
_OWN_GAIN = 0.045  # for each thruster, from its make and the centre of mass
_DROOP = 0.08  # for all that fire in one period
_PULSE_GAIN = 0.04  # for each pulse
_SHORT = 5  # times `Allowances.pulse`: a pulse under this is in doubt by that much
_WANDER = 0.25  # of the steady accelerations, from one span to the next
_DELAY = 0.04  # s; it also covers a pulse's place within its period

_PUSHES = np.array([[0.02, 0.0], [0.05, 0.3]])  # the sizes of a nudge and a knock, in m/s and rad/s
_FAULT_SPREAD = 0.25  # of what a failed thruster gives or lacks
_FORCE_SPREAD = 0.5  # of a tilt or another force, as a share of the thrust
_LINEAR = np.array([1.0, 0.0])


class Allowances(NamedTuple):
    """What is known of one robot on one table."""

    periods: int  # PWM periods in each span
    most: Array  # (2,): the accelerations that it can give
    steady: Array  # (2,): one standard deviation of the steady ones that the model lacks
    pulse: Array  # (K,): one standard deviation of a short pulse's length, as a level


class Explanations:
    """`shift` is from the time of a firing, or `now`, to the stamp of a frame taken then."""

    def __init__(
        self,
        fixes: Sequence[Fix],
        firings: Sequence[Firing],
        now: float,
        shift: float,
        thrusters: Thrusters,
        tilt: complex,
        allowed: Allowances,
    ) -> None:
        self._steady, self.changes = allowed.steady, thrusters.changes()
        starts, yaws, told, levels = map(np.array, zip(*firings, strict=True))
        self._edges = edges = np.append(starts[:: allowed.periods], now) - now
        spans = len(edges) - 1

        def by_span(values: Array) -> Array:
            starts = np.arange(spans) * allowed.periods
            return np.add.reduceat(values, starts, axis=-1) / allowed.periods

        turns = np.array((np.exp(1j * yaws), np.ones(len(yaws))))
        units = (thrusters.units * thrusters.gains)[..., None] * turns  # (K, 2, periods)
        told, levels = told.T[:, None], levels.T[:, None]
        each = by_span(units * levels)
        self._thrust = thrust = each.sum(axis=0)
        expected = thrust + tilt * _LINEAR[:, None]

        short = allowed.pulse[:, None, None]
        errors = np.where((levels > 0) & (levels < _SHORT * short), short, _PULSE_GAIN * levels)
        white = by_span((np.abs(units * errors) ** 2).sum(axis=0)) / allowed.periods
        white += np.abs(_DROOP * thrust) ** 2
        self._ones = ones = np.ones((2, spans))
        steady = self._steady[:, None] * ones
        late = _DELAY * np.diff(thrust, prepend=thrust[:, :1]) / np.diff(edges)
        shared = np.concatenate((_OWN_GAIN * each, (_GAIN * thrust, steady, late))).swapaxes(0, 1)
        covariance = shared.swapaxes(1, 2) @ shared.conj()
        covariance += (white + (_WANDER * steady) ** 2)[..., None] * np.eye(spans)

        stamps, _, poses, variances = map(np.array, zip(*fixes, strict=True))
        self._times, self._places = stamps - stamps[-1], poses[:, 0]
        self._evidence = evidence = Evidence(
            stamps - shift - now, poses.T, variances.T, edges, expected, covariance
        )
        which = [k for k, _ in self.changes]
        stays = np.array([np.nan if level is None else level for _, level in self.changes])
        stays = np.where(np.isnan(stays)[:, None, None], told[which], stays[:, None, None])
        faults = by_span(units[which] * (stays - levels[which]))
        self._signatures = np.concatenate(((ones * _LINEAR[:, None], thrust, ones), faults))
        means = np.repeat((0.0, 1.0), (THRUSTER - TILT, len(which)))[:, None] * np.ones(2)
        sigmas = _FAULT_SPREAD * means
        sigmas[: THRUSTER - TILT] = _FORCE_SPREAD * allowed.most, (1, 1), allowed.most
        push = evidence.of_kick(_PUSHES / np.diff(edges).mean())
        changes = evidence.of_changes(self._signatures, means, sigmas)
        self.scores = Scores(*map(np.concatenate, zip(push, changes, strict=True)))

    @property
    def mean_thrust(self) -> complex:
        return complex(self._thrust[0].mean())

    def acceleration(self) -> complex:
        """That of a parabola through the places."""
        terms = np.vander(self._times, 3)
        return 2 * complex(np.linalg.solve(terms.T @ terms, terms.T @ self._places)[0])

    def misfit(self, explanation: int | None = None) -> float:
        """The chi-square that is left, for each degree of freedom. With None, that of the model."""
        taken = 0.0 if explanation is None else self.scores.fits[explanation]
        return (self._evidence.chi_square - taken) / self._evidence.freedom

    def age(self, explanation: int) -> float:
        """The seconds for which it has been seen."""
        return float(min(-self._edges[self.scores.onsets[explanation]], -self._times[0]))

    def corrections(self, tilted: bool) -> tuple[complex, Array]:
        """The most likely change to the tilt, and to the logs of the gains (2,)."""
        explained = np.zeros_like(self._thrust)
        step = self.scores.sizes[TILT, 0] * tilted
        explained[0, self.scores.onsets[TILT] :] = step
        steady = self._steady**2 * self._evidence.match(self._ones, explained)
        return step + steady[0], _GAIN**2 * self._evidence.match(self._thrust, explained).real

    def gain(self) -> tuple[complex, float]:
        """The motion over the thrust, through the whole window, and its standard deviation."""
        size, weight = self._evidence.size_of(self._thrust)
        return 1 + size[0], weight[0] ** -0.5
