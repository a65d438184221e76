"""The trajectories of an Orbit Comprehensive Message (CCSDS 502.0-B-3, section 6)."""

import logging
import math
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from formation_guidance.astro.gravity import EARTH_MU
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import InputError
from formation_guidance.formats.orbit_files import frames
from formation_guidance.formats.orbit_files.block import check_unit, number
from formation_guidance.formats.orbit_files.dates import DAY, SECOND, Date, parse_date
from formation_guidance.formats.orbit_files.ephemeris import Ephemeris, Row
from formation_guidance.formats.orbit_files.ocm_block import OcmBlock, OcmTable, is_date
from formation_guidance.formats.orbit_files.ocm_elements import TYPES, ElementType
from formation_guidance.formats.orbit_files.orbit import Identity, Place
from formation_guidance.formats.orbit_files.time_systems import check_system, instant, utc

_LONGEST = 1e9  # seconds from EPOCH_TZERO, which is 32 years
_NO_UNIT = ("", "n/a", "nd", "-", "1")
_OF_EPOCH = {"TEMEOFEPOCH": "TEME", "TOE_EARTH": "TOD", "MOE_EARTH": "MOD"}


def read_trajectories(message: OcmBlock) -> Iterator[Ephemeris]:
    """A message may give one arc in several frames or types, and the first that is read counts."""
    given = [OcmTrajectory(message, table) for table in message.tables["TRAJ"]]
    faults = [trajectory.unread_form() for trajectory in given]
    if len(given) == 1 or all(faults):  # one that is used will give its own fault
        yield from given
        return
    first_forms: dict[object, tuple[str, str]] = {}
    for trajectory, fault in zip(given, faults, strict=True):
        if fault:
            logging.getLogger(__name__).warning("%s; this trajectory is passed over", fault)
            continue
        arc = trajectory.span(), trajectory.basis
        if first_forms.setdefault(arc, trajectory.form) == trajectory.form:
            yield trajectory


