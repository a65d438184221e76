"""How far a run has come, on the terminal."""

import threading
from collections.abc import Callable
from contextlib import suppress
from time import monotonic

from rich.progress import Progress as Bar

from formation_guidance.core.summary import Summary
from formation_guidance.exchange.sink import Sink
from formation_guidance.results.console import console

_LOG_PERIOD = 5.0  # wall seconds between lines where there is no terminal
_STALL = 1.0  # wall seconds without a flush, after which the flight counts as held up


class Progress(Sink):
    """A bar on a terminal, and an occasional line elsewhere. `duration` is an upper limit.

    While the flight is held up, a thread says for how long, and `cause` says by what.
    """

    def __init__(
        self, duration: float, cause: Callable[[], str] = lambda: "planning", greets: bool = True
    ) -> None:
        self._duration, self._cause, self._console = duration, cause, console(stderr=True)
        self._bar = Bar(console=self._console, transient=True, auto_refresh=False)
        self._task = self._bar.add_task("flying", total=duration)
        self._time, self._heard = 0.0, monotonic()
        self._log_due = monotonic() + _LOG_PERIOD
        self._closed = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        if greets:
            self._console.print("planning")
        self._watcher.start()

    def flush(self, so_far: Summary) -> None:
        self._time, self._heard = so_far.duration_s, monotonic()
        self._show("flying", at_once=self._time == 0)

    def planned(self, time: float) -> None:
        """Where nothing is flown: the plans so far reach this time."""
        self._time = time

    def close(self, summary: Summary | None = None) -> None:
        self._closed.set()
        self._watcher.join()
        if self._console.is_terminal:
            self._bar.stop()

    def _watch(self) -> None:
        while not self._closed.wait(_STALL / 2):
            if (held := monotonic() - self._heard) > _STALL and (cause := self._cause()):
                with suppress(OSError):  # the run itself finds out, and closes its outputs
                    self._show(f"{cause} for {held:.0f} s")

    def _show(self, doing: str, at_once: bool = False) -> None:
        if self._console.is_terminal:
            self._bar.start()
            self._bar.update(self._task, description=doing, completed=self._time, refresh=True)
        elif at_once or monotonic() > self._log_due:
            self._log_due = monotonic() + _LOG_PERIOD
            self._console.print(f"{doing}: {self._time:.0f} of {self._duration:.0f} s")
