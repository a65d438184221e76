"""Export a run's trajectories as CCSDS Orbit Ephemeris Messages, one file per craft."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from datetime import datetime, timezone
from pathlib import Path
from typing import BinaryIO

import numpy as np

from formation_guidance.assembly.hardware import fleet_of
from formation_guidance.assembly.start import initial_masses
from formation_guidance.assembly.worlds import true_world
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import InputError
from formation_guidance.core.segments import CRAFT, DURATION, START, WIDTH, Frame, schedule
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.formats.orbit_files.block import number
from formation_guidance.formats.orbit_files.dates import SECOND, parse_date
from formation_guidance.formats.orbit_files.frames import rotated, to_simulator
from formation_guidance.formats.orbit_files.time_systems import instant, utc
from formation_guidance.hardware.commands import clipped
from formation_guidance.hardware.fleet import EXHAUST_SPEED
from formation_guidance.results.csv_files import COMMANDS_HEADER, STATES_HEADER
from formation_guidance.scenario.model import Scenario
from formation_guidance.scenario.reader import read_document, read_fields

VERSIONS = ("1.0", "2.0")

_FRAME = "EME2000"
_SAME_TIME = 1e-6
_LATEST = 1e9  # seconds; far beyond any run, and still on the calendar
_ROW = "%s" + 3 * " %.9f" + 3 * " %.12f" + "\n"  # to 1 um and 1 nm/s, within the 16 digits allowed
_HEADER = """CCSDS_OEM_VERS = {version}
COMMENT A simulated trajectory. A new segment starts at each impulse.
CREATION_DATE = {now:%Y-%m-%dT%H:%M:%S}
ORIGINATOR = formation_guidance
"""
_METADATA = """
META_START
OBJECT_NAME = {name}
OBJECT_ID = UNKNOWN
CENTER_NAME = EARTH
REF_FRAME = {frame}
TIME_SYSTEM = UTC
START_TIME = {start}
STOP_TIME = {stop}
{advice}META_STOP

