"""The content of one CCSDS segment, whether it was written as KVN, XML, JSON or CSV."""

import difflib
import re

from formation_guidance.core.units import LARGEST
from formation_guidance.formats.orbit_files import frames, time_systems
from formation_guidance.formats.orbit_files.dates import parse_date
from formation_guidance.formats.orbit_files.ephemeris import Row
from formation_guidance.formats.orbit_files.keywords import KEYWORDS, MESSAGES
from formation_guidance.formats.orbit_files.orbit import Identity, Place

VERSIONS = ("1", "2", "3")
MAX_KEYWORDS = 10_000

_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)


def check_message(kind: str, version: str) -> None:
    if kind not in MESSAGES:
        raise ValueError(f"a CCSDS {kind[:20]} is not read; use an OEM, OCM, OPM or OMM")
    if version.partition(".")[0] not in VERSIONS:
        raise ValueError(f"{kind} version {version[:20]!r} is not read; use 1.0, 2.0 or 3.0")


def number(text: str) -> float:
    if not _NUMBER.fullmatch(text):
        hint = "; use a decimal point and no thousands separator" if "," in text else ""
        raise ValueError(f"{text[:40]!r} is not a number{hint}")
    if abs(value := float(text)) > LARGEST:
        raise ValueError(f"{text[:40]} is too large; the limit is {LARGEST:g}")
    return value


def check_unit(key: str, given: str, standard: str) -> None:
    """The standard fixes every unit, so another one casts doubt on the number too."""
    spelt = given.replace("^", "**").replace(" ", "").lower()
    if spelt not in ("", standard.lower() or "n/a"):
        wanted = f"be in {standard}" if standard else "have no unit"
        raise ValueError(f"{key} must {wanted}, but its unit is given as [{given[:20]}]")


class Block:
    """Keywords with their places. An OEM segment has `rows` too, and an OPM has `maneuvers`."""

    def __init__(self, kind: str, place: Place) -> None:
        self.kind, self.place = kind, place
        self.rows: list[Row] = []
        self.maneuvers: list[Block] = []
        self._values: dict[str, tuple[Place, str]] = {}
        self._added = 0

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def add(self, place: Place, key: str, value: str, unit: str = "") -> None:
        """Raises ValueError for a keyword, number or unit that the standard does not allow."""
        known = KEYWORDS[self.kind]
        self._added += 1
        if self._added > MAX_KEYWORDS:
            raise ValueError(f"one part of an {self.kind} may have {MAX_KEYWORDS} keywords at most")
        if key.startswith("USER_DEFINED"):
            return
        if key not in known:
            near = difflib.get_close_matches(key[:40], known, n=1)
            hint = f"; did you mean {near[0]}?" if near else ""
            raise ValueError(f"{key[:40]} is not a keyword of an {self.kind}{hint}")
        if not value:
            return
        if (standard := known[key]) is not None:
            number(value)
            check_unit(key, unit, standard)
        owner = self
        if self.kind == "OPM" and key.startswith("MAN_"):
            if key == "MAN_EPOCH_IGNITION" or not self.maneuvers:
                self.maneuvers.append(Block(self.kind, place))
            owner = self.maneuvers[-1]
        if key in owner:
            raise ValueError(f"{key} is repeated; it first stands on line {owner.at(key).line}")
        owner._values[key] = place, value

    def at(self, key: str) -> Place:
        return self._entry(key)[0]

    def text(self, key: str, default: str | None = None) -> str:
        return self._entry(key)[1] if key in self or default is None else default

    def word(self, key: str) -> str:
        return self.text(key).upper()

    def number(self, key: str) -> float:
        return float(self.text(key))

    def time(self, key: str, system: str) -> int:
        with self.at(key).blamed():
            return time_systems.instant(parse_date(self.text(key)), system)

    def identity(self) -> Identity:
        keys = "OBJECT_NAME", "NORAD_CAT_ID", "OBJECT_ID"
        return Identity.of(*(self.text(key, "") for key in keys))

    def checked_system(self) -> str:
        """The time system, once it, the centre and the frame are known to be usable."""
        with self.at("CENTER_NAME").blamed():
            frames.check_centre(self.word("CENTER_NAME"))
        with self.at("REF_FRAME").blamed():
            frames.check_frame(self.word("REF_FRAME"))
        with self.at("TIME_SYSTEM").blamed():
            time_systems.check_system(self.word("TIME_SYSTEM"))
        return self.word("TIME_SYSTEM")

    def frame(self, state_time: int, epoch: int) -> frames.ReferenceFrame:
        """Of a state that holds at `state_time`."""
        name = self.word("REF_FRAME")
        if "REF_FRAME_EPOCH" in self:
            if frames.is_earth_fixed(name):
                raise self.at("REF_FRAME_EPOCH").error(
                    f"{name} at an epoch may mean axes that no longer turn; if they do turn with "
                    "the Earth, remove REF_FRAME_EPOCH"
                )
            state_time = self.time("REF_FRAME_EPOCH", self.word("TIME_SYSTEM"))
        return frames.ReferenceFrame(name, state_time, epoch)

    def _entry(self, key: str) -> tuple[Place, str]:
        if key not in self:
            raise self.place.error(f"the part of the {self.kind} that starts here lacks {key}")
        return self._values[key]
