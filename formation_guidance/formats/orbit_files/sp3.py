"""Precise orbits in the IGS's SP3 format, versions a to d."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.formats.orbit_files import frames, time_systems
from formation_guidance.formats.orbit_files.block import number
from formation_guidance.formats.orbit_files.dates import DAY, SECOND, Date
from formation_guidance.formats.orbit_files.ephemeris import Ephemeris, Row
from formation_guidance.formats.orbit_files.lines import numbered_lines
from formation_guidance.formats.orbit_files.orbit import Identity, Orbit, Place
from formation_guidance.formats.orbit_files.sp3_epochs import EPOCH, epoch_of

SP3_START = re.compile(r"\s*#[a-z ][PV ]\d{4} .*\s+##")

_FIRST_LINE = re.compile(r"#([a-z ])[PV ]\d{4} ")
_INTERVAL = re.compile(r"##\s*\d+\s+[\d.]+\s+(\d{1,6}(?:\.\d*)?)\s", re.ASCII)
_RECORD = re.compile(r"[PV]([A-Z ][ \d]\d)(.{14})(.{14})(.{14})", re.ASCII)
_UNUSED = ("+", "%F", "%I", "/*", "%/*", "EP", "EV", "EOF")
_MANEUVER_COLUMN = 78
_KM_PER_DM = 1e-4
_BAD_VALUE = 999999.0  # the format's mark for a bad clock, which some put on positions too
_OTHER_UNITS = {"m/s": 10.0, "km/s": 1e4, "cm/s": 0.1, "mm/s": 0.01}  # each in dm/s
_LONGEST_STEP, _CHORD_SHORT = 1800.0, 0.2  # in that many seconds a low orbit's chord is 17% short
_MOST_STEPS = 4  # between the rows of two files that are joined


class _Sp3Header(NamedTuple):
    frame: str
    system: str = ""  # none is stated before version c, where it is GPS
    interval: int = 0  # in nanoseconds


class Sp3Arc(Ephemeris):
    """One satellite's rows in one file, between the maneuvers that the file flags."""

    def __init__(self, place: Place, satellite: str, header: _Sp3Header, burnt: bool) -> None:
        self.place, self.identity, self._header = place, Identity(satellite), header
        self.rows: list[Row] = []
        self._starts_with_burn = burnt

    def read_rows(self) -> tuple[str, list[Row]]:
        scale = _OTHER_UNITS.get(self._velocity_unit, 1.0)
        return self._system, [
            row._replace(state=[*row.state[:3], *(scale * part for part in row.state[3:])])
            for row in self.rows
        ]

    def state_at(self, epoch: int) -> Array:
        state = super().state_at(epoch)
        if self._velocity_unit:
            logging.getLogger(__name__).warning(
                "%s: the positions show that the velocities of %s are in %s, and not in SP3's "
                "dm/s; they are read so",
                self.place,
                self.identity,
                self._velocity_unit,
            )
        return state

    def time_of(self, row: int) -> int:
        return time_systems.instant(self.rows[row].date, self._system)

    def is_continued_by(self, other: "Sp3Arc") -> bool:
        """Whether that is the next file's arc, with no maneuver and no long gap before it."""
        ours, theirs = self._header, other._header
        turning = frames.is_earth_fixed(ours.frame) and frames.is_earth_fixed(theirs.frame)
        gap = other.time_of(0) - self.time_of(-1)
        return (
            (turning or ours.frame == theirs.frame)
            and not other._starts_with_burn
            and 0 <= gap <= _MOST_STEPS * max(ours.interval, theirs.interval)
        )

    @property
    def _system(self) -> str:
        return self._header.system or "GPS"

    @cached_property
    def _velocity_unit(self) -> str:
        """Empty, unless the distances between rows show another unit. Some DORIS files have m/s."""
        rows = [row for row in self.rows if len(row.state) == 6]
        if len(rows) < 2:
            return ""
        states = np.array([row.state for row in rows])
        steps = np.diff([row.date.day * DAY + row.date.nanoseconds for row in rows]) / SECOND
        speeds = np.linalg.norm(states[:, 3:], axis=1)
        moved = np.linalg.norm(np.diff(states[:, :3], axis=0), axis=1)
        due = steps * (speeds[1:] + speeds[:-1]) / 2
        # Rows that are much of an orbit apart move less than their speeds say, in any unit.
        close = (due > 0) & (steps <= _LONGEST_STEP)
        ratio = np.median(moved[close] / due[close]) if close.any() else 1.0
        near = (unit for unit, size in _OTHER_UNITS.items() if abs(ratio / size - 1) < _CHORD_SHORT)
        return next(near, "")

    def frame(self, epoch: int) -> frames.ReferenceFrame:
        return frames.ReferenceFrame(self._header.frame, epoch, epoch)


