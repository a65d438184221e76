"""The `Plant` interface, and the record that the verdict and the outputs are made from."""

from abc import ABC, abstractmethod

from formation_guidance.compiler.stages import CompiledLaw
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.core.segments import NO_SEGMENTS
from formation_guidance.core.states import Estimate, Truth
from formation_guidance.core.summary import Summary
from formation_guidance.dynamics.batches import FlownBatch
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.hardware.actuators import Actuators


class FlightRecord:
    """What has really happened so far. A plant keeps it up to date."""

    def __init__(self, flight: Propagator, actuators: Actuators) -> None:
        self.flight = flight  # the time, the states, the masses, the delta-v and the path
        self.actuators = actuators  # their last commands, their faults and their peaks
        self.fired: Array = NO_SEGMENTS  # what acts in the present step
        self.attitudes: Array | None = None  # as in `Truth`
        self.stopped = False
        self.failure = ""  # why it was stopped, unless the mission simply ended
        self.needs_attention = False  # even once stopped, as while a table's robots brake
        self._truth: Truth | None = None

    @property
    def truth(self) -> Truth:
        """Its arrays change in place, so the one tuple serves all who ask at a tick."""
        truth, flight, commanded = self._truth, self.flight, self.actuators.commanded
        if truth is None or truth.time != flight.time or truth.commanded is not commanded:
            truth = Truth(flight.time, flight.states, flight.masses, commanded, self.attitudes)
            self._truth = truth
        return truth

    @property
    def at_rest(self) -> bool:
        return self.stopped and not self.needs_attention


class Plant(ABC):
    """Whatever the loop flies: simulated craft, a table, or a user's own vehicles.

    At each tick the loop reads it, writes a command, and advances it to the next tick.
    """

    record: FlightRecord

    @abstractmethod
    def read(self) -> Estimate | None:
        """What the craft report at this tick, or None if the tick is not yet due."""

    @abstractmethod
    def write(self, commanded: Array, end: float) -> None:
        """Take whole segments for the step to `end`, and set `record.fired`."""

    @abstractmethod
    def advance(self, time: float) -> None:
        """Move on to a time within that step. A Refusal, such as a Crash, ends the run."""

    def order_torque(self, craft: int, torque: Array, until: float) -> None:
        """A torque in body axes that takes the place of the craft's own controller, from now on."""
        raise Refusal(f"{self.record.flight.fleet.names[craft]} takes no torque in this plant")

    def stop(self, failure: str = "") -> None:
        """End the flight. The first failure is the one kept."""
        self.record.stopped, self.record.failure = True, self.record.failure or failure

    def fly_batch(self, times: Array, law: CompiledLaw) -> FlownBatch | None:
        """Read, write and advance through many ticks in one call. None if it has no way to."""
        return None

    def completed(self, summary: Summary) -> Summary:
        """The summary with the plant's own results, which can only make the verdict worse."""
        return summary
