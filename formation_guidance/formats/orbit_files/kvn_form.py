"""CCSDS messages written as `KEYWORD = value` lines."""

import re
from collections.abc import Iterator

from formation_guidance.formats.orbit_files.block import Block, check_message, number
from formation_guidance.formats.orbit_files.dates import parse_date
from formation_guidance.formats.orbit_files.ephemeris import Row
from formation_guidance.formats.orbit_files.lines import numbered_lines
from formation_guidance.formats.orbit_files.ocm_block import SECTIONS, OcmBlock
from formation_guidance.formats.orbit_files.orbit import Place

VERSION_LINE = re.compile(r"^[ \t]*CCSDS_([A-Z]{3})_VERS[ \t]*=(.*)", re.M | re.I)


def read_kvn(text: str, source: str) -> Iterator[Block]:
    """The segments of one message, or of several joined end to end."""
    reader = _KvnReader()
    for place, line in numbered_lines(text, source, remarks=("COMMENT", "#")):
        try:
            reader.take(place, line)
        except ValueError as error:
            raise place.error(str(error)) from None
        if len(reader.blocks) > 1:
            yield reader.blocks.pop(0)
    if reader.opened:
        raise reader.opened[0].error(f"{reader.opened[1]}_START has no {reader.opened[1]}_STOP")
    yield from reader.blocks


class _KvnReader:
    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self.opened: tuple[Place, str] | None = None  # a section, such as META
        self._block: Block | None = None
        self._rows_follow = False

    def take(self, place: Place, line: str) -> None:
        section, _, edge = line.upper().partition("_")
        if version := VERSION_LINE.match(line):
            self._begin(place, version[1].upper(), version[2].strip())
        elif self._block is None:
            raise ValueError("a CCSDS message starts with its version, as in CCSDS_OEM_VERS = 2.0")
        elif edge in ("START", "STOP") and section in _sections_of(self._block):
            self._mark(place, self._block, section, edge)
        elif isinstance(self._block, OcmBlock) and "=" not in line:
            self._block.add_line(place, line)
        elif self.opened and self.opened[1] == "COVARIANCE":
            if "=" not in line:
                number(line.split(maxsplit=1)[0])
        elif self._rows_follow:
            self._block.rows.append(_row(place, line))
        else:
            self._block.add(place, *_entry(line))

    def _begin(self, place: Place, kind: str, version: str) -> None:
        self._check_closed()
        check_message(kind, version)
        self._block = OcmBlock(place) if kind == "OCM" else Block(kind, place)
        self._rows_follow = False
        if kind != "OEM":  # whose header belongs to no segment
            self.blocks.append(self._block)

    def _mark(self, place: Place, block: Block, section: str, edge: str) -> None:
        if edge == "START":
            self._check_closed()
        elif not self.opened or self.opened[1] != section:
            raise ValueError(f"{section}_STOP has no {section}_START")
        self.opened = (place, section) if edge == "START" else None
        if isinstance(block, OcmBlock):
            block.open(place, section if edge == "START" else "META")
        elif block.kind == "OEM" and section == "META":
            self._rows_follow = edge == "STOP"
            if edge == "START":
                self._block = Block("OEM", place)
                self.blocks.append(self._block)

    def _check_closed(self) -> None:
        if self.opened:
            raise ValueError(f"expected {self.opened[1]}_STOP before this line")


def _sections_of(block: Block) -> tuple[str, ...]:
    return SECTIONS if isinstance(block, OcmBlock) else ("META", "COVARIANCE")


def _entry(line: str) -> tuple[str, str, str]:
    key, equals, value = (part.strip() for part in line.partition("="))
    if not equals:
        raise ValueError(f"expected KEYWORD = value, found {line[:40]!r}")
    key, unit = key.upper(), ""
    if value.endswith("]") and "[" in value and key not in ("OBJECT_NAME", "OBJECT_ID"):
        value, _, unit = value[:-1].rpartition("[")
    return key, value.strip(), unit


def _row(place: Place, line: str) -> Row:
    date, *cells = line.split(maxsplit=20)
    if len(cells) not in (6, 9):
        raise ValueError(
            "expected a time and 6 numbers (9 with accelerations) with spaces between them, "
            f"found {line[:40]!r} with {len(cells)} after its first word"
        )
    return Row(place.line, parse_date(date), [number(cell) for cell in cells][:6])
