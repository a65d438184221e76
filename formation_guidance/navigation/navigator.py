"""What a group of craft believe, given the truth. Each spacecraft node has a group of one."""

from collections.abc import Sequence

import numpy as np

from formation_guidance.core.states import Estimate, Filtered, Truth
from formation_guidance.navigation.filter import Filters
from formation_guidance.navigation.kalman import beliefs
from formation_guidance.navigation.sensors import Sensors
from formation_guidance.scenario.model import Scenario


class Navigator:
    """Reads only the rows of the truth that belong to its craft and to the chief.

    Craft that may be charged share their fixes, so it runs their filters too.
    """

    def __init__(self, scenario: Scenario, craft: Sequence[int]) -> None:
        assert scenario.navigation is not None
        self._scenario, self._craft = scenario, np.array(sorted({*craft, *scenario.crosslinked}))
        self._rows = self._craft.searchsorted(craft)
        self._sensors = Sensors(scenario.navigation, scenario.seed, self._craft)
        self._filters: Filters | None = None

    def estimate(self, truth: Truth) -> Estimate:
        """One row per craft of the group. The same time twice gives the same answer."""
        time, filters = truth.time, self._filters
        readings, arrived = self._sensors.read(
            time, truth.states.take(self._craft, 0), truth.states[0]
        )
        if filters is None or time < filters.time:  # the start, or a clock that jumped back
            filters = Filters(self._scenario, self._craft, time, readings, self._sensors.sigmas)
            self._filters = filters
        elif time > filters.time:
            filters.predict(time, truth.fired, truth.masses)
            filters.update(readings, arrived)
        states, *filtered = (
            part[self._rows] for part in beliefs(filters.x, filters.p, self._craft)
        )
        return Estimate(time, states, truth.masses[self._craft[self._rows]], Filtered(*filtered))
