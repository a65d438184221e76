"""The sections of an Orbit Comprehensive Message, whether it was written as KVN or XML."""

from formation_guidance.formats.orbit_files.block import Block, number
from formation_guidance.formats.orbit_files.dates import parse_date
from formation_guidance.formats.orbit_files.orbit import Place

SECTIONS = ("META", "TRAJ", "PHYS", "COV", "MAN", "PERT", "OD", "USER")

_MOST_CELLS = 100  # that a line is split into; a maneuver has up to 32


class OcmTable(Block):
    """A trajectory or a maneuver: its keywords, and then lines that each begin with a time."""

    def __init__(self, kind: str, place: Place) -> None:
        super().__init__(kind, place)
        self.lines: list[tuple[Place, list[str]]] = []


class OcmBlock(Block):
    """The header, the metadata and GM, with the tables. The other sections are passed over."""

    def __init__(self, place: Place) -> None:
        super().__init__("OCM", place)
        self.tables: dict[str, list[OcmTable]] = {"TRAJ": [], "MAN": []}
        self._section = "META"

    def open(self, place: Place, section: str) -> None:
        self._section = section
        if section in self.tables:
            kind = "OCM trajectory" if section == "TRAJ" else "OCM maneuver"
            self.tables[section].append(OcmTable(kind, place))

    def add(self, place: Place, key: str, value: str, unit: str = "") -> None:
        if self._section == "META" or (self._section, key) == ("PERT", "GM"):
            super().add(place, key, value, unit)
        elif self._section == "TRAJ" or (self._section, key) == ("MAN", "MAN_COMPOSITION"):
            table, value = self.tables[self._section][-1], value or unit  # TRAJ_UNITS = [...]
            if table.text(key, "") != value:  # some writers state a keyword twice
                table.add(place, key, value)

    def add_line(self, place: Place, line: str) -> None:
        """Raises ValueError unless it begins with a time, in a section that has such lines."""
        cells = line.split(maxsplit=_MOST_CELLS)
        if self._section not in ("TRAJ", "MAN", "COV") or not cells:
            raise ValueError(f"expected KEYWORD = value, found {line[:40]!r}")
        (parse_date if is_date(cells[0]) else number)(cells[0])
        if self._section in self.tables:
            self.tables[self._section][-1].lines.append((place, cells))


def is_date(time: str) -> bool:
    """Any other time is in seconds from EPOCH_TZERO."""
    return time[:4].isdigit() and time[4:5] == "-"
