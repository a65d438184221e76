"""The page's buttons, and the rule that a page which has gone holds nothing up."""

import math
import threading
from time import monotonic
from typing import NamedTuple, Protocol

PATIENCE = 15.0  # wall seconds of a page's silence; an open one asks at least each second
_NEWS_DELAY = 3.0  # wall seconds within which a simulator tells of a press


class PaceState(NamedTuple):
    paused: bool
    rate: float  # 0 is no waiting


class Clock(Protocol):
    """A run's clock. These are called from the server's threads, and return at once."""

    def state(self) -> PaceState | None:
        """None where the plant keeps its own time."""

    def pause(self, paused: bool) -> None: ...

    def step(self) -> None: ...

    def set_rate(self, rate: float) -> None: ...


class Controls:
    """Passes presses on. Once no page is heard, it takes back a page's pause or slower pace."""

    def __init__(self, clock: Clock) -> None:
        self.clock, self._lock = clock, threading.Lock()
        self.heard_at = -math.inf  # when a page last asked for anything
        self._paused_at: float | None = None
        self._rates: tuple[float, float] | None = None  # before any page set one, and a page's

    def pause(self, paused: bool) -> None:
        with self._lock:
            self._paused_at = monotonic() if paused else None
            self.clock.pause(paused)

    def set_rate(self, rate: float) -> None:
        with self._lock:
            if (state := self.clock.state()) is not None:
                self._rates = self._rates[0] if self._rates else state.rate, rate
                self.clock.set_rate(rate)

    def watch(self) -> None:
        """Call this a few times a second."""
        with self._lock:
            state, pressed = self.clock.state(), self._paused_at or math.inf
            if state and not state.paused and monotonic() > pressed + _NEWS_DELAY:
                self._paused_at = None  # another has resumed it, so any later pause is theirs
        if monotonic() > self.heard_at + PATIENCE:
            self.release()

    def release(self) -> None:
        with self._lock:
            state = self.clock.state()
            if state and self._rates:
                before, chosen = self._rates
                if state.rate == chosen and (chosen or math.inf) < (before or math.inf):
                    self.clock.set_rate(before)
            if self._paused_at is not None:
                self.clock.pause(False)
            self._paused_at = self._rates = None
