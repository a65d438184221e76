"""Dates as they are written, before a time system gives them a meaning."""

import re
from datetime import date, timedelta
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator

SECOND = 1_000_000_000
DAY = 86400 * SECOND
YEARS = range(1972, 2200)  # before 1972, UTC had no whole-second offset from TAI

_DAY_ZERO = date(2000, 1, 1)
_DATE = re.compile(
    r"(\d{4})-(?:(\d\d)-(\d\d)|(\d{3}))"
    r"(?:[T ]([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d|60)(?:\.(\d*))?)?(?: ?(?:Z|UTC|\+00:?00))?)?",
    re.ASCII | re.IGNORECASE,
)


class Date(NamedTuple):
    """Days from 1 January 2000, and nanoseconds into the day, which a leap second lengthens."""

    day: int
    nanoseconds: int

    def written(self, least_digits: int = 0) -> str:
        """In ISO 8601, with as many decimals as it needs."""
        minutes = min(self.nanoseconds // (60 * SECOND), 1439)
        seconds, fraction = divmod(self.nanoseconds - minutes * 60 * SECOND, SECOND)
        decimals = f"{fraction:09}".rstrip("0").ljust(least_digits, "0")
        clock = f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}.{decimals}".rstrip(".")
        return f"{_DAY_ZERO + timedelta(self.day)}T{clock}"


def day_number(day: date) -> int:
    return (day - _DAY_ZERO).days


def full_year(two_digits: str) -> int:
    """The first launch was in 1957."""
    return 1957 + (int(two_digits) - 57) % 100


def parse_date(text: str) -> Date:
    """Read either CCSDS form: by month and day, or by day of the year. Raises ValueError."""
    match = _DATE.fullmatch(text)
    if not match:
        raise ValueError(
            f"{text[:40]!r} is not a date and time; write it as 2026-06-17T14:05:11.3 or "
            "2026-168T14:05:11.3, with no time zone"
        )
    year, month, day, ordinal, hour, minute, second = (int(n or 0) for n in match.groups()[:7])
    if year not in YEARS:
        raise ValueError(f"the year {year} is outside {YEARS[0]} to {YEARS[-1]}")
    try:
        found = date(year, 1, 1) + timedelta(ordinal - 1) if match[4] else date(year, month, day)
    except ValueError:
        found = date.min
    if found.year != year or (second == 60 and (hour, minute) != (23, 59)):
        raise ValueError(f"{text[:40]!r} is not on the calendar")
    fraction = int((match[8] or "")[:9].ljust(9, "0"))
    return Date(day_number(found), (hour * 3600 + minute * 60 + second) * SECOND + fraction)


def _normalised(value: Any) -> str:
    return parse_date(str(value)).written()


Epoch = Annotated[str, BeforeValidator(_normalised)]
