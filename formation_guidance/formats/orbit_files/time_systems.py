"""Instants, as whole nanoseconds of TAI from 2000-01-01T00:00:00 TAI, so that sums are exact."""

from bisect import bisect_right
from datetime import date
from functools import cache

import erfa

from formation_guidance.formats.orbit_files.dates import DAY, SECOND, YEARS, Date, day_number

_AHEAD_OF_TAI = {
    "TAI": 0, "TT": 32_184_000_000, "TDB": 32_184_000_000, "BDT": -33 * SECOND,
    **dict.fromkeys(("GPS", "GAL", "QZS", "IRN"), -19 * SECOND),
}  # fmt: skip
_JULIAN_DAY_ZERO = 2451544.5

SYSTEMS = ("UTC", *_AHEAD_OF_TAI)


def check_system(system: str) -> None:
    if system not in SYSTEMS:
        cause = "needs Earth orientation data, and " if system in ("UT1", "GMST") else ""
        known = ", ".join(SYSTEMS)
        raise ValueError(
            f"the time system {system[:40]} {cause}is not converted; use one of {known}"
        )


def instant(when: Date, system: str = "UTC") -> int:
    """Raises ValueError for a leap second that never was."""
    leap = _tai_minus_utc(when.day + 1) - _tai_minus_utc(when.day) if system == "UTC" else 0
    if when.nanoseconds >= DAY + leap:
        raise ValueError(f"{when.written()} is not a leap second of {system}")
    count = when.day * DAY + when.nanoseconds
    if system == "UTC":
        return count + _tai_minus_utc(when.day)
    time = count - _AHEAD_OF_TAI[system]
    if system == "TDB":
        time -= round(float(erfa.dtdb(*julian_tt(time), 0.0, 0.0, 0.0, 0.0)) * SECOND)
    return time


def utc(time: int) -> Date:
    day = time // DAY
    if time < day * DAY + _tai_minus_utc(day):
        day -= 1
    return Date(day, time - day * DAY - _tai_minus_utc(day))


def julian_tt(time: int) -> tuple[float, float]:
    """The two-part Julian date in TT that ERFA takes."""
    day, nanoseconds = divmod(time + _AHEAD_OF_TAI["TT"], DAY)
    return _JULIAN_DAY_ZERO + day, nanoseconds / DAY


def _tai_minus_utc(day: int) -> int:
    days, offsets = _leap_seconds()
    return offsets[max(bisect_right(days, day) - 1, 0)]


@cache
def _leap_seconds() -> tuple[list[int], list[int]]:
    table = [row for row in erfa.leap_seconds.get().tolist() if row[0] in YEARS]
    days = [day_number(date(year, month, 1)) for year, month, _ in table]
    return days, [round(offset) * SECOND for _, _, offset in table]
