"""A live view from its opening to its close: the server, and the pictures that it hands out."""

import math
import os
import sys
import threading
import webbrowser
from time import monotonic, sleep
from typing import NamedTuple

from formation_guidance.report.page import as_json
from formation_guidance.view.board import Board
from formation_guidance.view.controls import Clock, Controls, PaceState
from formation_guidance.view.picture import Painter
from formation_guidance.view.server import PageServer

# In wall seconds.
_LOOK_PERIOD, _LONGEST_ASK = 0.02, 1.0
_SHORTEST_GAP, _LONGEST_GAP = 0.08, 3.0  # between two pictures
_LAST_PICTURE = 5.0  # how long the end waits for a page that is open
_REST = 9  # times as long as a picture took, so that painting has a tenth of the time
_END = "end"  # the mark with which a page says that it has the last picture


class _Painted(NamedTuple):
    number: int
    news: tuple[int, PaceState | None]  # what it shows: the board's revision, and the pace
    data: bytes


class Viewer:
    """A picture is painted only when a page asks, and a page asks once it has drawn the last.

    So nothing queues: a slow page sees fewer pictures, and with no page none is painted.
    """

    def __init__(self, clock: Clock, port: int = 0) -> None:
        self._shown: tuple[Board, Painter] | None = None
        self._painting = threading.Lock()
        self._painted: _Painted | None = None
        self._rested_at = -math.inf
        self._end_seen = threading.Event()
        self._controls = Controls(clock)
        self._server = PageServer(port, self._picture, self._controls)
        self.address = self._server.address

    def show(self, board: Board) -> None:
        self._shown = board, Painter(board)

    def open_page(self) -> None:
        """Print the address, and open it if there is a screen, or a browser has been named."""
        print(f"live view: {self.address}", file=sys.stderr, flush=True)
        screens = "DISPLAY", "WAYLAND_DISPLAY", "BROWSER"
        if sys.platform == "darwin" or any(map(os.environ.get, screens)):
            self._controls.heard_at = monotonic()
            threading.Thread(target=webbrowser.open, args=(self.address,), daemon=True).start()

    def close(self) -> None:
        """A page that is open is given a moment to fetch the last picture, which it keeps."""
        self._controls.release()
        if self._shown and monotonic() < self._controls.heard_at + _LAST_PICTURE:
            self._end_seen.wait(_LAST_PICTURE)
        self._server.shutdown()
        self._server.server_close()

    def _picture(self, mark: str) -> bytes | None:
        if mark == _END:
            self._end_seen.set()
            return None
        deadline = monotonic() + _LONGEST_ASK
        while (painted := self._latest()) is None or str(painted.number) == mark:
            if monotonic() > deadline:
                return None
            sleep(_LOOK_PERIOD)
        return painted.data

    def _latest(self) -> _Painted | None:
        """The last picture, or a new one if there is news and the time has come."""
        with self._painting:
            if self._shown is None:
                return None
            (board, painter), state, last = self._shown, self._controls.clock.state(), self._painted
            if last and (last.news == (board.revision, state) or monotonic() < self._rested_at):
                return last
            began, number = monotonic(), last.number + 1 if last else 0
            with board.lock:
                news, picture = (board.revision, state), painter.picture()
            picture |= {"mark": number, "pace": state and state._asdict()}
            self._painted = _Painted(number, news, as_json(picture).encode())
            rest = min(max(_REST * (monotonic() - began), _SHORTEST_GAP), _LONGEST_GAP)
            self._rested_at = monotonic() + rest
            return self._painted