"""
# Version 1.0 is for GMAT, which refuses a segment without these, or with too few rows for them.
_ADVICE = "INTERPOLATION = LAGRANGE\nINTERPOLATION_DEGREE = {degree}\n"
_DEGREE = 7  # the default of GMAT's own exports


def write_oem(
    run_folder: Path,
    destination: Path,
    epoch: str | None = None,
    force: bool = False,
    version: str = "2.0",
) -> list[Path]:
    """Write NAME.oem for each craft into the folder `destination`, and give the paths.

    `epoch` is the UTC of time 0, for a scenario that has none. Raises InputError.
    """
    if version not in VERSIONS:
        raise InputError(f"OEM version {version!r} is not written; use '1.0' or '2.0'")
    drafts: list[Path] = []
    try:
        if not (run_folder / "scenario.yaml").is_file():
            raise InputError(f"{run_folder} is not the folder of a run: it has no scenario.yaml")
        scenario = read_fields(read_document(run_folder / "scenario.yaml"))
        start = _start_of(scenario, epoch)
        paths = [destination / f"{name}.oem" for name in scenario.names]
        if (taken := next(filter(Path.exists, paths), None)) and not force:
            raise InputError(f"{taken} exists; choose another folder, or use --force")
        destination.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            messages = []
            for name, path in zip(scenario.names, paths, strict=True):
                file = stack.enter_context(path.with_suffix(".oem.part").open("wb"))
                drafts.append(Path(file.name))
                messages.append(_Message(file, name, start, version))
            _stream(run_folder, scenario, messages)
        return [draft.replace(path) for draft, path in zip(drafts, paths, strict=True)]
    except OSError as error:
        raise InputError(f"{error.filename or destination}: {error.strerror}") from None
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)


def _start_of(scenario: Scenario, epoch: str | None) -> int:
    if scenario.environment.type != "earth":
        raise InputError(
            "an OEM needs a central body, and this run is not in Earth orbit; use its states.csv"
        )
    try:
        times = {instant(parse_date(text)) for text in (scenario.epoch, epoch) if text is not None}
    except ValueError as error:
        raise InputError(f"epoch: {error}") from None
    if not times:
        raise InputError(
            "an OEM needs dates, and this run has no `epoch`; give the UTC of its start, as in "
            "--epoch 2026-06-17T14:00:00"
        )
    if len(times) > 1:
        raise InputError(f"this run starts at {scenario.epoch}, its own epoch; leave out --epoch")
    return times.pop()


class _Message:
    """One craft's file. A segment's stop time and degree are filled in once they are known."""

    def __init__(self, file: BinaryIO, name: str, epoch: int, version: str) -> None:
        self._file, self._name, self._epoch = file, name, epoch
        self._advice = _ADVICE if version == "1.0" else ""
        self._rotation = to_simulator(_FRAME, epoch, epoch).T / 1e3
        self._opened: tuple[int, float] | None = None  # the segment's place in the file, and time
        self._last, self._rows = -math.inf, 0
        file.write(_HEADER.format(version=version, now=datetime.now(timezone.utc)).encode())

    def add(self, time: float, state: Array) -> None:
        if self._opened is None:
            self._opened, self._rows = (self._file.tell(), time), 0
            self._write_metadata(time, time)
        elif time < self._last + _SAME_TIME:
            return
        self._last, self._rows = time, self._rows + 1
        self._file.write((_ROW % (self._date(time), *rotated(self._rotation, state))).encode())

    def end_segment(self) -> None:
        if self._opened is not None:
            (place, start), end = self._opened, self._file.tell()
            self._file.seek(place)
            self._write_metadata(start, self._last)
            self._file.seek(end)
        self._opened = None

    def _write_metadata(self, start: float, stop: float) -> None:
        dates = {"start": self._date(start), "stop": self._date(stop)}
        advice = self._advice.format(degree=min(max(self._rows - 1, 0), _DEGREE))
        text = _METADATA.format(name=self._name, frame=_FRAME, advice=advice, **dates)
        self._file.write(text.encode())

    def _date(self, time: float) -> str:
        return utc(self._epoch + round(time * SECOND)).written(least_digits=9)


def _stream(folder: Path, scenario: Scenario, messages: Sequence[_Message]) -> None:
    fired = _read_commands(folder / "commands.csv", scenario.names)
    impulses = fired[fired[:, DURATION] == 0]
    pending = np.unique(impulses[:, START])[::-1].tolist()
    known: tuple[float, Array] | None = None
    for time, states in _read_states(folder / "states.csv", scenario.names):
        known = known or (time, states)
        while pending and pending[-1] < time + _SAME_TIME:
            moment = pending.pop()
            kicks = impulses[impulses[:, START] == moment]
            before, after = _either_side(scenario, fired, *known, kicks)
            for craft in np.unique(kicks[:, CRAFT]).astype(int):
                messages[craft].add(moment, before[craft])
                messages[craft].end_segment()
                messages[craft].add(moment, after[craft])
            known = moment, after
        if time >= known[0] + _SAME_TIME:  # a sample at an impulse could be from either side of it
            known = time, states
        for message, state in zip(messages, states, strict=True):
            message.add(time, state)
    if known is None:
        raise InputError(f"{folder / 'states.csv'} holds no states")
    for message in messages:
        message.end_segment()


def _either_side(
    scenario: Scenario, fired: Array, time: float, states: Array, kicks: Array
) -> tuple[Array, Array]:
    """The states just before and after impulses, flown on from the last ones that are known."""
    fleet, moment = fleet_of(scenario), kicks[0, START]
    spent = fleet.delta_v(clipped(fired, 0.0, time))
    masses = initial_masses(scenario) * np.exp(-spent / fleet.table[:, EXHAUST_SPEED])
    flight = Propagator(true_world(scenario), fleet, time, states, masses)
    flight.integrate(moment, clipped(fired[fired[:, DURATION] > 0], time, moment))
    before = flight.states.copy()
    flight.integrate(moment, kicks)
    return before, flight.states


def _read_commands(path: Path, names: Sequence[str]) -> Array:
    frames = [frame.name.lower() for frame in Frame]
    rows = []
    for place, (name, start, duration, frame, *amounts) in _cells(path, COMMANDS_HEADER):
        if name not in names or frame not in frames:
            raise InputError(f"{place}: this craft or frame is not one of the run's")
        times, amounts_read = _numbers(place, [start, duration]), _numbers(place, amounts)
        if min(times) < 0:
            raise InputError(f"{place}: a start or a duration cannot be negative")
        rows.append([names.index(name), *times, frames.index(frame), *amounts_read])
    return schedule([np.array(rows, dtype=float).reshape(-1, WIDTH)])


def _read_states(path: Path, names: Sequence[str]) -> Iterator[tuple[float, Array]]:
    """Each time that has a row for every craft, with the (N, 6) states."""
    rows: list[list[float]] = []
    last = -math.inf
    for place, (stamp, name, *cells) in _cells(path, STATES_HEADER):
        time, *state = _numbers(place, [stamp, *cells])
        in_order = time == last if rows else time > last and 0 <= time <= _LATEST
        if name != names[len(rows)] or not in_order:
            raise InputError(f"{place}: expected the next row of {names[len(rows)]}")
        last = time
        rows.append(state)
        if len(rows) == len(names):
            yield time, np.array(rows)
            rows = []


def _cells(path: Path, header: str) -> Iterator[tuple[str, list[str]]]:
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        if file.readline().strip() != header:
            raise InputError(f"{path}:1: expected the header {header}")
        for count, line in enumerate(file, 2):
            if line.endswith("\n") and line.strip():  # a run that was killed leaves half a line
                cells = line.strip().split(",")
                if len(cells) != header.count(",") + 1:
                    raise InputError(f"{path}:{count}: expected the columns {header}")
                yield f"{path}:{count}", cells


def _numbers(place: str, cells: Sequence[str]) -> list[float]:
    try:
        return [number(cell) for cell in cells]
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
