"""One extended Kalman filter per craft, run side by side."""

import math
from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array, Indices
from formation_guidance.core.errors import Refusal
from formation_guidance.core.segments import CHARGE
from formation_guidance.dynamics.world import World
from formation_guidance.hardware.commands import clipped
from formation_guidance.hardware.fleet import Fleet
from formation_guidance.hardware.thrust_errors import ERROR_SIZE
from formation_guidance.navigation import kalman
from formation_guidance.navigation.charges import coulomb_effect
from formation_guidance.navigation.fixes import ABSOLUTE, RELATIVE
from formation_guidance.navigation.prediction import BIAS, CHIEF, OWN, SIZE, predict
from formation_guidance.navigation.sensors import Sensor

# How long, in seconds, each unmodelled acceleration keeps its value.
ORBIT_MEMORY = 1000.0  # gravity's on the orbit changes within a revolution
BIAS_MEMORY = 20_000.0  # the steady difference between two craft, mostly drag
JITTER_MEMORY = 100.0  # what is left of that difference, and the chief's thrust error
GRADIENT_MEMORY = 400.0  # the time to pass over a bump in the gravity field
_LONGEST_STEP = 30.0

_own, _chief, _bias = slice(OWN, OWN + 6), slice(CHIEF, CHIEF + 6), slice(BIAS, BIAS + 3)


class FilterModel(NamedTuple):
    """All that the filters know before their first fix."""

    world: World  # guidance's model
    fleet: Fleet
    # The accelerations that the model lacks, in m/s^2: on the orbit, between two craft, and for
    # each metre between them.
    absolute: float
    relative: float
    gradient: float
    thrust_sigmas: Array  # (N, ERROR_SIZE)
    linked: tuple[int, ...]  # the craft that may be charged, which share their fixes
    coulomb_error: float  # as a share of the force


class Filters:
    """Extended Kalman filters, one per craft.

    `x` is (M, SIZE) and `p` its covariance, for the craft with the given indices. They start from
    a whole reading of `Fixes`, with these `sigmas`.
    """

    def __init__(
        self, model: FilterModel, craft: Indices, time: float, readings: Array, sigmas: Array
    ) -> None:
        self.time, self._craft = time, craft
        self._world, self._fleet = model.world, model.fleet
        self._physics = model.world.constants, model.fleet.table  # a plain tuple is passed faster
        bias_variance = model.relative**2 * (craft != 0)
        self._thrust_variances = model.thrust_sigmas**2
        self._noise = noise = np.empty((len(craft), kalman.BIAS_DRIFT + 1))
        noise[:, kalman.SHARED] = model.absolute**2 * ORBIT_MEMORY
        noise[:, kalman.ALONE] = bias_variance * JITTER_MEMORY
        noise[:, kalman.PER_DISTANCE] = model.gradient**2 * GRADIENT_MEMORY
        noise[:, kalman.PER_THRUST] = self._thrust_variances[0].sum() * JITTER_MEMORY
        noise[:, kalman.BIAS_DRIFT] = bias_variance / BIAS_MEMORY
        self._linked = np.array(model.linked, dtype=np.intp)
        self._coulomb_variance = model.coulomb_error**2
        self._firing = np.zeros(len(craft), dtype=bool)

        self.x = np.zeros((len(craft), SIZE))
        self.x[:, _own] = readings[:, ABSOLUTE]
        self.x[:, _chief] = readings[:, ABSOLUTE] - readings[:, RELATIVE]
        self.p = np.zeros((len(craft), SIZE, SIZE))
        self.p[:, :BIAS, :BIAS] = np.tile(np.diag(sigmas[ABSOLUTE] ** 2), (2, 2))
        self.p[:, _chief, _chief] += np.diag(sigmas[RELATIVE] ** 2)
        self.p[:, _bias, _bias] = bias_variance[:, None, None] * np.eye(3)

    def predict(self, end: float, fired: Array, masses: Array) -> None:
        """The time update.

        `fired` is what the actuators were commanded since the last call, for the whole fleet.
        """
        kalman.forget_ended_burns(
            self.x, self.p, self._craft, fired, self._firing, self._thrust_variances
        )
        start, count = self.time, math.ceil((end - self.time) / _LONGEST_STEP)
        for k in range(1, count + 1):
            stop = end if k == count else start + k * ((end - start) / count)
            self._step(stop, clipped(fired, self.time, stop), masses, kick_at_start=k == 1)

    def update(self, sensor: Sensor, rows: Indices, readings: Array) -> None:
        """The measurement update of the filters in `rows`, whose craft carry this sensor."""
        x = self.x.take(rows, 0)
        predicted, jacobian = sensor.predict(self.time, x[:, _chief], x[:, _own])
        shape = len(rows), len(sensor.sigmas)
        if not (readings.shape == predicted.shape == shape and jacobian.shape == (*shape, BIAS)):
            raise Refusal(
                f"readings that are not {shape}, or a Jacobian that is not {(*shape, BIAS)}"
            )
        kalman.update(self.x, self.p, rows, readings, predicted, jacobian, sensor.sigmas)

    def _step(self, end: float, fired: Array, masses: Array, kick_at_start: bool) -> None:
        h, count = end - self.time, len(self.x)
        jacobian, thrust_sensitivity = (
            np.zeros((count, SIZE, SIZE)),
            np.zeros((count, 6, ERROR_SIZE)),
        )
        pushed = None
        if len(self._linked) and fired[:, CHARGE].any():
            pushed, fired = self._coulomb(end, fired, masses), fired[fired[:, CHARGE] == 0]
        span = self.time, end, kick_at_start
        predict(
            self.x, self._craft, masses, span, fired, self._physics, jacobian, thrust_sensitivity
        )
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


def _white(h: float) -> Array:
    """The covariance of a state after h seconds of unit white acceleration."""
    return np.asarray(np.kron([[h**3 / 3, h**2 / 2], [h**2 / 2, h]], np.eye(3)), dtype=float)
