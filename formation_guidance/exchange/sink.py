"""The interface of anything that listens to a run."""

from formation_guidance.core.arrays import Array, Mask
from formation_guidance.core.states import Estimate, Period, Truth
from formation_guidance.core.stretch import Stretch
from formation_guidance.core.summary import Summary
from formation_guidance.exchange.decisions import Decision, Status


class Sink:
    """A listener to a run.

    Each call does nothing until a subclass says otherwise. Arrays are reused: copy them.
    """

    takes_stretches = True  # if any sink does not, the loop goes tick by tick

    def __init_subclass__(cls) -> None:
        if {"tick", "fired", "sample", "stretch"} & vars(cls).keys():
            cls.takes_stretches = "stretch" in vars(cls)

    def tick(self, truth: Truth, estimate: Estimate | None, decision: Decision | None) -> None:
        """One pass of the loop. In real time, what did not arrive is None."""

    def sample(self, time: float, states: Array) -> None:
        """The truth at an output time."""

    def turned(self, time: float, attitudes: Array) -> None:
        """Follows each `sample` if any craft is a rigid body. The rows are as in `Truth`."""

    def fired(self, segments: Array) -> None:
        """What the actuators did during one step."""

    def stretch(self, stretch: Stretch, status: Status, sampled: Mask) -> None:
        """In place of the three calls above, for many ticks. Its arrays are not reused.

        `sampled` says which of its steps end at an output time.
        """

    def period(self, period: Period) -> None:
        """On a table: called from arming to the end of the run."""

    def flush(self, so_far: Summary) -> None:
        """Called about twice a second, so that little is lost if the process dies."""

    def close(self, summary: Summary) -> None:
        """The run is over."""


def unwritable(error: OSError) -> str:
    """The reason for aborting a run whose sink has failed."""
    return f"the outputs cannot be written: {error.strerror or error}"
