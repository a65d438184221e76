"""The ways in which hardware departs from a command, counted for each craft."""

from collections.abc import Sequence

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.hardware.fleet import Fleet

# The columns of `faults`.
SATURATED, TOO_SHORT, OVERLAPPING, MISDIRECTED = range(4)
FAULT_TEXTS = (
    "a command above its limit was scaled down",
    "a burn shorter than the thruster can fire was dropped",
    "a segment that overlaps an earlier one on the same actuator was dropped",
    "thrust outside its thruster's directions was dropped",
)

# Smaller departures are only rounding, and do not count: a share of a limit, and seconds.
ROUNDING, TOUCHING = 1e-9, 1e-6


def no_faults(fleet: Fleet) -> Array:
    """Counts of zero, for each craft and each fault that this fleet can have."""
    return np.zeros((len(fleet), len(FAULT_TEXTS) if fleet.directions.size else MISDIRECTED))


def fault_notes(names: Sequence[str], faults: Array, rehearsed: bool = False) -> tuple[str, ...]:
    """One line for each way in which each craft's hardware departed from its commands."""
    when = "in rehearsal, " if rehearsed else ""
    return tuple(f"{names[i]}: {when}{FAULT_TEXTS[kind]}" for i, kind in np.argwhere(faults))
