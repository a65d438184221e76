"""Draws each burn's thrust error."""

import numpy as np

from formation_guidance.arrays import Array
from formation_guidance.dynamics.jit import kernel
from formation_guidance.dynamics.noise import THRUST_STREAM, normal
from formation_guidance.dynamics.segments import CHARGE, CRAFT
from formation_guidance.dynamics.thrust_errors import ERROR_SIZE, with_errors


class ThrustErrors:
    def __init__(self, sigmas: Array, seed: int) -> None:
        self._sigmas, self._seed = sigmas, seed
        self._errors = np.zeros_like(sigmas)
        self._last_step = np.full(len(sigmas), -2.0)
        self._step = 0

    def applied_to(self, fired: Array) -> Array:
        """Call this once a step, even when nothing fires."""
        self._step += 1
        _draw(fired, self._step, self._last_step, self._seed, self._sigmas, self._errors)
        return with_errors(fired, self._errors)


@kernel
def _draw(
    fired: Array, step: int, last_step: Array, seed: int, sigmas: Array, errors: Array
) -> None:
    for k in range(len(fired)):
        i = int(fired[k, CRAFT])
        if fired[k, CHARGE] == 0:
            if last_step[i] < step - 1:
                for c in range(ERROR_SIZE):
                    errors[i, c] = sigmas[i, c] * normal(seed, THRUST_STREAM, i, step, c)
            last_step[i] = step
