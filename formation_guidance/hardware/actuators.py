"""The `Actuator` interface, and the chain of actuators that a command passes through."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from formation_guidance.compiler.jit import kernel
from formation_guidance.compiler.linking import call_each
from formation_guidance.compiler.overhead import contiguous, entry_point
from formation_guidance.compiler.stages import ANY_STEP, Chain, Stage, Step, chain_of
from formation_guidance.core.arrays import Array
from formation_guidance.core.parts import Part, blamed
from formation_guidance.core.registry import Registry
from formation_guidance.core.segments import CHARGE, CRAFT, DURATION, DVX, NO_SEGMENTS, schedule
from formation_guidance.hardware.commands import checked_segments, clipped
from formation_guidance.hardware.fleet import PER_AXIS, Fleet

PEAK_FORCE, PEAK_CHARGE = range(2)  # the columns of `Actuators.peaks`


class Actuator(Part):
    """Turns what is commanded into what acts: delta-v, which spends mass, or charge.

    A kind either has a `stage`, and so joins the compiled batches, or overrides `act`.
    """

    stage: Stage | None = None

    def act(self, segments: Array, step: Step) -> Array:
        """What it makes of the whole fleet's segments. Those of other craft must pass unchanged."""
        assert self.stage is not None, "an Actuator needs a `stage`, or an `act` of its own"
        return self.stage.kernel(segments, step, self.stage.tables)


ACTUATORS = Registry[type[Actuator]]("actuator", Actuator)


class Actuators:
    """A fleet's actuators in flight, in two chains.

    The `modelled` ones are those that guidance knows. They take whole segments, and what they give
    is cut to the step and kept as `commanded`, which is all that the filters hear. The
    `unmodelled` ones then make of that what really acts.
    """

    def __init__(
        self, fleet: Fleet, faults: Array, modelled: Sequence[Actuator],
        unmodelled: Sequence[Actuator] = (),
    ) -> None:  # fmt: skip
        self.faults, self.peaks = faults, np.zeros((len(fleet), 2))
        self.modelled = (*modelled, _Gate())
        self.unmodelled = (*unmodelled, _PeakMeter(fleet, self.peaks))
        self.commanded = NO_SEGMENTS
        self.link()

    def link(self) -> None:
        """Set `chains`, as a kernel takes them, or to None if any actuator needs Python.

        Call this again after an event, which may have given an actuator another stage.
        """
        first, second = (
            chain_of([one.stage for one in chain]) for chain in (self.modelled, self.unmodelled)
        )
        self.chains = (first, second) if first and second else None
        if self.chains:
            self._both = entry_point(_through_both, *self.chains, NO_SEGMENTS, *ANY_STEP)

    def fire(self, segments: Array, step: Step) -> Array:
        """What acts during a step, given whole segments that have been checked."""
        if self.chains:  # a call from Python costs more than any stage's own work
            self.commanded, fired = self._both(
                *self.chains, contiguous(segments), step.time, step.end, contiguous(step.states),
                contiguous(step.masses),
            )  # fmt: skip
            return fired
        self.commanded = _through(self.modelled, segments, step)
        return _through(self.unmodelled, self.commanded, step)


@kernel
def _through_both(
    modelled: Chain, unmodelled: Chain, segments: Array, time: float, end: float, states: Array,
    masses: Array,
) -> tuple[Array, Array]:  # fmt: skip
    step = Step(time, end, states, masses)
    commanded = call_each(modelled, segments, step)
    return commanded, call_each(unmodelled, commanded, step)


def _through(chain: Sequence[Actuator], segments: Array, step: Step) -> Array:
    for actuator in chain:
        if actuator.stage is not None:
            segments = actuator.act(segments, step)
        else:  # plain Python, and perhaps another package's, so kernels cannot trust it
            with blamed(actuator):
                given = checked_segments(actuator.act(segments.copy(), step), len(step.masses))
            segments = clipped(schedule([given]), step.time, step.end)
    return segments


class _Gate(Actuator):
    """Cuts whole segments to the step."""

    def __init__(self) -> None:
        self.stage = Stage(_cut_to_step, 0)


@kernel
def _cut_to_step(segments: Array, step: Step, _: Any) -> Array:
    return clipped(segments, step.time, step.end)


class _PeakTables(NamedTuple):
    hardware: Array
    peaks: Array


class _PeakMeter(Actuator):
    """Notes each craft's greatest force and charge."""

    def __init__(self, fleet: Fleet, peaks: Array) -> None:
        self.stage = Stage(_note_peaks, _PeakTables(fleet.table, peaks))


@kernel
def _note_peaks(fired: Array, step: Step, tables: _PeakTables) -> Array:
    hardware, peaks = tables
    for k in range(len(fired)):
        i = int(fired[k, CRAFT])
        x, y, z = abs(fired[k, DVX]), abs(fired[k, DVX + 1]), abs(fired[k, DVX + 2])
        load = max(x, y, z) if hardware[i, PER_AXIS] else math.sqrt(x * x + y * y + z * z)
        if load > 0:  # an impulse makes this infinite
            force = step.masses[i] * load / fired[k, DURATION]
            peaks[i, PEAK_FORCE] = max(peaks[i, PEAK_FORCE], force)
        peaks[i, PEAK_CHARGE] = max(peaks[i, PEAK_CHARGE], abs(fired[k, CHARGE]))
    return fired
