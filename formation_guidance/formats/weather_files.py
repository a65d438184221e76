"""Daily space weather: the record that brahe ships, or a CelesTrak file as text or CSV."""

import csv
import re
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from formation_guidance.astro.space_weather import MAX_AP, MAX_FLUX, MIN_FLUX, Indices, SpaceWeather
from formation_guidance.core.errors import InputError
from formation_guidance.core.extras import truth_library
from formation_guidance.formats.text import read_text, revision

MAX_BYTES = 20_000_000

_MJD_ZERO = date(1858, 11, 17)
_COLUMNS = ("DATE", "F10.7_OBS", "F10.7_OBS_CENTER81", "AP_AVG")
_KIND = "F10.7_DATA_TYPE"
_ISO_DATE = re.compile(r"(\d{4})([-/. ])(\d\d?)\2(\d\d?)(?:[T ]0?0:00(?::00(?:\.0+)?)?Z?)?")
_LOCAL_DATE = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})(?: 0?0:00(?::00)?)?")
_TEXT_FIELDS = (32, 33)  # a forecast's row has no flux qualifier


class _Row(NamedTuple):
    """A day's fields, as they are written."""

    line: int
    date: str
    values: list[str]  # in the order of `Indices`
    observed: bool


@cache
def recorded_weather() -> SpaceWeather:
    """The observed days and the daily forecast. The monthly forecast has no Ap."""
    brahe = truth_library("brahe", "recorded space weather")
    record = brahe.FileSpaceWeatherProvider.from_default_file()
    first, last = int(record.mjd_min()), int(record.mjd_last_daily_predicted())
    rows = tuple(
        Indices(
            record.get_f107_observed(day), record.get_f107_obs_avg81(day), record.get_ap_daily(day)
        )
        for day in range(first, last + 1)
    )
    observed = _MJD_ZERO + timedelta(record.mjd_last_observed())
    return SpaceWeather(_MJD_ZERO + timedelta(first), rows, observed)


def read_celestrak(path: Path) -> SpaceWeather:
    """Raises InputError, naming the line."""
    return _read(path, revision(path))


@lru_cache(maxsize=4)
def _read(path: Path, _: object) -> SpaceWeather:
    lines = read_text(path, MAX_BYTES).split("\n")
    head = next((k for k, line in enumerate(lines) if "F10.7_" in line.upper()), None)
    rows = list(_text_rows(path, lines) if head is None else _csv_rows(path, lines, head))
    if not rows:
        raise InputError(f"{path} has no daily rows; give CelesTrak's SW-All.csv or SW-All.txt")
    days: dict[date, tuple[_Row, Indices]] = {}
    read_date = _date_reader(rows)
    for row in rows:
        try:
            day, indices = read_date(row.date), _indices(row.values)
            if days.setdefault(day, (row, indices))[1] != indices:
                raise ValueError(f"{day} is also on line {days[day][0].line}; keep one")
        except ValueError as error:
            raise InputError(f"{path}, line {row.line}: {error}") from None
    dates = sorted(days)
    for k, day in enumerate(dates):
        if day != (due := dates[0] + timedelta(k)):
            raise InputError(f"{path}, line {days[day][0].line}: {due} is missing; add its row")
    observed = max((day for day in dates if days[day][0].observed), default=dates[0])
    return SpaceWeather(dates[0], tuple(days[day][1] for day in dates), observed)


def _text_rows(path: Path, lines: list[str]) -> Iterator[_Row]:
    """The CSSI format. Fields are parted by blanks, so tabs and lost alignment do no harm."""
    section = "OBSERVED"
    for number, line in enumerate(lines, 1):
        words = line.upper().split()
        if words[:1] == ["BEGIN"]:
            section = words[-1]
        elif words and words[0][0].isdigit() and not section.startswith("MONTHLY"):
            if len(words) not in _TEXT_FIELDS or (len(words) == 32) != ("." in words[27]):
                raise InputError(
                    f"{path}, line {number}: found {len(words)} fields, where a day of CelesTrak's "
                    "SW-All.txt has 33; restore the row, or use SW-All.csv with its header"
                )
            values = [words[-3], words[-2], words[22]]
            yield _Row(number, " ".join(words[:3]), values, section == "OBSERVED")


def _csv_rows(path: Path, lines: list[str], head: int) -> Iterator[_Row]:
    delimiter = max(",;\t|", key=lines[head].count)
    names = [name.upper() for name in _cells(lines[head], delimiter)]
    for name in _COLUMNS:
        if names.count(name) != 1:
            raise InputError(
                f"{path}, line {head + 1}: the header needs one column {name}, as in SW-All.csv"
            )
    width = max(k for k, name in enumerate(names) if name) + 1
    for number, line in enumerate(lines[head + 1 :], head + 2):
        cells = _cells(line, delimiter)
        if not any(cells) or cells[0].startswith("#") or list(map(str.upper, cells)) == names:
            continue
        if len(cells) < width or any(cells[len(names) :]):
            raise InputError(
                f"{path}, line {number}: found {len(cells)} fields, and the header has {width}"
            )
        row = dict(zip(names, cells, strict=False))
        kind = row.get(_KIND, "").upper()
        if kind != "PRM":  # a monthly forecast, which has no Ap
            yield _Row(number, row["DATE"], [row[name] for name in _COLUMNS[1:]], kind != "PRD")


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _date_reader(rows: list[_Row]) -> Callable[[str], date]:
    """A spreadsheet may put the day or the month first. A 13th anywhere in the file says which."""
    local = [match for row in rows if (match := _LOCAL_DATE.fullmatch(row.date))]
    day_first, month_first = (any(int(match[k]) > 12 for match in local) for k in (1, 3))

    def read(text: str) -> date:
        if match := _ISO_DATE.fullmatch(text):
            year, month, day = match[1], match[3], match[4]
        elif (match := _LOCAL_DATE.fullmatch(text)) and day_first != month_first:
            year, month, day = match[4], match[3 if day_first else 1], match[1 if day_first else 3]
        else:
            raise ValueError(f"{text[:40]!r} is not one clear date; write it as 2024-05-10")
        return date(int(year), int(month), int(day))

    return read


def _indices(values: list[str]) -> Indices:
    numbers = []
    limits = (MIN_FLUX, MAX_FLUX), (MIN_FLUX, MAX_FLUX), (0, MAX_AP)
    for name, text, (low, high) in zip(_COLUMNS[1:], values, limits, strict=True):
        if not re.fullmatch(r"\+?\d+([.,]\d*)?([eE][-+]?\d+)?", text, re.ASCII):
            raise ValueError(f"{name} is {text[:40]!r}; give a number from {low} to {high}")
        numbers.append(float(text.replace(",", ".")))
        if not low <= numbers[-1] <= high:
            raise ValueError(f"{name} is {text[:40]}; give a number from {low} to {high}")
    return Indices(*numbers)
