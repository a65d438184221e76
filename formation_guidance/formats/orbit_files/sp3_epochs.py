"""The epoch lines of SP3 files, whose writers do not always carry one field into the next."""

import re
from calendar import monthrange

from formation_guidance.formats.orbit_files.dates import DAY, SECOND, parse_date

EPOCH = re.compile(r"\*\s+(\d{4})" + 4 * r"\s+(\d\d?)" + r"\s+(\d\d?)(?:\.(\d*))?", re.ASCII)

_MINUTE, _HOUR = 60 * SECOND, 3600 * SECOND


def epoch_of(line: re.Match[str], due: int | None) -> int:
    """In nanoseconds from 2000, on the file's clock. Raises ValueError.

    The laser ranging service's files have 60 seconds, 60 minutes, 24 hours and a day 0. Some have
    raised the next field as well, which shows only against the time that is `due`.
    """
    year, month, day, hour, minute, second = map(int, line.groups()[:6])
    days = monthrange(year, month)[1] if 1 <= month <= 12 else 0
    if not days or day > days + 1 or hour > 24 or max(minute, second) > 60:
        raise ValueError(f"{line[0]!r} is not on the calendar")
    fraction = int((line[7] or "")[:9].ljust(9, "0"))
    clock = hour * _HOUR + minute * _MINUTE + second * SECOND + fraction
    time = (parse_date(f"{year}-{month:02}-01").day + day - 1) * DAY + clock
    full = {_MINUTE: second == 60, _HOUR: minute == 60, DAY: clock >= DAY}
    return due if due is not None and full.get(time - due) else time
