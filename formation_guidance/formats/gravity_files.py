"""Gravity fields: EGM2008 from brahe, or a file in the ICGEM format."""

import math
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from formation_guidance.astro.gravity import EARTH_MU, EARTH_RADIUS
from formation_guidance.astro.harmonic_field import TIDE_SYSTEMS, HarmonicField
from formation_guidance.core.errors import InputError
from formation_guidance.core.extras import truth_library
from formation_guidance.formats.text import read_text, revision

MAX_BYTES = 300_000_000  # EGM2008 to degree 2190 fits

_YEAR = timedelta(365.25)
_BASE_KEYS, _CHANGE_KEYS = ("gfc", "gfct"), ("trnd", "dot", "acos", "asin")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII)
_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.(\d{0,4}))?", re.ASCII)

Lines = Iterator[tuple[int, str]]


@cache
def egm2008(degree: int) -> HarmonicField:
    brahe = truth_library("brahe", "the gravity field EGM2008")
    model = brahe.GravityModel.from_model_type(brahe.GravityModelType.EGM2008_120)
    coefficients = np.zeros((2, degree + 1, degree + 1))
    for n in range(degree + 1):
        coefficients[:, n, : n + 1] = np.transpose([model.get(n, m) for m in range(n + 1)])
    return HarmonicField(model.gm, model.radius, coefficients, "tide_free")


def read_icgem(path: Path, degree: int, order: int, date: datetime) -> HarmonicField:
    """The field up to this degree, with any terms that vary taken at `date`. Raises InputError."""
    return _read(path, revision(path), degree, order, date)


@lru_cache(maxsize=4)
def _read(path: Path, _: object, degree: int, order: int, date: datetime) -> HarmonicField:
    lines = enumerate(read_text(path, MAX_BYTES).split("\n"), 1)
    header = _Header(path, lines)
    mu = header.near("gravity_constant", EARTH_MU, "m3/s2")
    radius = header.near("radius", EARTH_RADIUS, "m")
    normalised = header.choice("norm", ("fully_normalized", "unnormalized")) != "unnormalized"
    tide_system = header.choice("tide_system", (*TIDE_SYSTEMS, "unknown"))
    terms = _Terms(degree, date, header.choice("format", ("icgem1.0", "icgem2.0")) == "icgem2.0")
    for number, line in lines:
        try:
            terms.add(line, number)
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    coefficients = terms.coefficients
    for n in range(2, degree + 1):
        for m in range(min(n, order) + 1):
            if (n, m) not in terms.lines:
                raise InputError(f"{path}, {terms.why_missing(n, m)}")
            if not normalised:
                ratio = math.lgamma(n + m + 1) - math.lgamma(n - m + 1)
                coefficients[:, n, m] *= math.exp(ratio / 2) / math.sqrt(
                    (2 - (m == 0)) * (2 * n + 1)
                )
            _check_size(coefficients[:, n, m].tolist(), n, m, f"{path}, line {terms.lines[n, m]}")
    return HarmonicField(
        mu, radius, coefficients, None if tide_system == "unknown" else tide_system
    )


def _check_size(pair: list[float], n: int, m: int, place: str) -> None:
    """Catch a lost exponent, or the wrong `norm`. The Earth's other terms are all below 3e-6."""
    if not (-4.9e-4 < pair[0] < -4.8e-4 if (n, m) == (2, 0) else math.hypot(*pair) < 1e-5):
        raise InputError(
            f"{place}: the normalised term of degree {n} and order {m} is {pair[0]:.4g}, "
            f"{pair[1]:.4g}, which is not the Earth's; check this row and the header's `norm`"
        )


class _Header:
    """The keywords above `end_of_head`. Free text may come first, so the last of each counts."""

    def __init__(self, path: Path, lines: Lines) -> None:
        self._path, self._found = path, dict[str, tuple[int, str]]()
        for self._end, line in lines:
            key, *values = line.lower().split(None, 2) or [""]
            if key.startswith("end_of_head"):
                return
            if key.startswith("begin_of_head"):
                self._found.clear()
            elif values:
                self._found[key.removeprefix("earth_")] = self._end, values[0]
        raise InputError(f"{path} has no `end_of_head` line; give an ICGEM .gfc file")

    def near(self, key: str, earths: float, unit: str) -> float:
        if key not in self._found:
            raise InputError(
                f"{self._path}, line {self._end}: the header gives no `{key}`; add it, in {unit}"
            )
        number, text = self._found[key]
        try:
            if not math.isclose(value := _number(text), earths, rel_tol=1e-4):
                raise ValueError(f"{key} is {value:g}; the Earth's is {earths:.7g}, in {unit}")
        except ValueError as error:
            raise InputError(f"{self._path}, line {number}: {error}") from None
        return value

    def choice(self, key: str, valid: tuple[str, ...]) -> str | None:
        if key not in self._found:
            return None
        number, text = self._found[key]
        word = text.replace("-", "_").replace("ised", "ized")
        for choice in valid:
            if word in (choice, choice.removesuffix("_tide"), choice.partition("_")[0]):
                return choice
        raise InputError(
            f"{self._path}, line {number}: {key} is {text[:40]!r}; use one of {', '.join(valid)}"
        )


