"""The `Sensor` interface."""

from abc import ABC, abstractmethod

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.parts import Part
from formation_guidance.core.registry import Registry
from formation_guidance.hardware.noise import normals


class Sensor(Part, ABC):
    """One kind of measurement, of K numbers, that each of M craft takes of itself and the chief.

    The craft are `mount.craft`, and each array has a row for each. A row must not depend on the
    others, since the ros engine gives each craft a sensor of its own.
    """

    sigmas: Array  # (K,): the standard deviation of each number's error, as the filter takes it

    @abstractmethod
    def predict(self, time: float, chief: Array, own: Array) -> tuple[Array, Array]:
        """What a perfect sensor reads at these inertial states (M, 6), and its Jacobian.

        The readings are (M, K). The Jacobian is (M, K, 12): by the chief's state, then the craft's.
        """

    def measure(self, time: float, chief: Array, own: Array) -> Array:
        """What it reads (M, K) at the true states, with NaN for a number that is not to be had.

        By default that is `predict` plus white noise.
        """
        draws = [normals(self.mount, craft, time, len(self.sigmas)) for craft in self.mount.craft]
        return self.predict(time, chief, own)[0] + self.sigmas * np.array(draws)


SENSORS = Registry[type[Sensor]]("sensor", Sensor)
