"""Two-line element sets, with or without a name line."""

import re
from collections.abc import Iterator

from sgp4.alpha5 import from_alpha5
from sgp4.api import WGS72, Satrec
from sgp4.io import compute_checksum

from formation_guidance.formats.orbit_files.dates import DAY, Date, full_year, parse_date
from formation_guidance.formats.orbit_files.element_set import SGP4_TYPES, ElementSet
from formation_guidance.formats.orbit_files.lines import Line, numbered_lines
from formation_guidance.formats.orbit_files.orbit import Identity, Orbit
from formation_guidance.formats.orbit_files.time_systems import instant

ELEMENT_LINE = re.compile(r"^[ \t]*[12][ \t]+[A-Z]?\d{1,5}[A-Z]?[ \t].{20}", re.M | re.ASCII)

_WIDTH = 69
_NUMBER = r"[A-HJ-NP-Z]\d{4}| *\d+"
_ANGLE = r" +\d+\.\d{4}"
_POWER = r" [-+ ]\d{5}[-+ ]\d"

# Each field's name, last column and form. SGP4's own reader takes a damaged field for a number.
_FIELDS = (
    (
        ("line number", 2, "1 "), ("catalogue number", 7, _NUMBER), ("class", 9, "[A-Z ] "),
        ("designator", 18, "[0-9A-Z ]+ "), ("epoch", 32, r"\d\d *\d+\.\d{8}"),
        ("mean motion rate", 43, r" [-+ 0]\.\d{8}"), ("second rate", 52, _POWER),
        ("drag term", 61, _POWER), ("ephemeris type", 63, r" [\d ]"),
        ("set number", 68, r" +\d*"),
    ),
    (
        ("line number", 2, "2 "), ("catalogue number", 7, _NUMBER), ("inclination", 16, _ANGLE),
        ("node", 25, _ANGLE), ("eccentricity", 33, r" +\d+"), ("argument of perigee", 42, _ANGLE),
        ("mean anomaly", 51, _ANGLE), ("mean motion", 63, r" +\d+\.\d{8}"),
        ("revolution number", 68, r" *\d*"),
    ),
)  # fmt: skip


def read_tle(text: str, source: str) -> Iterator[Orbit]:
    lines = numbered_lines(text, source)
    for place, line in lines:
        name = ""
        if not ELEMENT_LINE.match(line):
            name = line.removeprefix("0 ").strip()
            place, line = next(lines, (place, ""))
        if not (line.startswith("1") and ELEMENT_LINE.match(line)):
            after = f" after the name {name[:30]!r}" if name else ""
            raise place.error(f"expected line 1 of a TLE{after}; start any remark with #")
        second = next(lines, (place, ""))
        if not (second[1].startswith("2") and ELEMENT_LINE.match(second[1])):
            raise second[0].error("line 1 of a TLE must be followed by its line 2")
        yield TwoLineSet(name, (place, line), second)


class TwoLineSet(ElementSet):
    def __init__(self, name: str, first: Line, second: Line) -> None:
        self.place, line = first
        self._lines = (first, second)
        self.identity = Identity.of(name, line[2:7], line[9:17])

    def span(self) -> tuple[int, int]:
        line = self._checked()[0]
        with self.place.blamed():
            day = parse_date(f"{full_year(line[18:20])}-{int(line[20:23]):03}").day
        own = instant(Date(day, int(line[24:32]) * DAY // 10**8))
        return own, own

    def satellite(self) -> Satrec:
        first, second = self._checked()
        if first[62].strip() not in SGP4_TYPES:
            raise self.place.error(
                f"the ephemeris type is {first[62]}, so these are not SGP4 elements (4 is "
                "SGP4-XP); use a set of type 0"
            )
        if float(second[8:16]) > 180 or float(second[52:63]) == 0:
            raise self._lines[1][0].error("the inclination or the mean motion is out of range")
        return Satrec.twoline2rv(first, second, WGS72)

    def _checked(self) -> tuple[str, str]:
        for (place, line), fields in zip(self._lines, _FIELDS, strict=True):
            with place.blamed():
                _check_line(line, fields)
        (_, first), (place, second) = self._lines
        if from_alpha5(first[2:7]) != from_alpha5(second[2:7]):
            raise place.error(f"line 2 is for object {second[2:7]}, and line 1 for {first[2:7]}")
        return first, second


def _check_line(line: str, fields: tuple[tuple[str, int, str], ...]) -> None:
    if len(line) != _WIDTH:
        raise ValueError(
            f"a TLE line has {_WIDTH} columns, and this has {len(line)}; copy it again with its "
            "spaces and checksum"
        )
    start = 0
    for name, stop, form in fields:
        if not re.fullmatch(form, line[start:stop], re.ASCII):
            raise ValueError(
                f"columns {start + 1} to {stop} should hold the {name}; found {line[start:stop]!r}"
            )
        start = stop
    if line[-1] != str(compute_checksum(line)):
        raise ValueError(
            f"the checksum is {line[-1]}, but the line sums to {compute_checksum(line)}; it was "
            "edited or damaged"
        )
