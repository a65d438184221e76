"""Attitudes as they are seen from the chief's Hill frame, for viewers and the report."""

from typing import NamedTuple

import numpy as np
from transforms3d.quaternions import quat2mat

from formation_guidance.astro.hill import hill_axes
from formation_guidance.core.arrays import Array
from formation_guidance.core.states import BODY_RATE, QUATERNION
from formation_guidance.dynamics.world import World


class Turned(NamedTuple):
    matrix: Array  # turns body vectors into Hill ones
    rate: Array  # relative to the Hill frame, in body axes


def bodies_in_hill(world: World, chief: Array, attitudes: Array | None) -> dict[int, Turned]:
    """By the craft's index, from rows as in `Truth.attitudes`."""
    if attitudes is None:
        return {}
    axes, found = np.eye(3) if world.gravity is None else hill_axes(chief), {}
    # The frame rolls and yaws, as the motion of points that rest on its x and y axes shows.
    x_moves, y_moves = (world.from_hill(chief, np.eye(6)[:2]) - chief)[:, 3:] @ axes.T
    rate = np.array([y_moves[2], 0.0, x_moves[1]])
    for craft in np.flatnonzero(~np.isnan(attitudes[:, 0])).tolist():
        matrix = axes @ quat2mat(attitudes[craft, QUATERNION])
        found[craft] = Turned(matrix, attitudes[craft, BODY_RATE] - rate @ matrix)
    return found
