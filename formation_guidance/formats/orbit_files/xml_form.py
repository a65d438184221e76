"""CCSDS messages written as XML, alone or gathered in an <ndm>."""

from collections.abc import Iterator
from xml.parsers import expat

from formation_guidance.formats.orbit_files.block import (
    Block,
    check_message,
    check_unit,
    number,
)
from formation_guidance.formats.orbit_files.dates import parse_date
from formation_guidance.formats.orbit_files.ephemeris import Row
from formation_guidance.formats.orbit_files.keywords import AXES, MESSAGES, STATE_UNITS
from formation_guidance.formats.orbit_files.lines import MAX_IDLE
from formation_guidance.formats.orbit_files.ocm_block import SECTIONS, OcmBlock
from formation_guidance.formats.orbit_files.orbit import Place

MAX_DEPTH = 20

_CHUNK = 1_000_000  # characters
_SKIPPED = frozenset(("COMMENT", "covarianceMatrix", "userDefinedParameters"))
_OCM_LINES = frozenset(("trajLine", "manLine", "covLine"))
_OCM_SECTIONS = {"metadata": "META", **{name.lower(): name for name in SECTIONS[1:]}}
_GROUPS = frozenset(
    ("segment", "metadata", "data", "stateVector", "keplerianElements", "meanElements",
     "spacecraftParameters", "tleParameters", "maneuverParameters", *_OCM_SECTIONS)
)  # fmt: skip


def read_xml(text: str, source: str) -> Iterator[Block]:
    body = text.lstrip()
    reader = _XmlReader(source, text.count("\n", 0, len(text) - len(body)))
    try:
        for start in range(0, len(body), _CHUNK):
            reader.parser.Parse(body[start : start + _CHUNK], start + _CHUNK >= len(body))
            yield from reader.blocks[:-1]
            del reader.blocks[:-1]
    except expat.ExpatError as error:
        raise reader.place.error(f"not valid XML: {expat.ErrorString(error.code)}") from None
    except ValueError as error:
        raise reader.last_opened.error(str(error)) from None
    yield from reader.blocks


class _XmlReader:
    """Works from the parser's events, which carry line numbers and need no tree."""

    def __init__(self, source: str, lines_above: int) -> None:
        self.blocks: list[Block] = []
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype
        self.parser.StartElementHandler = self._open
        self.parser.EndElementHandler = self._close
        self._text: list[str] = []
        self.parser.CharacterDataHandler = self._text.append
        self._source, self._lines_above = source, lines_above
        self.last_opened = self.place
        self._path: list[str] = []
        self._kind = self._unit = ""
        self._cells: dict[str, str] = {}
        self._idle = 0  # elements since the last epoch

    @property
    def place(self) -> Place:
        return Place(self._source, self.parser.CurrentLineNumber + self._lines_above)

    def _refuse_doctype(self, *_: object) -> None:
        # Entities can be declared nowhere else.
        raise self.place.error("a DOCTYPE and its entities are not read; remove them")

    def _open(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        self.last_opened, self._unit = self.place, attributes.get("units", "")
        self._text.clear()
        self._idle = 0 if tag == "EPOCH" or tag in _OCM_LINES else self._idle + 1
        if self._idle > MAX_IDLE:
            raise ValueError(f"the last {MAX_IDLE} elements up to here hold no orbit")
        if len(self._path) >= MAX_DEPTH:
            raise ValueError(f"nested deeper than {MAX_DEPTH} levels")
        if self._path in ([], ["ndm"]) and tag not in ("ndm", "COMMENT", "MESSAGE_ID"):
            if "version" not in attributes and tag.upper() not in MESSAGES:
                raise ValueError(f"<{tag[:40]}> is not a CCSDS <oem>, <ocm>, <opm>, <omm> or <ndm>")
            self._kind = tag.upper()
            check_message(self._kind, attributes.get("version", ""))
        elif tag == "segment":
            if not self._kind:
                raise ValueError("a <segment> belongs in an <oem>, <ocm>, <opm> or <omm>")
            is_ocm = self._kind == "OCM"
            self.blocks.append(OcmBlock(self.place) if is_ocm else Block(self._kind, self.place))
        elif tag in _OCM_SECTIONS and (ocm := self._ocm()):
            ocm.open(self.place, _OCM_SECTIONS[tag])
        self._path.append(tag)

    def _close(self, _: str) -> None:
        *parents, tag = self._path
        wanted = "segment" in parents and _SKIPPED.isdisjoint(self._path)
        self._path.pop()
        if not wanted:
            return
        value = "".join(self._text).strip()
        if self._kind == "OEM" and tag == "stateVector":
            self._end_row()
        elif self._kind == "OEM" and parents[-1] == "stateVector":
            self._add_cell(tag, value)
        elif tag in _OCM_LINES and (ocm := self._ocm()):
            ocm.add_line(self.last_opened, value)
        elif tag not in _GROUPS:
            self.blocks[-1].add(self.last_opened, tag, value, self._unit)

    def _ocm(self) -> OcmBlock | None:
        """The segment that is open, if it is an OCM's."""
        block = self.blocks[-1] if "segment" in self._path else None
        return block if isinstance(block, OcmBlock) else None

    def _add_cell(self, tag: str, value: str) -> None:
        if tag in self._cells or (tag != "EPOCH" and tag not in STATE_UNITS):
            raise ValueError(f"<{tag[:40]}> is repeated or has no place in a <stateVector>")
        if tag == "EPOCH":
            self._date = self.last_opened.line, parse_date(value)
        else:
            check_unit(tag, self._unit, STATE_UNITS[tag])
            number(value)
        self._cells[tag] = value

    def _end_row(self) -> None:
        if missing := [key for key in ("EPOCH", *AXES) if key not in self._cells]:
            raise ValueError(f"this <stateVector> lacks {', '.join(missing)}")
        self.blocks[-1].rows.append(Row(*self._date, [float(self._cells[key]) for key in AXES]))
        self._cells.clear()
