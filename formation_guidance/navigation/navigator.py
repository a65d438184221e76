"""What a group of craft believe, given the truth. Each spacecraft node has a group of one."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from formation_guidance.compiler.stages import Stage
from formation_guidance.core.arrays import Array, Indices
from formation_guidance.core.events import Event, EventSchedule
from formation_guidance.core.parts import blamed
from formation_guidance.core.states import Estimate, Filtered, Truth
from formation_guidance.dynamics.batches import exact_sensing
from formation_guidance.navigation.filter import FilterModel, Filters
from formation_guidance.navigation.fixes import Fixes
from formation_guidance.navigation.kalman import beliefs
from formation_guidance.navigation.sensors import Sensor


class Navigation(Protocol):
    """The only way from the truth to guidance."""

    stage: Stage | None  # the same as a kernel, if it has one

    def estimate(self, truth: Truth) -> Estimate: ...


class ExactNavigation:
    """With no sensors in the scenario, each craft knows its true state."""

    def __init__(self, count: int) -> None:
        self.stage: Stage | None = exact_sensing(count)

    def estimate(self, truth: Truth) -> Estimate:
        return Estimate(truth.time, truth.states, truth.masses)


class Navigator:
    """Its sensors read the true states. Its filters get only their readings, and the commands.

    It runs a filter for each craft of `fixes`. Those are the `craft` that it speaks for, and any
    that share their fixes because they may be charged.
    """

    def __init__(
        self, model: FilterModel, craft: Sequence[int], fixes: Fixes, others: Sequence[Sensor],
        events: Sequence[Event],
    ) -> None:  # fmt: skip
        self.stage: Stage | None = None
        self._model, self._fixes, self._craft = model, fixes, np.array(fixes.mount.craft)
        self._own, self._chiefs = np.array(craft), np.zeros_like(self._craft)
        self._rows = self._craft.searchsorted(craft) if len(craft) < len(self._craft) else None
        self._sensors = [self._fitted(sensor) for sensor in (fixes, *others)]
        self._events = EventSchedule(events, (fixes, *others))
        self._filters: Filters | None = None

    def estimate(self, truth: Truth) -> Estimate:
        """One row per craft of the group. The same time twice gives the same answer."""
        time, states, filters = truth.time, truth.states, self._filters
        self._events.update(time)
        if filters is None or time < filters.time:  # the start, or a clock that jumped back
            first = self._fixes.first_reading(time, states[self._chiefs], states[self._craft])
            filters = Filters(self._model, self._craft, time, first, self._fixes.sigmas)
            self._filters = filters
        elif time > filters.time:
            filters.predict(time, truth.commanded, truth.masses)
            for sensor, rows, pairs in self._sensors:
                seen = states.take(pairs, 0)
                try:
                    filters.update(sensor, rows, sensor.measure(time, seen[0], seen[1]))
                except Exception:
                    with blamed(sensor):  # entered only now, since this runs at every tick
                        raise
        believed: Sequence[Array] = beliefs(filters.x, filters.p, self._craft)
        if self._rows is not None:
            believed = [part[self._rows] for part in believed]
        return Estimate(time, believed[0], truth.masses.take(self._own), Filtered(*believed[1:]))

    def _fitted(self, sensor: Sensor) -> tuple[Sensor, Indices, Indices]:
        """The sensor, the rows of its filters, and (2, M) places: the chief's over its craft's."""
        craft = np.array(sensor.mount.craft)
        return sensor, self._craft.searchsorted(craft), np.array([np.zeros_like(craft), craft])
