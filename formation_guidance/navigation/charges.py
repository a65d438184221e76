"""The Coulomb force in the filters. It needs the place of every charged craft, not just two."""

import numpy as np

from formation_guidance.core.arrays import Array, Indices
from formation_guidance.core.segments import CHARGE, CRAFT
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.dynamics.world import World
from formation_guidance.hardware.fleet import Fleet


def coulomb_effect(
    world: World, fleet: Fleet, craft: Indices, states: Array, masses: Array, fired: Array,
    start: float, end: float,
) -> Array:  # fmt: skip
    """(N, 6): what the fired charges add to each state. `craft` rises, and has these `states`."""
    charges = fired[(fired[:, CHARGE] != 0) & np.isin(fired[:, CRAFT], craft)]
    charges[:, CRAFT] = craft.searchsorted(charges[:, CRAFT])
    some, flown = Fleet([fleet[i] for i in craft]), []
    for segments in (charges, charges[:0]):
        flight = Propagator(world, some, start, states, masses[craft])
        flight.integrate(end, segments)
        flown.append(flight.states)
    effect = np.zeros((len(fleet), 6))
    effect[craft] = flown[0] - flown[1]
    return effect
