"""Space weather: the record that brahe ships, or a CelesTrak file as text or CSV."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, timedelta
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from formation_guidance.astro.space_weather import (
    MAX_AP,
    MAX_FLUX,
    MIN_FLUX,
    USUAL_AP,
    Indices,
    SpaceWeather,
)
from formation_guidance.core.errors import InputError
from formation_guidance.core.extras import truth_library
from formation_guidance.formats.text import read_text, revision

MAX_BYTES = 20_000_000

_MJD_ZERO = date(1858, 11, 17)
_COLUMNS = ("DATE", "F10.7_OBS", "F10.7_OBS_CENTER81", "AP_AVG")
_KIND = "F10.7_DATA_TYPE"
_ISO_DATE = re.compile(r"(\d{4})([-/. ])(\d\d?)\2(\d\d?)(?:[T ]0?0:00(?::00(?:\.0+)?)?Z?)?")
_LOCAL_DATE = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})(?: 0?0:00(?::00)?)?")
_FIRST_OF_MONTH = re.compile(r"\d{4}\D\d\d?\D0?1\b|0?1\D|\d\d?\D0?1\D")
_TEXT_FIELDS = (32, 33)  # a forecast's row has no flux qualifier
_MONTHLY_FIELDS = 12  # and a monthly one has no Kp or Ap
_OBSERVED, _DAILY, _MONTHLY = "OBS", "PRD", "PRM"
_MONTHS_BRIDGED = 2  # CelesTrak's monthly rows begin up to this long after its daily ones end


class _Row(NamedTuple):
    """A day's or a month's fields, as they are written."""

    line: int
    date: str
    values: list[str]  # in the order of `Indices`
    kind: str
    fault: str = ""


_Table = dict[date, tuple[_Row, Indices]]


@cache
def recorded_weather() -> SpaceWeather:
    """The observed days, and the daily and monthly forecasts."""
    brahe = truth_library("brahe", "recorded space weather")
    record = brahe.FileSpaceWeatherProvider.from_default_file()

    def fluxes(mjd: int) -> tuple[float, float]:
        return record.get_f107_observed(mjd), record.get_f107_obs_avg81(mjd)

    first, last = int(record.mjd_min()), int(record.mjd_last_daily_predicted())
    rows = tuple(Indices(*fluxes(mjd), record.get_ap_daily(mjd)) for mjd in range(first, last + 1))
    monthly = {
        day: Indices(*fluxes(mjd), USUAL_AP)
        for mjd in range(last + 1, int(record.mjd_last_monthly_predicted()) + 1)
        # Until its monthly rows begin, brahe repeats the last daily one.
        if (day := _MJD_ZERO + timedelta(mjd)).day == 1 and fluxes(mjd) != fluxes(last)
    }
    observed = _MJD_ZERO + timedelta(record.mjd_last_observed())
    daily = SpaceWeather(_MJD_ZERO + timedelta(first), rows, observed)
    return _with_months(daily, monthly, set(monthly))


def read_celestrak(path: Path) -> SpaceWeather:
    """Raises InputError, naming the line."""
    return _read(path, revision(path))


@lru_cache(maxsize=4)
def _read(path: Path, _: object) -> SpaceWeather:
    lines = read_text(path, MAX_BYTES).split("\n")
    head = next((k for k, line in enumerate(lines) if "F10.7_" in line.upper()), None)
    rows = list(_text_rows(lines) if head is None else _csv_rows(path, lines, head))
    read_date = _date_reader(rows)
    days = _table(path, [row for row in rows if row.kind != _MONTHLY], read_date)
    try:
        months, fault = _table(path, [row for row in rows if row.kind == _MONTHLY], read_date), ""
    except InputError as error:  # which matters only to a run that needs them
        months, fault = {}, str(error)
    if not days and not months:
        raise InputError(
            fault or f"{path} has no daily rows; give CelesTrak's SW-All.csv or SW-All.txt"
        )
    daily = _daily_weather(path, days, months, fault)
    later = {day: months[day] for day in sorted(months) if day > daily.last}
    without_ap = {day for day, (row, _) in later.items() if not row.values[-1]}
    return _with_months(daily, {day: indices for day, (_, indices) in later.items()}, without_ap)


def _table(path: Path, rows: list[_Row], read_date: Callable[[str], date]) -> _Table:
    table: _Table = {}
    for row in rows:
        try:
            if row.fault:
                raise ValueError(row.fault)
            day, indices = read_date(row.date), _indices(row)
            if table.setdefault(day, (row, indices))[1] != indices:
                raise ValueError(f"{day} is also on line {table[day][0].line}; keep one")
        except ValueError as error:
            raise InputError(f"{path}, line {row.line}: {error}") from None
    return table


def _daily_weather(path: Path, days: _Table, months: _Table, monthly_fault: str) -> SpaceWeather:
    """CelesTrak has marked days as monthly, so a row's place counts for more than its mark."""
    table, first = months | days, min(days or months)
    last = max(days, default=first - timedelta(1))
    while (following := table.get(last + timedelta(1))) and following[0].values[-1] and days:
        last += timedelta(1)
    dates = [first + timedelta(k) for k in range((last - first).days + 1)]
    if missing := next((day for day in dates if day not in table), None):
        line = table[min(day for day in table if day > missing)][0].line
        raise InputError(monthly_fault or f"{path}, line {line}: {missing} is missing; add its row")
    return SpaceWeather(
        first,
        tuple(table[day][1] for day in dates),
        max((day for day in dates if table[day][0].kind == _OBSERVED), default=first),
        days_without_ap=frozenset(day for day in dates if not table[day][0].values[-1]),
        monthly_fault=monthly_fault,
    )


