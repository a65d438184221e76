"""Seeded fixes: each craft's own state, and a finer one relative to the chief."""

import numpy as np

from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array, Indices, Mask
from formation_guidance.hardware.noise import SENSOR_STREAM, normal, uniform
from formation_guidance.scenario.navigation import Fix, NavigationSettings

# With no velocity sensor, a filter starts as if it had tracked position for this long.
TRACKED_FOR = 100.0


class Sensors:
    """A reading is 12 numbers: the absolute state, then the state minus the chief's."""

    def __init__(self, settings: NavigationSettings, seed: int, craft: Indices) -> None:
        self._settings, self._seed, self._craft = settings, seed, craft
        fixes = (settings.absolute, settings.relative)
        self.sigmas = np.concatenate([_sigmas(fix) for fix in fixes])
        present = np.repeat([s is not None for f in fixes for s in (f.position, f.velocity)], 3)
        self._present = np.tile(present, (len(craft), 1))
        self._present[craft == 0, 6:] = False

    def read(self, time: float, own: Array, chief: Array) -> tuple[Array, Mask]:
        """Readings (M, 12), and which of their entries arrived."""
        dark = any(start <= time < end for start, end in self._settings.outages)
        dropout = 1.0 if dark else float(self._settings.dropout)
        return _read(
            self._seed, self._craft, round(time * 1e6), own, chief, self.sigmas, self._present,
            dropout,
        )  # fmt: skip


def _sigmas(fix: Fix) -> Array:
    return np.repeat([fix.position, fix.velocity or fix.position / TRACKED_FOR], 3)


@kernel
def _read(
    seed: int, craft: Indices, event: int, own: Array, chief: Array, sigmas: Array, present: Mask,
    dropout: float,
) -> tuple[Array, Mask]:  # fmt: skip
    """Twelve normal draws make the noise, and one uniform draw decides if each fix is lost."""
    readings, arrived = np.empty(present.shape), present.copy()
    for m in range(len(craft)):
        for fix in range(2):
            kept = uniform(seed, SENSOR_STREAM, craft[m], event, 2 * (12 + fix)) >= dropout
            for c in range(6):
                k = 6 * fix + c
                noise = sigmas[k] * normal(seed, SENSOR_STREAM, craft[m], event, k)
                readings[m, k] = own[m, c] - fix * chief[c] + noise
                arrived[m, k] = present[m, k] and kept
    return readings, arrived
