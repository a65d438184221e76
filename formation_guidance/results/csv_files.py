"""states.csv and commands.csv, written as the run goes, at full precision.

Craft names are ROS names, which start with a letter, so no cell needs quoting or can be a formula.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from formation_guidance.arrays import Array
from formation_guidance.dynamics.segments import (
    CHARGE,
    CRAFT,
    DELTA_V,
    DURATION,
    FRAME,
    NO_SEGMENTS,
    START,
    Frame,
    ends,
    flattened,
    schedule,
)
from formation_guidance.results.sink import Sink
from formation_guidance.summary import Summary

STATES_HEADER = "time_s,name,x,y,z,vx,vy,vz"
COMMANDS_HEADER = "name,start_s,duration_s,frame,dvx,dvy,dvz,charge_c"

_FRAME_NAMES = [frame.name.lower() for frame in Frame]
_BATCH = 256  # steps; a fixed count keeps the file the same from run to run


class StatesTable(Sink):
    def __init__(self, path: Path, names: Sequence[str]) -> None:
        self._file = path.open("w", encoding="ascii", newline="")
        self._file.write(STATES_HEADER + "\n")
        self._rows = "".join(f"@,{name}{',%r' * 6}\n" for name in names)

    def sample(self, time: float, states: Array) -> None:
        self._file.write((self._rows % tuple(states.ravel().tolist())).replace("@", repr(time)))

    def flush(self, so_far: Summary) -> None:
        self._file.flush()

    def close(self, summary: Summary) -> None:
        self._file.close()


class CommandsTable(Sink):
    """Joins the steps of a constant burn into one row, written once the burn has ended."""

    def __init__(self, path: Path, names: Sequence[str]) -> None:
        self._file = path.open("w", encoding="ascii", newline="")
        self._file.write(COMMANDS_HEADER + "\n")
        self._names = names
        self._waiting: list[Array] = []
        self._open = NO_SEGMENTS

    def fired(self, segments: Array) -> None:
        if len(segments) or self._waiting or len(self._open):
            self._waiting.append(segments)
        if len(self._waiting) >= _BATCH:
            self._write(more_to_come=bool(len(segments)))

    def flush(self, so_far: Summary) -> None:
        self._file.flush()

    def close(self, summary: Summary) -> None:
        with self._file:
            self._write(more_to_come=False)

    def _write(self, more_to_come: bool) -> None:
        rows = _joined(flattened(np.concatenate([self._open, *self._waiting])))
        running = more_to_come & (ends(rows) >= ends(rows).max(initial=0.0) - 1e-9)
        self._open, self._waiting = rows[running], []
        self._file.writelines(
            f"{self._names[int(craft)]},{start!r},{duration!r},{_FRAME_NAMES[int(frame)]},"
            f"{x!r},{y!r},{z!r},{charge!r}\n"
            for craft, start, duration, frame, x, y, z, charge in rows[~running].tolist()
        )


def _joined(segments: Array) -> Array:
    """Merge a craft's touching segments that have one frame, acceleration and charge."""
    impulses, rows = segments[segments[:, DURATION] == 0], segments[segments[:, DURATION] > 0]
    if not len(rows):
        return impulses
    rows = rows[np.lexsort((rows[:, START], rows[:, FRAME], rows[:, CRAFT]))]
    thrust = rows[:, DELTA_V] / rows[:, DURATION, None]
    same = [CRAFT, FRAME, CHARGE]
    continues = (
        (rows[1:, same] == rows[:-1, same]).all(axis=1)
        & (np.abs(rows[1:, START] - ends(rows)[:-1]) < 1e-8)
        & (np.abs(np.diff(thrust, axis=0)).max(axis=1) <= 1e-11 * np.abs(thrust[1:]).max(axis=1))
    )
    firsts = np.flatnonzero(np.concatenate(([True], ~continues)))
    joined = rows[firsts]
    joined[:, DURATION] = np.add.reduceat(rows[:, DURATION], firsts)
    joined[:, DELTA_V] = np.add.reduceat(rows[:, DELTA_V], firsts)
    return schedule([impulses, joined])
