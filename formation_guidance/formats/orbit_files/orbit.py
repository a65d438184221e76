"""What every format gives: one object's orbit, and the place in the file that states it."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from sgp4.alpha5 import from_alpha5

from formation_guidance.astro.gravity import EARTH_MU, EARTH_RADIUS
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import InputError
from formation_guidance.formats.orbit_files.dates import full_year


class Place(NamedTuple):
    source: str
    line: int

    def __str__(self) -> str:
        return f"{self.source}:{self.line}"

    def error(self, message: str) -> InputError:
        return InputError(f"{self}: {message}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Turn a ValueError into an InputError at this place."""
        try:
            yield
        except ValueError as error:
            raise self.error(str(error)) from None


class Identity(NamedTuple):
    """Any part may be empty."""

    name: str
    number: str = ""  # in the NORAD catalogue
    designator: str = ""  # international, such as 2010-030A

    @classmethod
    def of(cls, name: str, number: str, designator: str) -> "Identity":
        """With each part in one spelling, whichever format it came from."""
        name = unicodedata.normalize("NFC", " ".join(name.split()))
        number, designator = number.strip(), designator.strip()
        if re.fullmatch(r"[A-HJ-NP-Z]\d{4}", number.upper(), re.ASCII):
            number = str(from_alpha5(number.upper()))
        elif whole := re.fullmatch(r"\+?(\d{1,20})(\.0*)?", number, re.ASCII):
            number = str(int(whole[1]))
        designator = "" if designator.upper() == "UNKNOWN" else designator.upper()
        if re.fullmatch(r"\d{5}[A-Z]{1,3}", designator, re.ASCII):
            designator = f"{full_year(designator[:2])}-{designator[2:]}"
        return cls(name, number, designator)

    def __str__(self) -> str:
        code = self.number or self.designator
        if self.name and code:
            return f"{self.name[:60]} ({code[:20]})"
        return (self.name or code)[:60] or "an unnamed object"


class Orbit(ABC):
    """An element set, a state or an ephemeris segment. Times are those of `time_systems`.

    Only an orbit that is used is checked in full, so that one odd entry does not spoil a catalogue.
    """

    place: Place
    identity: Identity

    @abstractmethod
    def span(self) -> tuple[int, int]:
        """The first and last time that the file speaks for."""

    @abstractmethod
    def state_at(self, epoch: int) -> Array:
        """The state in SI, in the simulator's frame for that epoch. Raises InputError."""

    def check_closed(self, state: Array) -> None:
        """Catch what a file in metres, or one about another body, looks like."""
        distance, speed = np.linalg.norm(state[:3]), np.linalg.norm(state[3:])
        if distance < EARTH_RADIUS / 2 or distance * speed**2 >= 2 * EARTH_MU:
            raise self.place.error(
                f"{speed / 1e3:.4g} km/s at {distance / 1e3:.6g} km from the centre is not a "
                "closed orbit about the Earth; the file's numbers must be in km and km/s"
            )
