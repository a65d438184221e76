"""The interface of anything that listens to a run."""

from formation_guidance.core.states import Period
from formation_guidance.core.summary import Summary
from formation_guidance.exchange.batch import Batch

UNPACED = 10**9  # ticks


class Sink:
    """A listener to a run. Each call does nothing until a subclass says otherwise."""

    def take(self, batch: Batch) -> None:
        """What has happened since the last call. Its arrays are not reused."""

    def pilot(self, mode: str, reason: str) -> None:
        """On a table: called in each PWM period, with whether the robots are armed, and why not."""

    def period(self, period: Period) -> None:
        """On a table: called from arming to the end of the run."""

    def ticks_due(self, time: float) -> int:
        """Lets a sink pace the direct engine: how many ticks may be flown before it hears of them.

        With 0 the run stands still and asks again, so wait a moment before giving that.
        """
        return UNPACED

    def flush(self, so_far: Summary) -> None:
        """Called about twice a second, so that little is lost if the process dies."""

    def close(self, summary: Summary) -> None:
        """The run is over."""


def unwritable(error: OSError) -> str:
    """The reason for aborting a run whose sink has failed."""
    return f"the outputs cannot be written: {error.strerror or error}"
