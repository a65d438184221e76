"""One extended Kalman filter per craft, run side by side."""

import math

import numpy as np

from formation_guidance.astro.elements import elements_from_state
from formation_guidance.core.arrays import Array, Indices, Mask
from formation_guidance.core.segments import CHARGE
from formation_guidance.hardware.actuators import clipped
from formation_guidance.hardware.thrust_errors import ERROR_SIZE
from formation_guidance.navigation import kalman
from formation_guidance.navigation.charges import coulomb_effect
from formation_guidance.navigation.prediction import BIAS, CHIEF, OWN, SIZE, predict
from formation_guidance.scenario import physical
from formation_guidance.scenario.environment import GravityField
from formation_guidance.scenario.model import Scenario

# How long, in seconds, each unmodelled acceleration keeps its value.
ORBIT_MEMORY = 1000.0  # gravity's on the orbit changes within a revolution
BIAS_MEMORY = 20_000.0  # the steady difference between two craft, mostly drag
JITTER_MEMORY = 100.0  # what is left of that difference, and the chief's thrust error
GRADIENT_MEMORY = 400.0  # the time to pass over a bump in the gravity field
_LONGEST_STEP = 30.0

_own, _chief, _bias = slice(OWN, OWN + 6), slice(CHIEF, CHIEF + 6), slice(BIAS, BIAS + 3)


class Filters:
    """Extended Kalman filters, one per craft.

    `x` is (M, SIZE) and `p` its covariance, for the craft with the given indices.
    """

    def __init__(
        self, scenario: Scenario, craft: Indices, time: float, readings: Array, sigmas: Array
    ) -> None:
        self.time, self._craft, self._variances = time, craft, sigmas**2
        self._world, self._fleet = physical.guidance_world(scenario), physical.fleet_of(scenario)
        absolute, relative, gradient = _unmodelled(scenario)
        bias_variance = relative**2 * (craft != 0)
        self._thrust_variances = physical.thrust_error_sigmas(scenario) ** 2
        self._noise = noise = np.empty((len(craft), kalman.BIAS_DRIFT + 1))
        noise[:, kalman.SHARED] = absolute**2 * ORBIT_MEMORY
        noise[:, kalman.ALONE] = bias_variance * JITTER_MEMORY
        noise[:, kalman.PER_DISTANCE] = gradient**2 * GRADIENT_MEMORY
        noise[:, kalman.PER_THRUST] = self._thrust_variances[0].sum() * JITTER_MEMORY
        noise[:, kalman.BIAS_DRIFT] = bias_variance / BIAS_MEMORY
        self._linked = np.array(scenario.crosslinked, dtype=np.intp)
        known = scenario.modelled_environment.debye_length == scenario.environment.debye_length
        self._coulomb_variance = (1e-3 if known else 0.1) ** 2  # as a share of the force
        self._firing = np.zeros(len(craft), dtype=bool)

        self.x = np.zeros((len(craft), SIZE))
        self.x[:, _own], self.x[:, _chief] = readings[:, :6], readings[:, :6] - readings[:, 6:]
        self.p = np.zeros((len(craft), SIZE, SIZE))
        self.p[:, :12, :12] = np.tile(np.diag(self._variances[:6]), (2, 2))
        self.p[:, _chief, _chief] += np.diag(self._variances[6:])
        self.p[:, _bias, _bias] = bias_variance[:, None, None] * np.eye(3)

    def predict(self, end: float, fired: Array, masses: Array) -> None:
        """The time update.

        `fired` is what the thrusters were told since the last call, for the whole fleet.
        """
        kalman.forget_ended_burns(
            self.x, self.p, self._craft, fired, self._firing, self._thrust_variances
        )
        start, count = self.time, math.ceil((end - self.time) / _LONGEST_STEP)
        for k in range(1, count + 1):
            stop = end if k == count else start + k * ((end - start) / count)
            self._step(stop, clipped(fired, self.time, stop), masses, kick_at_start=k == 1)

    def update(self, readings: Array, arrived: Mask) -> None:
        """The measurement update, with the readings that arrived."""
        kalman.update(self.x, self.p, readings, arrived, self._variances)

    def _step(self, end: float, fired: Array, masses: Array, kick_at_start: bool) -> None:
        h, count = end - self.time, len(self.x)
        jacobian, thrust_sensitivity = (
            np.zeros((count, SIZE, SIZE)),
            np.zeros((count, 6, ERROR_SIZE)),
        )
        pushed = None
        if len(self._linked) and fired[:, CHARGE].any():
            pushed, fired = self._coulomb(end, fired, masses), fired[fired[:, CHARGE] == 0]
        predict(
            self.x, self._craft, masses, self.time, end, fired, kick_at_start,
            self._world.constants, self._fleet.table, jacobian, thrust_sensitivity,
        )  # fmt: skip
        kalman.propagate_covariance(
            self.x, self.p, h, jacobian, thrust_sensitivity, fired, self._noise
        )
        if pushed is not None:
            for part, change in ((_own, pushed[self._craft]), (_chief, pushed[:1])):
                self.x[:, part] += change
                variances = self._coulomb_variance * ((change[:, 3:] / h) ** 2).sum(axis=1)
                self.p[:, part, part] += variances[:, None, None] * JITTER_MEMORY * _white(h)
        self.time = end

    def _coulomb(self, end: float, fired: Array, masses: Array) -> Array:
        """What the charges do to every craft, by the estimates of those that share theirs."""
        x = self.x[self._craft.searchsorted(self._linked)]
        states = x[0, _chief] + (x[:, _own] - x[:, _chief]) * (self._linked != 0)[:, None]
        return coulomb_effect(
            self._world, self._fleet, self._linked, states, masses, fired, self.time, end
        )


def _unmodelled(scenario: Scenario) -> tuple[float, float, float]:
    """Accelerations on the orbit and between two craft, and one for each metre between them.

    The defaults suit a 500 km orbit, and fade with the perigee's height as tidal forces do. They
    are larger if the Earth has a field in harmonics and guidance's model has none.
    """
    settings, gravity = scenario.navigation, physical.true_world(scenario).gravity
    assert settings is not None
    fade = 0.01
    if gravity is not None:
        a, e = elements_from_state(physical.chief_start(scenario), gravity.mu)[:2]
        fade = min(1.0, (1.1 * gravity.radius / (a * (1 - e))) ** 3)
    absolute, relative = settings.unmodelled_absolute, settings.unmodelled_relative
    truth, model = scenario.environment.gravity, scenario.modelled_environment.gravity
    blind = isinstance(truth, GravityField) and not isinstance(model, GravityField)
    gradient = 1e-10 if blind else 3e-12 * (truth == "zonal" and model != "zonal")
    return (
        (8e-5 if blind else 3e-5) * fade if absolute is None else absolute,
        1e-7 * fade if relative is None else relative,
        gradient * fade,
    )


def _white(h: float) -> Array:
    """The covariance of a state after h seconds of unit white acceleration."""
    return np.asarray(np.kron([[h**3 / 3, h**2 / 2], [h**2 / 2, h]], np.eye(3)), dtype=float)
