"""How a part joins a compiled batch of ticks: it offers a kernel, and the tables that it reads."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from formation_guidance.compiler.linking import address_of, is_compiled
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import NO_SEGMENTS


class Step(NamedTuple):
    """From one tick to the next, with the fleet as it truly is at the first."""

    time: float
    end: float
    states: Array  # (N, 6), inertial
    masses: Array


class Stage(NamedTuple):
    """`kernel(segments, step, tables)` gives segments, and must leave the given ones as they are.

    `tables` is an array, or a named tuple of arrays and numbers. It holds all the part's state.
    """

    kernel: Callable[[Array, Step, Any], Array]
    tables: Any


class CompiledLaw(NamedTuple):
    """What guidance will command at every tick before `until`, with no Python in between.

    `kernel(time, hold, states, masses, tables)` gives one tick's segments.
    """

    kernel: Callable[[float, float, Array, Array, Any], Array]
    tables: Any
    until: float


Chain = tuple[tuple[int, Any], ...]  # for `linking.call_each`
ANY_STEP = Step(0.0, 0.0, np.zeros((2, 6)), np.zeros(2))


def chain_of(stages: Sequence[Stage | None]) -> Chain | None:
    """The stages as a kernel takes them, or None if any of them needs Python."""
    compiled = [stage for stage in stages if stage and is_compiled(stage.kernel)]
    if len(compiled) < len(stages):
        return None
    return tuple(
        (address_of(kernel, NO_SEGMENTS, (NO_SEGMENTS, ANY_STEP, tables)), tables)
        for kernel, tables in compiled
    )
