"""All that guidance knows before it hears the first state. Nothing in it is the truth."""

from dataclasses import dataclass

from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.world import World
from formation_guidance.hardware.fleet import Fleet
from formation_guidance.mission.constraints import Constraint
from formation_guidance.mission.mission import Mission


@dataclass(frozen=True, eq=False)
class Briefing:
    mission: Mission
    world: World  # its model
    unmodelled_gravity: float  # what that lacks, as a share of the Earth's field beyond J2
    chief: Array  # where the chief is meant to start
    fleet: Fleet
    thrust_sigmas: Array | None  # as in `Request`
    implied: dict[str, Constraint]  # by the hardware, such as the time to slew
    replans: bool
    step: float
    rate: float  # of the clock against the wall's; 0 is lock-step
    waits_at_start: bool  # whether a real-time clock is held until there is a first plan
    seed: int
