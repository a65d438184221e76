"""The Orbit Mean-Elements Message, where it holds SGP4 elements."""

import math

from sgp4.api import WGS72, Satrec

from formation_guidance.formats.orbit_files.block import Block
from formation_guidance.formats.orbit_files.dates import DAY
from formation_guidance.formats.orbit_files.element_set import SGP4_TYPES, ElementSet
from formation_guidance.formats.orbit_files.time_systems import utc

_THEORIES = ("SGP4", "SGP/SGP4", "SDP4", "TLE")
_DAYS_FROM_1950 = 18263  # SGP4 counts from 31 December 1949
_RANGES = {"MEAN_MOTION": (1e-8, 100), "ECCENTRICITY": (0, 0.9999999), "INCLINATION": (0, 180)}


class MeanElements(ElementSet):
    def __init__(self, block: Block) -> None:
        self.place, self.identity, self._block = block.place, block.identity(), block

    def span(self) -> tuple[int, int]:
        own = self._block.time("EPOCH", self._block.checked_system())
        return own, own

    def satellite(self) -> Satrec:
        block, own = self._block, utc(self.span()[0])
        self._check()
        argp, inclination, anomaly, node = (
            math.radians(block.number(key))
            for key in ("ARG_OF_PERICENTER", "INCLINATION", "MEAN_ANOMALY", "RA_OF_ASC_NODE")
        )
        satellite = Satrec()
        # SGP4 uses neither the catalogue number nor the rates of the mean motion.
        satellite.sgp4init(
            WGS72, "i", 0, _DAYS_FROM_1950 + own.day + own.nanoseconds / DAY,
            block.number("BSTAR"), 0.0, 0.0, block.number("ECCENTRICITY"), argp, inclination,
            anomaly, block.number("MEAN_MOTION") * math.tau / 1440, node,
        )  # fmt: skip
        return satellite

    def _check(self) -> None:
        block = self._block
        if (theory := block.word("MEAN_ELEMENT_THEORY")) not in _THEORIES:
            raise block.at("MEAN_ELEMENT_THEORY").error(
                f"these are mean elements of {theory[:40]}, and only those of SGP4 are read; "
                "use an OEM or OPM of this orbit"
            )
        if (kind := block.text("EPHEMERIS_TYPE", "").removesuffix(".0")) not in SGP4_TYPES:
            raise block.at("EPHEMERIS_TYPE").error(
                f"the ephemeris type is {kind[:20]}, so these are not SGP4 elements (4 is "
                "SGP4-XP); use a set of type 0"
            )
        if block.word("REF_FRAME") != "TEME":
            raise block.at("REF_FRAME").error(
                f"SGP4 elements are in TEME, not {block.word('REF_FRAME')}"
            )
        if "REF_FRAME_EPOCH" in block:
            raise block.at("REF_FRAME_EPOCH").error(
                "SGP4 elements are in TEME of date, which takes no REF_FRAME_EPOCH"
            )
        for key, (least, most) in _RANGES.items():
            if not least <= block.number(key) <= most:
                raise block.at(key).error(f"{key} must lie between {least} and {most}")