def read_sp3(text: str, source: str) -> Iterator[Orbit]:
    """Several files may be joined end to end."""
    reader = _Sp3Reader()
    for place, line in numbered_lines(text, source, remarks=_UNUSED):
        try:
            reader.take(place, line)
        except ValueError as error:
            raise place.error(str(error)) from None
    for arcs in reader.arcs.values():
        for earlier, later in pairwise(sorted(arcs, key=lambda arc: arc.time_of(0))):
            if earlier.is_continued_by(later):
                earlier.after, later.before = later, earlier
        yield from arcs


class _Sp3Reader:
    def __init__(self) -> None:
        self.arcs: dict[str, list[Sp3Arc]] = defaultdict(list)
        self._open: dict[str, Sp3Arc] = {}
        self._header = _Sp3Header("")
        self._burnt: set[str] = set()  # those whose next row follows a maneuver
        self._time: int | None = None
        self._position: tuple[str, list[float]] | None = None  # that a velocity may follow

    def take(self, place: Place, line: str) -> None:
        if (record := _RECORD.match(line)) and self._time is not None:
            satellite = f"{record[1][0].replace(' ', 'G')}{int(record[1][1:]):02}"
            vector = [number(cell.strip()) for cell in record.groups()[1:]]
            if line[0] == "P":
                if line[_MANEUVER_COLUMN : _MANEUVER_COLUMN + 1] == "M":
                    self._open.pop(satellite, None)
                    self._burnt.add(satellite)
                self._add_position(place, satellite, Date(*divmod(self._time, DAY)), vector)
            else:
                self._add_velocity(satellite, vector)
        elif epoch := EPOCH.fullmatch(line):
            due = None if self._time is None else self._time + self._header.interval
            self._time, self._position = epoch_of(epoch, due), None
        elif line.startswith("##"):
            if interval := _INTERVAL.match(line):
                self._header = self._header._replace(interval=round(float(interval[1]) * SECOND))
        elif first := _FIRST_LINE.match(line):
            if first[1] not in " abcd":
                raise ValueError(f"SP3 version {first[1]} is not read; use a, b, c or d")
            self._header, self._time, self._open = _Sp3Header(_frame(line)), None, {}
        elif line.startswith("%c") and self._time is None:
            system = line[9:12].strip().upper()
            if not self._header.system and system not in ("CCC", ""):
                time_systems.check_system(system)
                self._header = self._header._replace(system=system)
        else:
            raise ValueError(
                "expected an epoch (*), or below one a position (P) or velocity (V) with three "
                f"numbers in columns 5 to 46; found {line[:50]!r}"
            )

    def _add_position(self, place: Place, satellite: str, date: Date, km: list[float]) -> None:
        self._position = satellite, km
        if _is_missing(km):
            return
        if satellite not in self._open:
            self._open[satellite] = Sp3Arc(place, satellite, self._header, satellite in self._burnt)
            self._burnt.discard(satellite)
            self.arcs[satellite].append(self._open[satellite])
        self._open[satellite].rows.append(Row(place.line, date, km))

    def _add_velocity(self, satellite: str, dm_per_second: list[float]) -> None:
        if self._position is None or self._position[0] != satellite:
            raise ValueError(f"this velocity of {satellite} does not follow its position")
        if not _is_missing(dm_per_second):
            self._position[1].extend(_KM_PER_DM * part for part in dm_per_second)
        self._position = None


def _frame(first_line: str) -> str:
    """The format is Earth-fixed by definition, and some writers leave the frame unnamed."""
    label = first_line[46:52].strip().upper()
    frame = "ITRF" if label in ("", "UNDEF") else label
    frames.check_frame(frame)
    return frame


def _is_missing(vector: list[float]) -> bool:
    return not any(vector) or max(map(abs, vector)) >= _BAD_VALUE
