"""states.csv and commands.csv, written as the run goes, at full precision.

Craft names are ROS names, which start with a letter, so no cell needs quoting or can be a formula.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import orjson

from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import (
    CHARGE,
    CRAFT,
    DELTA_V,
    DURATION,
    FRAME,
    NO_SEGMENTS,
    START,
    Frame,
    TickSegments,
    ends,
    flattened,
    schedule,
)
from formation_guidance.core.summary import Summary
from formation_guidance.exchange.batch import Batch
from formation_guidance.exchange.sink import Sink

STATES_HEADER = "time_s,name,x,y,z,vx,vy,vz"
COMMANDS_HEADER = "name,start_s,duration_s,frame,dvx,dvy,dvz,charge_c"

_FRAME_CELLS = np.array([f",{frame.name.lower()},".encode() for frame in Frame], object)
_STEPS_JOINED = 256  # steps; a fixed count keeps the file the same from run to run


def _cells(numbers: Array) -> list[bytes]:
    """Each row as comma-separated text. JSON's shortest exact digits come many times faster than
    those of `repr`."""
    text = orjson.dumps(np.ascontiguousarray(numbers), option=orjson.OPT_SERIALIZE_NUMPY)
    if b"n" in text:  # only where the motion broke down
        text = text.replace(b"null", b"NaN")
    return text[2:-2].split(b"],[") if len(numbers) else []


class StatesTable(Sink):
    def __init__(self, path: Path, names: Sequence[str], header: str = STATES_HEADER) -> None:
        self._file = path.open("wb")
        self._file.write(f"{header}\n".encode())
        self._rows = "".join(f"@,{name},%b\n" for name in names).encode()

    def take(self, batch: Batch) -> None:
        self.add(batch.samples.times, batch.samples.states)

    def add(self, times: Array, states: Array) -> None:
        rows = b"".join([self._rows.replace(b"@", repr(time).encode()) for time in times.tolist()])
        self._file.write(rows % tuple(_cells(states.reshape(-1, states.shape[2]))))

    def flush(self, so_far: Summary) -> None:
        self._file.flush()

    def close(self, summary: Summary) -> None:
        self._file.close()


class CommandsTable(Sink):
    """Joins the steps of a constant burn into one row, written once the burn has ended."""

    def __init__(self, path: Path, names: Sequence[str]) -> None:
        self._file = path.open("wb")
        self._file.write(f"{COMMANDS_HEADER}\n".encode())
        self._names = np.array([f"{name},".encode() for name in names], object)
        self._waiting: list[Array] = []
        self._steps = 0  # that are waiting; the count begins only once something has fired
        self._open = NO_SEGMENTS

    def take(self, batch: Batch) -> None:
        self.add(batch.fired)

    def add(self, fired: TickSegments) -> None:
        k = 0
        while True:
            if not (self._steps or len(self._open)):  # skip to the next step that fires
                k = int(fired.bounds.searchsorted(fired.bounds[k], "right")) - 1
            if not (count := min(_STEPS_JOINED - self._steps, fired.steps - k)):
                return
            self._hold(fired.at(k, count), count, more_to_come=bool(len(fired.at(k + count - 1))))
            k += count

    def flush(self, so_far: Summary) -> None:
        self._file.flush()

    def close(self, summary: Summary) -> None:
        with self._file:
            self._write(more_to_come=False)

    def _hold(self, segments: Array, steps: int, more_to_come: bool) -> None:
        self._waiting.append(segments)
        self._steps += steps
        if self._steps == _STEPS_JOINED:
            self._write(more_to_come)

    def _write(self, more_to_come: bool) -> None:
        rows = _joined(flattened(np.concatenate([self._open, *self._waiting])))
        running = more_to_come & (ends(rows) >= ends(rows).max(initial=0.0) - 1e-9)
        self._open, self._waiting, self._steps = rows[running], [], 0
        rows = rows.compress(~running, axis=0)
        pieces = [b"\n"] * (5 * len(rows))
        pieces[0::5] = self._names[rows[:, CRAFT].astype(int)].tolist()
        pieces[1::5] = _cells(rows[:, START : DURATION + 1])
        pieces[2::5] = _FRAME_CELLS[rows[:, FRAME].astype(int)].tolist()
        pieces[3::5] = _cells(rows[:, DELTA_V.start :])
        self._file.write(b"".join(pieces))


def _joined(segments: Array) -> Array:
    """Merge a craft's touching segments that have one frame, acceleration and charge."""
    impulses = segments.compress(segments[:, DURATION] == 0, axis=0)
    rows = segments.compress(segments[:, DURATION] > 0, axis=0)
    if not len(rows):
        return impulses
    rows = rows.take(np.lexsort((rows[:, START], rows[:, FRAME], rows[:, CRAFT])), axis=0)
    columns = np.ascontiguousarray(rows.T)  # numpy is slow to reduce along short rows
    thrust, same = columns[DELTA_V] / columns[DURATION], columns[[CRAFT, FRAME, CHARGE]]
    continues = (
        (same[:, 1:] == same[:, :-1]).all(axis=0)
        & (np.abs(rows[1:, START] - ends(rows)[:-1]) < 1e-8)
        & (np.abs(np.diff(thrust)).max(axis=0) <= 1e-11 * np.abs(thrust[:, 1:]).max(axis=0))
    )
    if not continues.any():  # as under a feedback law
        return segments
    firsts = np.flatnonzero(np.concatenate(([True], ~continues)))
    joined = rows[firsts]
    joined[:, DURATION] = np.add.reduceat(rows[:, DURATION], firsts)
    joined[:, DELTA_V] = np.add.reduceat(rows[:, DELTA_V], firsts)
    return schedule([impulses, joined])