class OcmTrajectory(Ephemeris):
    """One TRAJ section. What it leaves out takes the standard's default."""

    def __init__(self, message: OcmBlock, table: OcmTable) -> None:
        keys = "OBJECT_NAME", "OBJECT_DESIGNATOR", "INTERNATIONAL_DESIGNATOR"
        name, number, designator = (message.text(key, "") for key in keys)
        self.identity = Identity.of(name, "" if number.upper() == "UNKNOWN" else number, designator)
        self.place, self._message, self._section = table.place, message, table
        self._frame = table.text("TRAJ_REF_FRAME", "ICRF3").upper()
        self._type = table.text("TRAJ_TYPE", "CARTPV").upper()
        self.form, self.basis = (self._frame, self._type), table.text("TRAJ_BASIS", "").upper()

    def unread_form(self) -> InputError | None:
        """The refusal of its centre, frame or type, if there is one."""
        try:
            self._checked_type()
        except InputError as error:
            return error
        return None

    def read_rows(self) -> tuple[str, list[Row]]:
        element_type, lines = self._checked_type(), self._section.lines
        self._check_units(element_type)
        given = np.empty((len(lines), len(element_type.units)))
        for (place, cells), values in zip(lines, given, strict=True):
            with place.blamed():
                if len(cells) != 1 + len(values):
                    raise ValueError(
                        f"expected a time and the {len(values)} numbers of {self._type} with "
                        f"spaces between them, found {len(cells) - 1} after its first word"
                    )
                values[:] = [number(cell) for cell in cells[1:]]
        mu = self._mu() if element_type.classical else math.nan
        rows = []
        for (place, cells), state in zip(lines, element_type.states(given, mu), strict=True):
            if not np.isfinite(state).all():
                raise place.error(f"these {self._type} elements describe no closed orbit")
            date = Date(*divmod(self._time(place, cells[0]), DAY))
            rows.append(Row(place.line, date, state.tolist()))
        return "TAI", rows

    def frame(self, epoch: int) -> frames.ReferenceFrame:
        """Writers state TRAJ_FRAME_EPOCH for any frame, but only the dated ones use it."""
        time = self._stated_time("TRAJ_FRAME_EPOCH")
        if time is None:
            time = self._time(self.place, "0") if self._frame in _OF_EPOCH else epoch
        return frames.ReferenceFrame(_OF_EPOCH.get(self._frame, self._frame), time, epoch)

    def span(self) -> tuple[int, int]:
        start, stop = map(self._stated_time, ("USEABLE_START_TIME", "USEABLE_STOP_TIME"))
        return self.span_within(start, stop)

    def state_at(self, epoch: int) -> Array:
        state = super().state_at(epoch)
        if maneuver := next(self._maneuvers_since(epoch), None):
            place, start = maneuver
            logging.getLogger(__name__).warning(
                "%s: the maneuver at %s is not over at the epoch; the run flies no maneuver of "
                "the file",
                place,
                utc(start).written(),
            )
        return state

    def _maneuvers_since(self, epoch: int) -> Iterator[tuple[Place, int]]:
        for table in self._message.tables["MAN"]:
            names = [name.strip() for name in table.text("MAN_COMPOSITION", "").upper().split(",")]
            for place, cells in table.lines:
                with place.blamed():
                    duration = number(dict(zip(names, cells, strict=False)).get("MAN_DURA", "0"))
                if (start := self._time(place, cells[0])) + duration * SECOND >= epoch:
                    yield place, start

    def _checked_type(self) -> ElementType:
        table = self._section
        with self._at("CENTER_NAME").blamed():
            frames.check_centre(table.text("CENTER_NAME", "EARTH").upper())
        with self._at("TRAJ_REF_FRAME").blamed():
            frames.check_frame(_OF_EPOCH.get(self._frame, self._frame))
        if self._type not in TYPES:
            raise self._at("TRAJ_TYPE").error(
                f"the type {self._type[:40]} is not read; use one of {', '.join(TYPES)}"
            )
        if (averaging := table.text("ORB_AVERAGING", "OSCULATING").upper()) != "OSCULATING":
            raise self._at("ORB_AVERAGING").error(
                f"these are mean elements of {averaging[:40]}; use OSCULATING ones, or an OMM"
            )
        if TYPES[self._type].classical and frames.is_earth_fixed(self._frame):
            raise self._at("TRAJ_REF_FRAME").error(
                f"{self._type} elements need an inertial frame, and {self._frame} turns"
            )
        return TYPES[self._type]

    def _check_units(self, element_type: ElementType) -> None:
        if "TRAJ_UNITS" not in self._section:
            return
        stated = [unit.strip() for unit in self._section.text("TRAJ_UNITS").strip("[]").split(",")]
        given = [unit for unit in stated if unit.lower() not in _NO_UNIT]
        standard = [unit for unit in element_type.units if unit]
        with self._at("TRAJ_UNITS").blamed():
            if len(given) != len(standard):
                listed = ", ".join(unit or "n/a" for unit in element_type.units)
                raise ValueError(f"the units of {self._type} are [{listed}]")
            for unit, wanted in zip(given, standard, strict=True):
                check_unit(f"this element of {self._type}", unit.replace("°", "deg"), wanted)

    def _mu(self) -> float:
        """In km^3/s^2. Elements stand for a velocity only with their writer's value."""
        message, earth = self._message, EARTH_MU / 1e9
        if "GM" in message and not math.isclose(message.number("GM"), earth, rel_tol=1e-3):
            raise message.at("GM").error(f"GM is not the Earth's, which is {earth} km**3/s**2")
        return message.number("GM") if "GM" in message else earth

    def _stated_time(self, key: str) -> int | None:
        return self._time(self._at(key), self._section.text(key)) if key in self._section else None

    def _time(self, place: Place, text: str) -> int:
        """A date, or the seconds that have passed since EPOCH_TZERO."""
        message = self._message
        system = message.text("TIME_SYSTEM", "UTC").upper()
        if "TIME_SYSTEM" in message:
            with message.at("TIME_SYSTEM").blamed():
                check_system(system)
        with place.blamed():
            if is_date(text):
                return instant(parse_date(text), system)
            if abs(number(text)) > _LONGEST:
                raise ValueError(f"a time must be within {_LONGEST:g} s of EPOCH_TZERO")
        return message.time("EPOCH_TZERO", system) + round(Decimal(text) * SECOND)

    def _at(self, key: str) -> Place:
        return self._section.at(key) if key in self._section else self.place
