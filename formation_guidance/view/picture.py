"""One picture of the run as it stands: the words and figures that the page shows."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from formation_guidance.core.states import REFERENCE_X, REFERENCE_Y
from formation_guidance.exchange.decisions import Phase
from formation_guidance.mission.misses import Miss
from formation_guidance.mission.targets import Snapshot
from formation_guidance.report import effort, histories
from formation_guidance.report.charts import INK, dots, quantity, time_unit
from formation_guidance.report.firings import SPENT
from formation_guidance.report.frames import DISTANCE, FIRST, SECOND
from formation_guidance.report.page import Figure, PageSection
from formation_guidance.report.record import Leg, Record
from formation_guidance.report.run_page import section_from
from formation_guidance.report.table import table_figures
from formation_guidance.view.board import Board
from formation_guidance.view.hill_view import HillView

_ERROR_POINTS, _FEWEST_ERRORS, _MOST_ERRORS = 1200, 30, 150
_SMALL = {"height": 195, "margin": {"l": 56, "r": 26, "t": 22, "b": 36}}

Tile = tuple[str, str, str]  # a label, a figure and a remark


class Painter:
    """Call `picture` while holding the board's lock."""

    def __init__(self, board: Board) -> None:
        self._board, self._hill = board, HillView(board)
        # Misses by maneuver and time. They are slow to measure, so each is measured once.
        self._known: dict[tuple[int, float], list[Miss]] = {}
        self._used: dict[tuple[int, float], list[Miss]] = {}
        self._record = board.record

    def picture(self) -> dict[str, Any]:
        board, record = self._board, self._board.record
        record.settle()
        self._known, self._used = self._used if record is self._record else {}, {}
        self._record = record
        main, side = self._table() if board.scenario.on_table else ([], [])
        if len(record.frames.times):
            main += filter(
                None, [section_from(lambda _: self._hill.section(), record, "The fleet")]
            )
            side += [
                self._chart("Error", "There is no target to measure yet.", self._error),
                self._chart("Separation", "There is none to show yet.", histories.separation),
                self._chart("Delta-v", "None has been spent.", effort.delta_v),
            ]
        summary = record.summary
        verdict = (summary.status, summary.reason) if summary else ("ended", "with no verdict")
        return {
            "title": board.title,
            "description": board.scenario.description,
            "tiles": self._tiles(),
            "verdict": verdict if board.over else None,
            "notes": [*board.notes, *board.remarks],
            "main": [vars(section) for section in main],
            "side": [vars(section) for section in side],
        }

    def _chart(
        self, title: str, absent: str, draw: Callable[[Record], PageSection | None]
    ) -> PageSection:
        if (section := section_from(draw, self._record, title)) is None:
            return PageSection(title, absent)
        figures = [_small(figure) for figure in section.figures]
        return PageSection(title, "", figures) if figures else section

    def _error(self, record: Record) -> PageSection | None:
        return histories.error_section(record, self._errors)

    def _errors(self, leg: Leg) -> histories.Measured:
        """At the first frame in each cell of time, so that the choice seldom changes."""
        times = self._record.frames.times
        inside = np.flatnonzero((times >= leg.start) & (times <= leg.end))
        count = np.clip(_ERROR_POINTS / len(self._board.fleet), _FEWEST_ERRORS, _MOST_ERRORS)
        cell = 2.0 ** math.ceil(math.log2(max(float(np.ptp(times)), 1e-3) / count))
        firsts = np.diff(times[inside] // cell, prepend=-np.inf) > 0
        for frame in np.union1d(inside[firsts], inside[-1:]).tolist():
            yield float(times[frame]), self._misses(leg, frame)

    def _misses(self, leg: Leg, frame: int) -> list[Miss]:
        record = self._record
        key = leg.index, float(record.frames.times[frame])
        if key not in self._known:
            now = Snapshot(record.world, key[1], leg.start, record.frames.states[frame])
            self._known[key] = record.measure(leg.maneuver, now, self._board.fleet)
        self._used[key] = self._known[key]
        return self._used[key]

    def _table(self) -> tuple[list[PageSection], list[PageSection]]:
        """What a table adds to each column."""
        board = self._board
        if not board.periods:
            return [PageSection("The table", "No robot has been seen yet.")], []
        times, rows = (np.array(column) for column in zip(*board.periods, strict=True))
        above, tracking = table_figures(board.scenario, times, rows)
        wanted = list(rows[-1][:, [REFERENCE_X, REFERENCE_Y]].T)
        above["data"].append(dots("reference now", wanted, INK, 7, "x"))
        tracking["layout"]["yaxis"]["title"]["text"] = "off the reference, mm"
        caption = "Dots are where the trails begin, and outlines show each robot and its heading."
        return (
            [PageSection("The table", caption, [above])],
            [PageSection("Tracking", "", [_small(tracking)])],
        )

    def _tiles(self) -> list[Tile]:
        board, record = self._board, self._record
        unit, time = time_unit(max(board.duration, board.time)), max(board.time, 0.0)
        length = f"of about {quantity(board.duration / unit.size, unit.name, 3)}"
        tiles = [("Time", quantity(time / unit.size, unit.name), f"{time:.9g} s, {length}")]
        tiles.append(self._phase())
        if board.scenario.on_table:
            tiles.append(("Robots", board.arming[0] or "not heard", board.arming[1]))
        if not len(record.frames.times):
            return tiles
        last = record.legs[-1].index if record.legs else -1
        if latest := [key for key in self._used if key[0] == last and self._used[key]]:
            worst = max(self._used[max(latest)], key=lambda miss: miss.size)
            tolerance = quantity(record.legs[-1].maneuver.tolerance_in(record.world), "m")
            remark = f"{worst.subject}; tolerance {tolerance}"
            tiles.append(("Error", quantity(worst.size, "m", 3), remark))
        if len(record.names) > 1:
            closest = record.frames.closest[-1]
            pair = " and ".join(record.names[int(craft)] for craft in closest[[FIRST, SECOND]])
            tiles.append(("Separation", quantity(closest[DISTANCE], "m"), pair))
        spent = (
            record.summary.delta_v_m_s if record.summary else record.firings.rows[:, SPENT].sum()
        )
        return [*tiles, ("Delta-v", quantity(spent, "m/s"), "all craft together")]

    def _phase(self) -> Tile:
        board, status = self._board, self._board.status
        if board.over and not status.over:
            return "Phase", "ended", ""
        phase = Phase.PLANNING if board.planning and not status.over else status.phase
        doing = f"maneuver {status.index}, {status.maneuver.method}" if status.maneuver else ""
        return "Phase", phase.value, doing


def _small(figure: Figure) -> Figure:
    return figure | {"layout": figure["layout"] | _SMALL}
