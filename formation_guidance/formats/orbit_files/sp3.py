"""Precise orbits in the IGS's SP3 format, versions a to d."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from formation_guidance.formats.orbit_files import frames, time_systems
from formation_guidance.formats.orbit_files.block import number
from formation_guidance.formats.orbit_files.dates import DAY, SECOND, Date, parse_date
from formation_guidance.formats.orbit_files.ephemeris import Ephemeris, Row
from formation_guidance.formats.orbit_files.lines import numbered_lines
from formation_guidance.formats.orbit_files.orbit import Identity, Orbit, Place

SP3_START = re.compile(r"\s*#[a-z ][PV ]\d{4} .*\s+##")

_FIRST_LINE = re.compile(r"#([a-z ])[PV ]\d{4} ")
_EPOCH = re.compile(r"\*\s+(\d{4})" + 4 * r"\s+(\d\d?)" + r"\s+(\d\d?)(?:\.(\d*))?", re.ASCII)
_RECORD = re.compile(r"[PV]([A-Z ][ \d]\d)(.{14})(.{14})(.{14})", re.ASCII)
_UNUSED = ("##", "+", "%F", "%I", "/*", "%/*", "EP", "EV", "EOF")
_MANEUVER_COLUMN = 78
_KM_PER_DM = 1e-4


class _Sp3Header(NamedTuple):
    frame: str
    system: str = ""  # none is stated before version c, where it is GPS


class Sp3Arc(Ephemeris):
    """One satellite's rows, between the maneuvers that the file flags."""

    def __init__(self, place: Place, satellite: str, header: _Sp3Header) -> None:
        self.place, self.identity, self._header = place, Identity(satellite), header
        self.rows: list[Row] = []

    def read_rows(self) -> tuple[str, list[Row]]:
        return self._header.system or "GPS", self.rows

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
        yield from arcs


class _Sp3Reader:
    def __init__(self) -> None:
        self.arcs: dict[str, list[Sp3Arc]] = defaultdict(list)
        self._open: dict[str, Sp3Arc] = {}
        self._header = _Sp3Header("")
        self._date: Date | None = None
        self._position: tuple[str, list[float]] | None = None  # that a velocity may follow

    def take(self, place: Place, line: str) -> None:
        if (record := _RECORD.match(line)) and self._date:
            system, code = record[1][0].replace(" ", "G"), int(record[1][1:])
            vector = [number(cell.strip()) for cell in record.groups()[1:]]
            if line[0] == "P":
                if line[_MANEUVER_COLUMN : _MANEUVER_COLUMN + 1] == "M":
                    self._open.pop(f"{system}{code:02}", None)
                self._add_position(place, f"{system}{code:02}", self._date, vector)
            else:
                self._add_velocity(f"{system}{code:02}", vector)
        elif epoch := _EPOCH.fullmatch(line):
            self._date, self._position = _date(epoch), None
        elif first := _FIRST_LINE.match(line):
            if first[1] not in " abcd":
                raise ValueError(f"SP3 version {first[1]} is not read; use a, b, c or d")
            self._header, self._date, self._open = _Sp3Header(_frame(line)), None, {}
        elif line.startswith("%c") and not self._date:
            if not self._header.system and (system := line[9:12].upper()) != "CCC":
                time_systems.check_system(system)
                self._header = self._header._replace(system=system)
        else:
            raise ValueError(
                "expected an epoch (*), or below one a position (P) or velocity (V) with three "
                f"numbers in columns 5 to 46; found {line[:50]!r}"
            )

    def _add_position(self, place: Place, satellite: str, date: Date, km: list[float]) -> None:
        self._position = satellite, km
        if not any(km):  # zeros mark a missing value
            return
        if satellite not in self._open:
            self._open[satellite] = Sp3Arc(place, satellite, self._header)
            self.arcs[satellite].append(self._open[satellite])
        self._open[satellite].rows.append(Row(place.line, date, km))

    def _add_velocity(self, satellite: str, dm_per_second: list[float]) -> None:
        if self._position is None or self._position[0] != satellite:
            raise ValueError(f"this velocity of {satellite} does not follow its position")
        if any(dm_per_second):
            self._position[1].extend(_KM_PER_DM * part for part in dm_per_second)
        self._position = None


def _frame(first_line: str) -> str:
    """The format is Earth-fixed by definition, and some writers leave the frame unnamed."""
    label = first_line[46:52].strip().upper()
    frame = "ITRF" if label in ("", "UNDEF") else label
    frames.check_frame(frame)
    return frame


def _date(epoch: re.Match[str]) -> Date:
    """Some writers count up to 24 hours, 60 minutes or 60 seconds before they carry."""
    year, month, day, hour, minute, second = map(int, epoch.groups()[:6])
    if hour > 24 or max(minute, second) > 60:
        raise ValueError(f"{epoch[0]!r} is not on the calendar")
    fraction = int((epoch[7] or "")[:9].ljust(9, "0"))
    days, clock = divmod((hour * 3600 + minute * 60 + second) * SECOND + fraction, DAY)
    return Date(parse_date(f"{year}-{month:02}-{day:02}").day + days, clock)
