"""A Kalman filter for one coordinate of a floating robot: its value, rate and unexplained
acceleration. It runs hundreds of times a second on three numbers, so it is written out in scalars.
"""

import math
from typing import NamedTuple

from formation_guidance.messages.poses import JUMP


class Tuning(NamedTuple):
    """In metres or radians, and seconds."""

    fastest: float  # the rate that a new filter allows for
    jump: float  # a sample this far from the prediction, beyond its noise, is an outlier
    drift: float  # spectral density of the change in unexplained acceleration, under known thrust
    free_drift: float  # the same where the thrust is not known


LINEAR = Tuning(fastest=0.3, jump=JUMP, drift=1e-9, free_drift=3e-5)
ANGULAR = Tuning(fastest=2.0, jump=0.15, drift=1e-7, free_drift=2e-2)

_THRUST_NOISE = 1e-3  # s; (10% of the thrust) squared, drawn afresh every 0.1 s
_CLIP = 3.0  # sigmas beyond which a sample counts for less
_MEMORY = 0.1  # weight of each innovation in their running mean
_SCATTER_MEMORY = 0.02  # the same, in the running variance of the samples
_MANEUVER = 1.1  # that mean, in sigmas, which noise alone gives less than once in 500,000 samples
_MANEUVER_TIME = 0.1


class AxisFilter:
    def __init__(self, value: float, noise: float, tuning: Tuning) -> None:
        self.value, self.rate, self.bias = value, 0.0, 0.0
        self._noise, self._tuning = noise, tuning
        # The covariance: p, v and b are the value, the rate and the bias.
        self._pp, self._vv, self._bb = noise**2, tuning.fastest**2, (tuning.fastest / 30) ** 2
        self._pv = self._pb = self._vb = 0.0
        self._mean_innovation = self._last_innovation = 0.0
        self._scatter = noise**2

    @property
    def sample_variance(self) -> float:
        """That of the stated noise, or of the recent samples if they scatter more."""
        return max(self._scatter, self._noise**2)

    @property
    def sigmas(self) -> tuple[float, float]:
        return math.sqrt(self._pp), math.sqrt(self._vv)

    @property
    def surprised(self) -> bool:
        return abs(self._mean_innovation) > _MANEUVER / 2

    def predict(self, dt: float, thrust: float | None, agile: bool = False) -> None:
        """`thrust` is the commanded acceleration, or None if anything may be moving the robot."""
        known, half = thrust or 0.0, dt * dt / 2
        self.value += self.rate * dt + (known + self.bias) * half
        self.rate += (known + self.bias) * dt
        drift = self._tuning.free_drift if agile or thrust is None else self._tuning.drift
        density = _THRUST_NOISE * known * known
        pb, vb = self._pb + dt * self._vb + half * self._bb, self._vb + dt * self._bb
        pv = self._pv + dt * self._vv + half * self._vb
        pp = self._pp + dt * self._pv + half * self._pb
        self._pp = pp + dt * pv + half * pb + density * dt**3 / 3 + drift * dt**5 / 20
        self._pv = pv + dt * pb + density * half + drift * dt**4 / 8
        self._vv += dt * (self._vb + vb) + density * dt + drift * dt**3 / 3
        self._pb, self._vb = pb + drift * dt**3 / 6, vb + drift * half
        self._bb += drift * dt

    def expect(self, bias: float, sigma: float) -> None:
        """The model has changed, so that this is the acceleration which it leaves unexplained."""
        self._vv += ((bias - self.bias) * _MANEUVER_TIME) ** 2
        self.bias, self._bb, self._pb, self._vb = bias, sigma**2, 0.0, 0.0

    def plausible(self, innovation: float, jitter: float) -> bool:
        return abs(innovation) < self._tuning.jump + 5 * math.sqrt(self._variance(jitter))

    def update(self, innovation: float, jitter: float) -> None:
        """`jitter` is the uncertainty of the sample's time, which matters as the robot moves."""
        variance = self._variance(jitter)
        # From one sample to the next, a maneuver changes the innovation little, and noise fully.
        change, self._last_innovation = innovation - self._last_innovation, innovation
        clipped = min(change**2 / 2, _CLIP**2 * self.sample_variance)
        self._scatter += _SCATTER_MEMORY * (clipped - self._scatter)
        size = innovation / math.sqrt(variance)
        self._mean_innovation += _MEMORY * (max(-_CLIP, min(_CLIP, size)) - self._mean_innovation)
        if abs(self._mean_innovation) > _MANEUVER:  # a push or a knock: trust the past less
            self._pp += innovation**2
            self._vv += (innovation / _MANEUVER_TIME) ** 2
            self._bb += (innovation / _MANEUVER_TIME) ** 2
            self._mean_innovation, variance = 0.0, self._variance(jitter)
        else:
            variance *= max(1.0, (size / _CLIP) ** 2)
        self._correct(innovation, variance)

    def _variance(self, jitter: float) -> float:
        return self._pp + self._noise**2 + (self.rate**2 + self._vv) * jitter**2

    def _correct(self, innovation: float, variance: float) -> None:
        p, v, b = self._pp, self._pv, self._pb
        weight = innovation / variance
        self.value += p * weight
        self.rate += v * weight
        self.bias += b * weight
        self._pp -= p * p / variance
        self._pv -= p * v / variance
        self._pb -= p * b / variance
        self._vv -= v * v / variance
        self._vb -= v * b / variance
        self._bb -= b * b / variance
