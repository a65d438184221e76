"""The `Force` interface, and how compiled code calls a list of forces that it does not know.

The propagator, the filters and uk all call `add_forces`, so a new force reaches each of them.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from formation_guidance.compiler.jit import kernel, lean_kernel
from formation_guidance.compiler.linking import address_for, caller, types
from formation_guidance.core.arrays import Array
from formation_guidance.core.parts import Part
from formation_guidance.core.registry import Registry

_ROW, _TABLE = types.float64[::1], types.float64[:, ::1]
_ACCELERATION = types.void(types.float64, _TABLE, _ROW, _TABLE, _ROW, types.float64[:, :])
_STEP = types.float64(types.float64, _TABLE, _ROW)
_call_acceleration, _call_step = caller(_ACCELERATION), caller(_STEP)

# A packed force: its two kernels' addresses in this process, `held`, a count, and the parameters.
_ACCELERATION_AT, _STEP_AT, _HELD, _COUNT, _PARAMETERS = range(5)


class Force(Part, ABC):
    """An acceleration that depends on the time and the state.

    Results are viewed with no data files at hand, so those are read only when `parameters` is.
    """

    key: ClassVar[str] = "forces"  # what turns it on, in `environment`
    # Whether a very short step may find it once, at its middle, and hold it. That suits a force
    # that is costly, and far weaker than J2.
    held: ClassVar[bool] = False
    # For a force with sharp edges, a `kernel` of (time, states, parameters): the longest step.
    longest_step: ClassVar[Any] = None
    # If it acts on an area: "drag" or "srp", and where in `parameters` the craft's areas start.
    areas_at: ClassVar[tuple[str, int] | None] = None

    parameters: Array  # flat; threads share it, so the kernel must not write to it

    @staticmethod
    @abstractmethod
    def add_acceleration(
        time: float, states: Array, masses: Array, hardware: Array, parameters: Array, out: Array
    ) -> None:
        """A `kernel` that adds inertial accelerations, in m/s^2, to `out` (N, 3).

        `time` is in seconds from the run's start. The rows may be any part of the fleet:
        `hardware[i, ORDINAL]` is row i's place in the scenario.
        """

    def check(self, duration: float) -> None:
        """Raise InputError if its data is missing, or unfit for a run of this many seconds."""
        _ = self.parameters, self.notes(duration)

    def notes(self, duration: float) -> list[str]:
        """What a user should know about its data, over a run of this many seconds."""
        return []


FORCE_KINDS = Registry[type[Force]]("force", Force)


def pack_forces(forces: Sequence[Force]) -> Array:
    """The form that kernels read, with the `held` forces last. It is good while the forces live."""
    parts = [np.empty(0)]
    for force in sorted(forces, key=lambda force: force.held):
        addresses = (  # they are below 2^53, so a float holds one
            address_for(force.add_acceleration, _ACCELERATION),
            address_for(force.longest_step, _STEP) if force.longest_step else 0,
        )
        parts += [np.array((*addresses, force.held, force.parameters.size)), force.parameters]
    return np.concatenate(parts)


def area_views(forces: Sequence[Force], packed: Array, count: int) -> list[tuple[str, Array]]:
    """Each force's areas, times their coefficients, within `packed`, for a plant to change."""
    views, at = [], 0
    for force in sorted(forces, key=lambda force: force.held):
        at += _PARAMETERS
        if force.areas_at:
            views.append((force.areas_at[0], packed[at + force.areas_at[1] :][:count]))
        at += force.parameters.size
    return views


@lean_kernel
def add_forces(
    time: float, states: Array, masses: Array, hardware: Array, packed: Array, out: Array
) -> None:
    """Add the inertial acceleration of every force in `pack_forces` to `out` (N, 3)."""
    at = 0
    while at < len(packed):
        end = _end(packed, at)
        arguments = time, states, masses, hardware, packed[at + _PARAMETERS : end], out
        _call_acceleration(np.int64(packed[at + _ACCELERATION_AT]), arguments)
        at = end


@lean_kernel
def longest_step(time: float, states: Array, packed: Array) -> float:
    """The longest step that every force allows from here, in seconds."""
    at, longest = 0, math.inf
    while at < len(packed):
        end = _end(packed, at)
        if packed[at + _STEP_AT]:
            arguments = time, states, packed[at + _PARAMETERS : end]
            longest = min(longest, _call_step(np.int64(packed[at + _STEP_AT]), arguments))
        at = end
    return longest


@lean_kernel
def first_held(packed: Array) -> int:
    """Where the `held` forces start."""
    at = 0
    while at < len(packed) and not packed[at + _HELD]:
        at = _end(packed, at)
    return at


@kernel
def _end(packed: Array, at: int) -> int:
    return at + _PARAMETERS + int(packed[at + _COUNT])
