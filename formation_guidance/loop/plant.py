"""The `Plant` interface: what the loop drives, and what the verdict is measured on."""

from typing import Protocol, runtime_checkable

from formation_guidance.core.arrays import Array
from formation_guidance.core.states import Estimate, Truth
from formation_guidance.core.stretch import CompiledLaw, Stretch
from formation_guidance.core.summary import Summary
from formation_guidance.dynamics.approach import Approach
from formation_guidance.dynamics.trajectory import Trajectory
from formation_guidance.dynamics.world import World
from formation_guidance.hardware.fleet import Fleet


class Plant(Protocol):
    """Whatever the loop flies: simulated craft, or a table.

    Each tick: `read` it, `write` a command, and `advance` it to the next.
    """

    world: World
    fleet: Fleet
    time: float
    states: Array  # (N, 6), inertial
    masses: Array
    delta_v: Array  # spent by each craft
    faults: Array  # each craft's counts of its actuators' departures from their commands
    peaks: Array  # (N, 2): each craft's greatest force and charge
    tracing: bool  # whether to keep states and burns for `take_trajectory`
    traced_steps: int
    stopped: bool
    failure: str  # why it was stopped, unless the mission simply ended

    def read(self) -> Estimate | None:
        """What guidance is told at this tick, or None if the tick is not yet due."""

    def write(self, commanded: Array, end: float) -> Array:
        """Take whole segments for the step to `end`, and give what the actuators make of them."""

    def advance(self, time: float) -> None:
        """Move on to a time within that step. Raises Crash."""

    def follow_law(self, times: Array, law: CompiledLaw) -> Stretch | None:
        """Read, write and advance through many ticks in one call, if it has a way to."""

    def stop(self, failure: str = "") -> None:
        """End the flight. The first failure is the one kept."""

    @property
    def at_rest(self) -> bool:
        """Whether it has stopped, and needs no more attention."""

    @property
    def truth(self) -> Truth: ...

    @property
    def closest(self) -> Approach: ...

    @property
    def chief_normal_thrust(self) -> float: ...

    def take_trajectory(self) -> Trajectory:
        """The motion since the last call."""

    def completed(self, summary: Summary) -> Summary:
        """The summary with the plant's own results, which can only make the verdict worse."""


@runtime_checkable
class Turning(Protocol):
    """What a plant adds if some of its craft are rigid bodies."""

    @property
    def attitudes(self) -> Array:
        """As in `Truth`."""

    def order_torque(self, craft: int, torque: Array, until: float) -> None:
        """A torque in body axes that stands in for the craft's own controller, from now on."""

    def take_thrust(self) -> Array:
        """What nozzles gave since the last call. `write` cannot know it, and leaves it out."""