class _Terms:
    """The sum of the rows: G = gfct + trnd t + acos cos(2 pi t / P) + asin sin(2 pi t / P).

    t is in years from a row's reference date. In format 2.0 each row also has an end date.
    """

    def __init__(self, degree: int, date: datetime, has_spans: bool) -> None:
        self.coefficients = np.zeros((2, degree + 1, degree + 1))
        self.lines: dict[tuple[int, int], int] = {}
        self._degree, self._date, self._has_spans = degree, date, has_spans
        self._references: dict[tuple[int, int], datetime] = {}
        self._out_of_span: dict[tuple[int, int], int] = {}
        self._highest = self._last_line = 0

    def add(self, line: str, number: int) -> None:
        """Raises ValueError."""
        words = line.lower().split()
        if not words or words[0].startswith("#"):
            return
        key, self._last_line = words[0], number
        if key not in _BASE_KEYS + _CHANGE_KEYS or len(words) < 5:
            raise ValueError(f"expected a row `gfc degree order C S`, found {line.strip()[:60]!r}")
        if not (words[1].isdecimal() and words[2].isdecimal() and int(words[2]) <= int(words[1])):
            raise ValueError("the degree and order must be whole, with the order no greater")
        term = n, m = int(words[1]), int(words[2])
        self._highest = max(self._highest, n)
        if n > self._degree:
            return
        weight = 1.0 if key == "gfc" else self._weight(key, term, words[5:], number)
        if weight is None:
            return
        if key in _BASE_KEYS and self.lines.setdefault(term, number) != number:
            raise ValueError(f"degree {n}, order {m} is also on line {self.lines[term]}; keep one")
        self.coefficients[:, n, m] += weight * _number(words[3]), weight * _number(words[4])

    def why_missing(self, n: int, m: int) -> str:
        if line := self._out_of_span.get((n, m)):
            return (
                f"line {line}: no row of degree {n} and order {m} covers {self._date:%Y-%m-%d}; "
                "use a static model, or another epoch"
            )
        if self._highest < n:
            return (
                f"line {self._last_line}: the file ends at degree {self._highest}; lower `degree`"
            )
        return (
            f"line {self._last_line}: the file ends with no row of degree {n} and order {m}; "
            "if it is not cut short, lower `degree` or `order`"
        )

    def _weight(
        self, key: str, term: tuple[int, int], rest: list[str], number: int
    ) -> float | None:
        """What multiplies a varying row at the date, or None if it does not hold then."""
        periodic = key in ("acos", "asin")
        if len(rest) < periodic + (2 if self._has_spans else key == "gfct"):
            raise ValueError(f"this {key} row lacks its dates or its period")
        if periodic and not (period := _number(rest.pop())) > 0:
            raise ValueError("the period must be positive")
        if self._has_spans:
            self._references[term] = _date(rest[-2])
            if not self._references[term] <= self._date < _date(rest[-1]):
                self._out_of_span[term] = number
                return None
        elif key == "gfct":
            self._references[term] = _date(rest[-1])
        if term not in self._references:
            raise ValueError(f"a {key} row needs a gfct row above it, to give its reference date")
        years = (self._date - self._references[term]) / _YEAR
        if periodic:
            return (math.cos if key == "acos" else math.sin)(2 * math.pi * years / period)
        return 1.0 if key == "gfct" else years


def _number(text: str) -> float:
    plain = text.replace("d", "e").replace("\N{MINUS SIGN}", "-")  # Fortran writes 1.0d0
    if not _NUMBER.fullmatch(plain) or not math.isfinite(float(plain)):
        raise ValueError(f"{text[:40]!r} is not a number; write it as -4.8416e-04")
    return float(plain)


def _date(text: str) -> datetime:
    if not (match := _DATE.fullmatch(text)):
        raise ValueError(f"{text[:40]!r} is not a date; write it as 20050101 or 20050101.1200")
    hours, minutes = divmod(int((match[4] or "").ljust(4, "0")), 100)
    day = datetime(int(match[1]), int(match[2]), int(match[3]))
    return day + timedelta(hours=hours, minutes=minutes)
