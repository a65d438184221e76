"""Seeded fixes: each craft's own state, and a finer one relative to the chief."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array, Indices, Mask
from formation_guidance.core.parts import Mount
from formation_guidance.hardware.noise import event_at, normal, uniform
from formation_guidance.navigation.sensors import Sensor

# With no velocity sensor, a filter starts as if it had tracked position for this long.
TRACKED_FOR = 100.0
ABSOLUTE, RELATIVE = slice(0, 6), slice(6, 12)  # the entries of a reading


class FixNoise(NamedTuple):
    """One standard deviation per axis. With no `velocity`, only position is measured."""

    position: float
    velocity: float | None


class Fixes(Sensor):
    """A reading is the craft's inertial state, and then its state minus the chief's."""

    def __init__(
        self, mount: Mount, absolute: FixNoise, relative: FixNoise, dropout: float,
        outages: Sequence[tuple[float, float]],
    ) -> None:  # fmt: skip
        self.mount, self._craft = mount, np.array(mount.craft)
        self._dropout, self._outages = dropout, outages
        sigmas = [
            (one.position, one.velocity or one.position / TRACKED_FOR)
            for one in (absolute, relative)
        ]
        self.sigmas = np.repeat(sigmas, 3)
        measured = np.repeat([sigma is not None for sigma in (*absolute, *relative)], 3)
        self._measured = np.tile(measured, (len(self._craft), 1))
        self._measured[self._craft == 0, RELATIVE] = False
        jacobian = np.kron([[0.0, 1.0], [-1.0, 1.0]], np.eye(6))
        self._jacobian = np.tile(jacobian, (len(self._craft), 1, 1))

    def predict(self, time: float, chief: Array, own: Array) -> tuple[Array, Array]:
        return _perfect(chief, own), self._jacobian

    def measure(self, time: float, chief: Array, own: Array) -> Array:
        dark = self._outages and any(start <= time < end for start, end in self._outages)
        return self._read(time, chief, own, self._measured, 1.0 if dark else self._dropout)

    def first_reading(self, time: float, chief: Array, own: Array) -> Array:
        """A whole one, which the filters start from."""
        return self._read(time, chief, own, np.ones_like(self._measured), 0.0)

    def _read(self, time: float, chief: Array, own: Array, measured: Mask, dropout: float) -> Array:
        keys = self.mount.seed, self.mount.stream, event_at(time)
        return _read(keys, self._craft, chief, own, self.sigmas, measured, dropout)


@kernel
def _perfect(chief: Array, own: Array) -> Array:
    readings = np.empty((len(own), 12))
    for m in range(len(own)):
        for c in range(6):
            readings[m, c], readings[m, 6 + c] = own[m, c], own[m, c] - chief[m, c]
    return readings


@kernel
def _read(
    keys: tuple[int, int, int], craft: Indices, chief: Array, own: Array, sigmas: Array,
    measured: Mask, dropout: float,
) -> Array:  # fmt: skip
    """Twelve normal draws make the noise, and one uniform draw decides if each fix is lost."""
    (seed, stream, event), readings = keys, np.full(measured.shape, math.nan)
    for m in range(len(craft)):
        for fix in range(2):
            kept = uniform(seed, stream, craft[m], event, 2 * (12 + fix)) >= dropout
            for c in range(6):
                k = 6 * fix + c
                if kept and measured[m, k]:
                    noise = sigmas[k] * normal(seed, stream, craft[m], event, k)
                    readings[m, k] = own[m, c] - fix * chief[m, c] + noise
    return readings
