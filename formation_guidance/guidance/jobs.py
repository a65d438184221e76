"""Planning work, done at once or beside the control loop."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from enum import Enum, auto

from formation_guidance.guidance.judging import JudgedPlan


class Purpose(Enum):
    NEXT = auto()  # the scenario's next maneuver
    RESUME = auto()  # the maneuver that an earlier guidance process left unfinished
    ORDER = auto()
    REVIEW = auto()


class Job:
    """A plan that is to take effect at `start`. A review that changes nothing gives None."""

    def __init__(
        self, purpose: Purpose, start: float, work: Callable[[], JudgedPlan | None], threaded: bool
    ) -> None:
        self.purpose, self.start = purpose, start
        self._future: Future[JudgedPlan | None] = Future()
        if threaded:  # a daemon, so that a stop never waits for a plan nobody wants
            threading.Thread(target=self._run, args=(work,), daemon=True).start()
        else:
            self._run(work)

    def done(self, patience: float = 0.0) -> bool:
        return self._future.done() or bool(wait([self._future], patience).done)

    def result(self) -> JudgedPlan | None:
        return self._future.result()

    def _run(self, work: Callable[[], JudgedPlan | None]) -> None:
        try:
            self._future.set_result(work())
        except Exception as error:
            self._future.set_exception(error)
