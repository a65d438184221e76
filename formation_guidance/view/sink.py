"""The live view of a run on the direct engine, which it also paces."""

import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager

from formation_guidance.core.states import Period
from formation_guidance.core.summary import Summary
from formation_guidance.exchange.batch import Batch
from formation_guidance.exchange.pace import Pace
from formation_guidance.exchange.sink import UNPACED, Sink
from formation_guidance.scenario.model import Scenario
from formation_guidance.view.board import Board
from formation_guidance.view.controls import PaceState
from formation_guidance.view.viewer import Viewer

# In wall seconds.
_BATCH = 0.03  # of a paced run that are flown at once: less than the gap between two pictures
_SHORTEST_WAIT, _LONGEST_WAIT = 1e-3, 0.1  # the longest is how soon a signal is heard


class BoardSink(Sink):
    """Writes the run to a board, and is the page's `Clock`.

    On a table the clock is the table's, and a step is one PWM period.
    """

    def __init__(self, board: Board, pace: Pace) -> None:
        self._board, self._pace, scenario = board, pace, board.scenario
        self._on_table, self._periods = scenario.on_table, 0
        self._step = next((robot.pwm_period for robot in scenario.robots.values()), scenario.step)
        self._pressed = threading.Condition()
        self._started = self._holding = False

    @property
    def hold_up(self) -> str:
        """Why the run stands still, if it does."""
        return "paused" if self._pace.paused else "" if self._holding else "planning"

    def ticks_due(self, time: float) -> int:
        if not (self._started or self._periods):
            return 1  # the first plan is not paced
        time = self._periods * self._step if self._on_table else time
        with self._pressed:
            pace = self._pace
            ticks = 1 if pace.paused else max(1, int(min(pace.rate * _BATCH / self._step, UNPACED)))
            wait = pace.wait(time, time + self._step * (1 if self._on_table else ticks))
            self._holding = wait > _SHORTEST_WAIT
            if self._holding:
                self._pressed.wait(min(wait, _LONGEST_WAIT))
                return 0
            return ticks if pace.rate or pace.paused else UNPACED

    def take(self, batch: Batch) -> None:
        board, seen, decision = self._board, batch.snapshots, batch.decision
        self._started = True
        with board.changing():
            board.add_states(seen.times, seen.states)
            board.record.firings.add(batch.fired.rows)
            if decision is not None:
                board.follow(decision.status, decision.time)
                if decision.plan is not None:
                    board.add_plan(decision.plan)
                    board.add_notes(decision.plan.notes)

    def pilot(self, mode: str, reason: str) -> None:
        self._periods += 1
        with self._board.changing():
            self._board.arming = mode, reason

    def period(self, period: Period) -> None:
        with self._board.changing():
            self._board.periods.append((period.time, period.rows))

    def flush(self, so_far: Summary) -> None:
        with self._board.changing():
            self._board.notes = so_far.notes

    def close(self, summary: Summary) -> None:
        with self._board.changing():
            self._board.end(summary)

    def state(self) -> PaceState:
        return PaceState(self._pace.paused, self._pace.rate)

    def pause(self, paused: bool) -> None:
        with self._pressed:
            self._pace.pause(paused)
            self._pressed.notify()

    def step(self) -> None:
        with self._pressed:
            self._pace.step()
            self._pressed.notify()

    def set_rate(self, rate: float) -> None:
        with self._pressed:
            self._pace.set_rate(rate)
            self._pressed.notify()


@contextmanager
def viewed(scenario: Scenario, pace: Pace, title: str, port: int = 0) -> Iterator[BoardSink]:
    """Serve a page, and give the sink that a run is to be flown with."""
    board = Board(title, scenario)
    sink = BoardSink(board, pace)
    with closing(Viewer(sink, port)) as viewer:
        viewer.show(board)
        viewer.open_page()
        yield sink
