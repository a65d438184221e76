"""Read an orbit file of any format, and take one object's state from it."""

import logging
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import InputError
from formation_guidance.formats.orbit_files.block import Block
from formation_guidance.formats.orbit_files.ephemeris import MOST_TRIES, Ephemeris, first_usable
from formation_guidance.formats.orbit_files.kvn_form import VERSION_LINE, read_kvn
from formation_guidance.formats.orbit_files.lines import numbered_lines
from formation_guidance.formats.orbit_files.ocm import read_trajectories
from formation_guidance.formats.orbit_files.ocm_block import OcmBlock
from formation_guidance.formats.orbit_files.oem import OemSegment
from formation_guidance.formats.orbit_files.omm import MeanElements
from formation_guidance.formats.orbit_files.omm_records import (
    CSV_HEADER,
    JSON_START,
    read_csv,
    read_json,
)
from formation_guidance.formats.orbit_files.opm import OneState
from formation_guidance.formats.orbit_files.orbit import Orbit
from formation_guidance.formats.orbit_files.sp3 import SP3_START, read_sp3
from formation_guidance.formats.orbit_files.tle import ELEMENT_LINE, read_tle
from formation_guidance.formats.orbit_files.xml_form import read_xml
from formation_guidance.formats.text import read_text

MAX_BYTES = 32_000_000

_HEAD = 1000  # lines, and characters of each, that tell the format
_SAMPLE = 100  # entries; if none of so many can be read, the rest is not tried
_SAME_STATE = np.repeat([1e-3, 1e-6], 3)  # m and m/s
_KINDS: dict[str, Callable[[Block], Orbit]] = {
    "OEM": OemSegment,
    "OMM": MeanElements,
    "OPM": OneState,
}


def read_orbits(path: Path) -> list[Orbit]:
    """Everything in the file, which is at least one orbit. The content tells the format."""
    entries = _entries(read_text(path, MAX_BYTES), str(path))
    orbits = list(islice(entries, _SAMPLE))
    if not orbits:
        raise InputError(f"{path} holds no orbit")
    nameless = not any(any(orbit.identity) for orbit in orbits)
    if (len(orbits) == _SAMPLE or nameless) and not any(map(_has_span, orbits)):
        orbits[0].span()  # raises its fault
    return [*orbits, *entries]


def own_epoch(orbits: list[Orbit]) -> int:
    """The first usable time of an object's ephemeris, or else that of its latest elements."""
    starts = [orbit.span()[0] for orbit in orbits]
    if not isinstance(orbits[0], Ephemeris):
        return max(starts)
    times = sorted(
        time for orbit in orbits if isinstance(orbit, Ephemeris) for time in orbit.start_times()
    )
    latest = times[:MOST_TRIES][-1]
    early = [orbit for orbit, start in zip(orbits, starts, strict=True) if start <= latest]
    usable = first_usable(times, lambda time: _nearest(early, time))
    return min(starts) if usable is None else usable


def state_at(orbits: list[Orbit], epoch: int) -> Array:
    """From the object's orbit that is nearest in time; of two that tie, the later to start."""
    nearest = _nearest(orbits, epoch)
    state, span = nearest.state_at(epoch), nearest.span()
    nearest.check_closed(state)
    for rival in (orbit for orbit in orbits if orbit is not nearest and orbit.span() == span):
        difference = rival.state_at(epoch) - state
        if (np.abs(difference) > _SAME_STATE).any():
            raise rival.place.error(
                f"this entry and the one on line {nearest.place.line} both give {nearest.identity} "
                f"for the same time, {np.linalg.norm(difference[:3]):.4g} m apart; remove one, or "
                "give each its own name"
            )
    if len({orbit.identity.name.upper() for orbit in orbits} - {""}) > 1:
        logging.getLogger(__name__).warning(
            "%s: this object has several names in the file; %s is nearest in time, and is used",
            nearest.place,
            nearest.identity,
        )
    return state


def _nearest(orbits: list[Orbit], epoch: int) -> Orbit:
    def rank(orbit: Orbit) -> tuple[int, int]:
        start, stop = orbit.span()
        return max(start - epoch, epoch - stop, 0), -start

    return min(orbits, key=rank)


def _entries(text: str, source: str) -> Iterator[Orbit]:
    if not text or text.isspace():
        raise InputError(f"{source} is empty")
    if SP3_START.match(text[:_HEAD]):
        return read_sp3(text, source)
    head = "\n".join(line[:_HEAD] for _, line in islice(numbered_lines(text, source), _HEAD))
    if head.startswith("<"):
        return _from_blocks(read_xml(text, source))
    if VERSION_LINE.search(head):
        return _from_blocks(read_kvn(text, source))
    if ELEMENT_LINE.search(head):
        return read_tle(text, source)
    if JSON_START.match(head):
        return _from_blocks(read_json(text, source))
    if CSV_HEADER.search(head):
        return _from_blocks(read_csv(text, source))
    raise InputError(
        f"{source} is not a TLE file, an SP3 file, a CCSDS OEM, OCM, OPM or OMM in KVN (which "
        "starts with a line such as CCSDS_OEM_VERS = 2.0) or XML, nor OMMs in JSON or CSV (with "
        "the columns EPOCH, MEAN_MOTION and so on)"
    )


def _from_blocks(blocks: Iterator[Block]) -> Iterator[Orbit]:
    first = ""
    for block in blocks:
        if block.kind == "OEM":
            system = block.word("TIME_SYSTEM")
            if system != (first := first or system):
                raise block.at("TIME_SYSTEM").error(
                    f"the time system changes from {first[:20]} to {system[:20]}; an OEM keeps "
                    "to one"
                )
        if isinstance(block, OcmBlock):
            yield from read_trajectories(block)
        else:
            yield _KINDS[block.kind](block)


def _has_span(orbit: Orbit) -> bool:
    try:
        orbit.span()
    except InputError:
        return False
    return True
