"""A flight whose chief keeps to burns of its own."""

from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import CRAFT, START, ends, schedule
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.dynamics.world import World
from formation_guidance.hardware.fleet import Fleet


class PrescribedChiefPropagator(Propagator):
    """The chief flies `chief_burns`, in place of whatever it is commanded. None is an impulse."""

    def __init__(
        self, world: World, fleet: Fleet, time: float, states: Array, masses: Array,
        chief_burns: Array,
    ) -> None:  # fmt: skip
        super().__init__(world, fleet, time, states, masses)
        self._chief_burns = self.realised(chief_burns)

    def integrate(self, end: float, fired: Array, kick_at_start: bool = True) -> None:
        own = self._chief_burns
        if len(due := own[(own[:, START] < end) & (ends(own) > self.time)]):
            fired = schedule([fired[fired[:, CRAFT] != 0], due])
        super().integrate(end, fired, kick_at_start)