def _with_months(
    daily: SpaceWeather, forecasts: dict[date, Indices], without_ap: set[date]
) -> SpaceWeather:
    """Each forecast serves its month, and the first also serves the days that lead up to it."""
    dated = {day.replace(day=1): day for day in sorted(forecasts, reverse=True)}
    month = first = min(dated, default=daily.last)
    for _ in range(_MONTHS_BRIDGED if dated else 0):
        if (month := (month - timedelta(1)).replace(day=1)) >= daily.last.replace(day=1):
            dated[month] = dated[first]
    return replace(
        daily,
        monthly={month: forecasts[day] for month, day in dated.items()},
        months_without_ap=frozenset(month for month, day in dated.items() if day in without_ap),
    )


def _text_rows(lines: list[str]) -> Iterator[_Row]:
    """The CSSI format. Fields are parted by blanks, so tabs and lost alignment do no harm."""
    kind = _OBSERVED
    for number, line in enumerate(lines, 1):
        words = line.upper().split()
        if words[:1] == ["BEGIN"]:
            kind = {"OBSERVED": _OBSERVED, "MONTHLY": _MONTHLY}.get(words[-1].split("_")[0], _DAILY)
        elif words and words[0][0].isdigit():
            day, fluxes = " ".join(words[:3]), words[-3:-1]
            if len(words) in _TEXT_FIELDS and (len(words) == 32) == ("." in words[27]):
                yield _Row(number, day, [*fluxes, words[22]], kind)
            elif kind == _MONTHLY and len(words) == _MONTHLY_FIELDS:
                yield _Row(number, day, [*fluxes, ""], kind)
            else:
                fault = (
                    f"found {len(words)} fields, where CelesTrak's SW-All.txt has 33 for a day and "
                    "12 for a month; restore the row, or use SW-All.csv with its header"
                )
                yield _Row(number, day, [], kind, fault)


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
        values, kind = [row[name] for name in _COLUMNS[1:]], row.get(_KIND, "").upper()
        if kind not in (_DAILY, _MONTHLY):  # unmarked, a month shows by its date and lack of Ap
            is_month = not values[-1] and _FIRST_OF_MONTH.match(row["DATE"])
            kind = _MONTHLY if is_month and kind != _OBSERVED else _OBSERVED
        yield _Row(number, row["DATE"], values, kind)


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


def _indices(row: _Row) -> Indices:
    numbers, values = [], row.values
    if row.kind == _MONTHLY:
        values = [values[0], values[1] or values[0], values[2] or str(USUAL_AP)]
    limits = (MIN_FLUX, MAX_FLUX), (MIN_FLUX, MAX_FLUX), (0, MAX_AP)
    for name, text, (low, high) in zip(_COLUMNS[1:], values, limits, strict=True):
        if not re.fullmatch(r"\+?\d+([.,]\d*)?([eE][-+]?\d+)?", text, re.ASCII):
            raise ValueError(f"{name} is {text[:40]!r}; give a number from {low} to {high}")
        numbers.append(float(text.replace(",", ".")))
        if not low <= numbers[-1] <= high:
            raise ValueError(f"{name} is {text[:40]}; give a number from {low} to {high}")
    return Indices(*numbers)
