"""What a set of nozzles can do, and the allocations by which it does so."""

from dataclasses import dataclass

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.attitude.body import MAX_NOZZLES
from formation_guidance.dynamics.attitude.valves import allocate
from formation_guidance.hardware.allocation import Allocation

_FORCE, _TORQUE, _BOTH = slice(0, 3), slice(3, 6), slice(0, 6)
_NO_BASES = np.zeros((0, MAX_NOZZLES, 4))
# The 26 directions from a cube's middle to its faces, edges and corners.
_CUBE = np.delete(np.indices((3, 3, 3)).reshape(3, -1).T - 1.0, 13, axis=0)
_EVERY_WAY = _CUBE / np.linalg.norm(_CUBE, axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class NozzleLayout:
    """`push` and `twist` are bases as `valves` reads them. `twist` may have none."""

    thrust_axis: Array  # zero if they push every way
    push: Array
    sure_force: float
    twist: Array
    sure_torque: float


def layout_of(positions: Array, forces: Array) -> NozzleLayout:
    """From each nozzle's place and full force (K, 3).

    A force with no torque is preferred, and so is a torque with no force. Nozzles that cannot push
    every way push along their summed force, or along the first's if that sum is zero.
    """
    gas, arm = np.linalg.norm(forces, axis=1), np.abs(positions).max() or 1.0
    wrenches = np.vstack((forces.T, np.cross(positions, forces).T / arm))
    demands = np.vstack((np.eye(3), np.zeros((3, 3))))
    axis = np.zeros(3)
    push, force = _allocated(wrenches, gas, demands, _FORCE, _EVERY_WAY)
    if not force:
        total = forces.sum(axis=0)
        axis = total if np.linalg.norm(total) > 1e-6 * gas.max() else forces[0]
        axis = axis / np.linalg.norm(axis)
        push, force = _allocated(wrenches, gas, demands, _FORCE, axis[None])
    twists = np.roll(demands, 3, axis=0) / arm
    twist, torque = _allocated(wrenches, gas, twists, _TORQUE, _EVERY_WAY)
    return NozzleLayout(axis, push, force, twist, torque)


def _allocated(
    wrenches: Array, gas: Array, demands: Array, own_rows: slice, directions: Array
) -> tuple[Array, float]:
    """The bases, and the least that they give in any of the directions; none and 0 if that is nil.

    If the other three rows of the wrench cannot be kept at zero, they are left free.
    """
    count, size = len(gas), 2 * gas.sum() / np.abs(demands).max()  # more than can be given
    for rows in (_BOTH, own_rows):
        allocation = Allocation(wrenches[rows], gas, demands[rows])
        bases = np.zeros((len(allocation.gains), MAX_NOZZLES, 4))
        bases[:, :count, :3], bases[:, :count, 3] = allocation.gains, allocation.offsets
        least, duties = 1.0, np.zeros(count)
        for demand in size * directions:
            share = allocate(bases, np.array([0, len(bases), 0]), tuple(demand), duties)
            miss = wrenches[rows] @ duties - share * demands[rows] @ demand
            least = min(least, share if np.linalg.norm(miss) < 1e-6 * gas.max() else 0.0)
        if least > 1e-4:
            return bases, least * size
    return _NO_BASES, 0.0
