"""The daily indices of solar and geomagnetic activity that set the air's density."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

MIN_FLUX, MAX_FLUX, MAX_AP = 40, 999, 400
FLARE_FLUX = 400  # a greater reading was taken during a flare, and says nothing of the day
USUAL_AP = 7  # the median day of solar cycles 23 and 24; it stands in where none is forecast

# The observed flux in each eleventh of a solar cycle, from minimum to minimum, as the mean of
# cycles 20 to 24 (1964 to 2019) in CelesTrak's record.
_CYCLE_FLUX = (74.4, 95.7, 145.9, 170.1, 171.1, 174.2, 136.3, 111.9, 89.9, 77.5, 72.1)
_CYCLE_START, _CYCLE_DAYS = date(2019, 12, 1), 11 * 365.25  # the minimum that began cycle 25
_DAY = timedelta(1)


class Indices(NamedTuple):
    """The observed 10.7 cm flux and its centred 81-day mean, in solar flux units, and daily Ap."""

    f107: float
    f107_mean: float
    ap: float


def mean_cycle(day: date) -> Indices:
    """The weather of an average solar cycle that repeats every 11 years."""
    middles = (np.arange(len(_CYCLE_FLUX)) + 0.5) / len(_CYCLE_FLUX)
    phase = (day - _CYCLE_START).days / _CYCLE_DAYS
    flux = round(float(np.interp(phase, middles, _CYCLE_FLUX, period=1)), 1)
    return Indices(flux, flux, USUAL_AP)


@dataclass(frozen=True, eq=False)
class SpaceWeather:
    """One row for each day of UTC from `first`. Those after `last_observed` are forecasts.

    After them come the `monthly` forecasts, by the month's first day, and then `mean_cycle`.
    """

    first: date
    rows: tuple[Indices, ...]
    last_observed: date
    monthly: Mapping[date, Indices] = field(default_factory=dict)
    days_without_ap: frozenset[date] = frozenset()  # these have been given USUAL_AP
    months_without_ap: frozenset[date] = frozenset()
    monthly_fault: str = ""  # why the monthly forecasts could not be read

    @property
    def last(self) -> date:
        """The day of the last daily row."""
        return self.first + timedelta(len(self.rows) - 1)

    def is_daily(self, day: date) -> bool:
        """The last row also serves the next day, whose density its flux drives."""
        return bool(self.rows) and day <= self.last + _DAY

    def driving(self, day: date) -> Indices:
        """What NRLMSISE-00 takes on a day, whose flux is the previous day's.

        The mean flux stands in for a flare's. A month's forecast serves all its days alike.
        """
        today = self.on(day)
        flux = self.on(day - _DAY).f107 if self.is_daily(day) else today.f107
        return today._replace(f107=today.f107_mean if flux > FLARE_FLUX else flux)

    def on(self, day: date) -> Indices:
        """That day's weather. Days before the first take the first's."""
        if self.is_daily(day):
            return self.rows[min(max((day - self.first).days, 0), len(self.rows) - 1)]
        return self.monthly.get(day.replace(day=1)) or mean_cycle(day)

    def notes(self, first: date, last: date) -> list[str]:
        """What is not observed on these days. A longer span only adds notes, and alters none."""
        notes: dict[str, str] = {}
        for day in (first + timedelta(k) for k in range((last - first).days + 1)):
            if source := self._source(day):
                if not self.is_daily(day) and source not in notes:
                    flux = self.driving(day).f107
                    notes[source] = f"from {day} {source}; F10.7 is {flux:g} on that day"
                notes.setdefault(source, source)
            if self.is_daily(day) and self.on(day - _DAY).f107 > FLARE_FLUX:
                flare = f"the solar flux of {day - _DAY} is a flare's, so its mean is used"
                notes[flare] = flare
        return list(notes.values())

    def _source(self, day: date) -> str:
        """In words, or empty for an observed day."""
        usual = f"Ap is taken as {USUAL_AP}"
        if not self.is_daily(day):
            if (month := day.replace(day=1)) not in self.monthly:
                return f"there is no space weather, so the mean solar cycle stands in, and {usual}"
            ap = f", and {usual}" if month in self.months_without_ap else ""
            return f"the space weather is the monthly forecast{ap}"
        if day > self.last:
            return f"the daily space weather ends on {self.last}, and is kept for one more day"
        if day in self.days_without_ap:
            return f"the space weather of {day} is a forecast with no Ap, so {usual}"
        if day > self.last_observed:
            return f"the space weather after {self.last_observed} is a forecast for each day"
        return ""
