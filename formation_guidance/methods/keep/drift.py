"""Learn how the relative elements depart from guidance's model, with a Kalman filter.

Its twelve states are an offset from the elements as last seen, which smooths noise and the
residual, and a steady rate of each element, such as drag's on da or sunlight's on the e-vector.
"""

from dataclasses import dataclass

import numpy as np

from formation_guidance.core.arrays import Array

_FIRST_DRIFT = 0.3  # bands an orbit
# The short-period residual comes from gravity beyond J2, and from the force behind a drift.
_RESIDUAL_OF_SEPARATION = 1e-4
_RESIDUAL_OF_DRIFT = 0.1  # of an orbit's drift
_WANDER = 0.05  # of the residual or the drift, in an orbit
_OUTLIER = 25.0  # a normalised squared innovation, where 6 is usual

_I = np.eye(6)


@dataclass(frozen=True, eq=False)
class Drift:
    state: Array  # the offset in metres, then the drift in metres an orbit
    covariance: Array
    residual: float  # metres, in each element

    @classmethod
    def first(cls, band: float, separation: float, noise: Array) -> "Drift":
        """`noise` is the covariance of navigation's estimate of the elements."""
        residual = _RESIDUAL_OF_SEPARATION * separation
        covariance: Array = np.diag(np.repeat([residual**2, (_FIRST_DRIFT * band) ** 2], 6))
        covariance[:6, :6] += noise
        return cls(np.zeros(12), covariance, residual)

    @property
    def sure_rates(self) -> Array:
        """The drifts that stand out from their own uncertainty; the others are 0."""
        rates = self.state[6:]
        return np.asarray(rates * (rates**2 > 9 * self.covariance.diagonal()[6:]))

    def updated(
        self, departure: Array, transition: Array, orbits: float, pushed: float,
        separation: float, noise: Array,
    ) -> "Drift":  # fmt: skip
        """Take a new update, `orbits` after the last.

        `departure` is the elements now, less the model's prediction from those of the last update.
        `pushed` is the standard deviation that the burns in between added, in metres.
        """
        drift = float(np.linalg.norm(self.sure_rates))
        residual = float(np.hypot(_RESIDUAL_OF_SEPARATION * separation, _RESIDUAL_OF_DRIFT * drift))
        step = np.vstack((_carried(transition, np.array(orbits)), np.hstack((0 * _I, _I))))
        wander = orbits * _WANDER**2 * (residual**2 + np.tile(self.sure_rates, 2) ** 2)
        state, covariance = step @ self.state, step @ self.covariance @ step.T + np.diag(wander)
        halfway = (_I + transition) / 2
        covariance[:6, :6] += pushed**2 * halfway @ halfway.T
        innovation, noise = departure - state[:6], noise + residual**2 * _I
        outlier = float(innovation @ np.linalg.solve(covariance[:6, :6] + noise, innovation))
        if outlier > _OUTLIER:  # the forces have changed, so trust the past less
            covariance *= outlier / 6
        gain = np.linalg.solve(covariance[:6, :6] + noise, covariance[:6]).T
        state += gain @ innovation
        state[:6] -= departure
        covariance -= gain @ covariance[:6]
        return Drift(state, (covariance + covariance.T) / 2, residual)

    def ahead(self, transitions: Array, orbits: Array) -> tuple[Array, Array]:
        """What to add to the model's elements at later times, and the covariance of the sum."""
        carried = _carried(transitions, orbits)
        covariance = carried @ self.covariance @ carried.swapaxes(1, 2)
        return carried @ self.state, covariance + self.residual**2 * _I


def _carried(transitions: Array, orbits: Array) -> Array:
    """(..., 6, 12): the effect of the filter's states. The trapezoid rule is exact for dl."""
    return np.concatenate((transitions, orbits[..., None, None] * (_I + transitions) / 2), axis=-1)
