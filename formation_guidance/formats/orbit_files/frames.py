"""Earth-centred frames, by the IAU 2006/2000A models.

The simulator's frame is TEME frozen at the scenario's epoch: z on the true pole, as zonal gravity
needs, and x towards the mean equinox. SGP4 gives its states in that frame.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

import erfa
import numpy as np

from formation_guidance.astro.earth_orientation import inertial_from_earth_fixed, orientation_gap
from formation_guidance.astro.inertial_frame import teme_from_gcrf
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import InputError
from formation_guidance.formats.orbit_files.time_systems import julian_tt, utc

# The ITRF's realisations, and the frames that follow it, differ by centimetres and count as one.
_ITRF = re.compile(r"(ITRF?|IG[SBC]|IER|SLRF?|DPOD|WGS|GTRF|CGCS?|BDCS|ECE?F)[-_ ]?\d*|FIXED_EARTH")
# These leave out polar motion, or do not say whether they do. That is some 10 m.
_NEARLY_ITRF = ("GRC", "TDR", "EFG", "PEF", "TIRS", "GTOD")


def _gcrf(day: float, fraction: float) -> Array:
    return np.eye(3)


def _eme2000(day: float, fraction: float) -> Array:
    return erfa.bp06(day, fraction)[0]


_FROM_GCRF: dict[str, Callable[[float, float], Array]] = {
    "GCRF": _gcrf,
    "ICRF": _gcrf,
    "EME2000": _eme2000,
    "J2000": _eme2000,
    "MOD": erfa.pmat06,
    "TOD": erfa.pnm06a,
    "TEME": teme_from_gcrf,
}
# As the SANA registry and SP3's five columns name them. The ICRF's realisations share their axes.
_OTHER_NAMES = {
    "MOD_EARTH": "MOD", "TOD_EARTH": "TOD", "TEMEOFDATE": "TEME", "EME00": "EME2000",
    "EME2K": "EME2000", **{f"{name}{n}": name for name in ("ICRF", "GCRF") for n in "123"},
}  # fmt: skip


class ReferenceFrame(NamedTuple):
    """A file's frame, as a scenario that starts at `epoch` needs it."""

    name: str
    time: int  # which dates MOD, TOD and TEME
    epoch: int

    @property
    def earth_fixed(self) -> bool:
        return is_earth_fixed(self.name)

    def to_simulator(self, seconds: Array, rows: Array) -> Array:
        """Convert states (N, 6) or positions (N, 3), which hold `seconds` after the epoch."""
        if not self.earth_fixed:
            return rotated(to_simulator(self.name, self.time, self.epoch), rows)
        if gap := orientation_gap(self.epoch, 0.0):
            raise InputError(
                f"an Earth-fixed state cannot be converted at {utc(self.epoch).written()}, so use "
                f"a file in an inertial frame. {gap}"
            )
        states = np.pad(rows, ((0, 0), (0, 6 - rows.shape[1])))
        return inertial_from_earth_fixed(self.epoch, seconds, states)[:, : rows.shape[1]]


def is_earth_fixed(frame: str) -> bool:
    return bool(_ITRF.fullmatch(frame))


def check_centre(centre: str) -> None:
    if centre != "EARTH":
        raise ValueError(f"the centre is {centre[:40]}; only orbits about EARTH are read")


def check_frame(frame: str) -> None:
    if _OTHER_NAMES.get(frame, frame) not in _FROM_GCRF and not is_earth_fixed(frame):
        cause = "is not converted"
        if frame in _NEARLY_ITRF:
            cause = "turns with the Earth, but may lack its polar motion"
        known = ", ".join((*_FROM_GCRF, "ITRF"))
        raise ValueError(f"the frame {frame[:40]} {cause}; use one of {known}")


def to_simulator(frame: str, frame_time: int, epoch: int) -> Array:
    """The rotation from an inertial frame. `frame_time` dates MOD, TOD and TEME."""
    from_gcrf = _FROM_GCRF[_OTHER_NAMES.get(frame, frame)]
    return teme_from_gcrf(*julian_tt(epoch)) @ from_gcrf(*julian_tt(frame_time)).T


def rotated(rotation: Array, states: Array) -> Array:
    """Turn states or positions. The axes count as still: precession is under 2e-11 rad/s."""
    return (states.reshape(-1, 3) @ rotation.T).reshape(states.shape)
