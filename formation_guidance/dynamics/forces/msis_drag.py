"""Drag in the NRLMSISE-00 atmosphere.

The model is slow, so its log density is found only at the lattice points near a craft's path, and
interpolated. That makes one fixed function of time and place, whoever asks.
"""

import math
from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import cached_property, lru_cache, partial

import numpy as np

from formation_guidance.astro import msis
from formation_guidance.astro.earth_orientation import orientation_gap
from formation_guidance.astro.inertial_frame import DAY
from formation_guidance.astro.space_weather import Indices, SpaceWeather
from formation_guidance.compiler.jit import kernel
from formation_guidance.compiler.memo import Memo, recall
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import InputError
from formation_guidance.dynamics.ephemeris import Vector, components, earth_axes, ephemeris
from formation_guidance.dynamics.forces.base import Force
from formation_guidance.dynamics.forces.drag import add_drag
from formation_guidance.hardware.fleet import ORDINAL

_EPHEMERIS, _LATTICE, _SECOND_OF_DAY, _AREAS = range(4)  # entries of the parameters

_WGS84_RADIUS, _FLATTENING = 6378137.0, 1 / 298.257223563
_CEILING = 1e7  # m; there is no air above it

# The lattice. Heights are 3% apart, counted from 100 km below ground. Its times straddle midnight,
# so the day's new weather comes in over half an hour, which the integrator can follow.
_DEPTH, _HEIGHT_STEP, _DEGREES_STEP, _TIME_STEP = 1e5, 0.03, 10.0, 1800.0
_COLUMNS = round(360 / _DEGREES_STEP)
# A point's key has a digit each for height, latitude and local time, and then the time.
_BASE = 256


class MsisDrag(Force):
    """The drag of `add_drag`, with the density at each craft's geodetic place."""

    key = "atmosphere"
    held = True
    areas_at = ("drag", _AREAS)

    def __init__(
        self,
        epoch: int,
        start: datetime,
        read_weather: Callable[[], Indices | SpaceWeather],
        areas: Array,
    ) -> None:
        """`start` is the epoch in UTC, and `areas` are each craft's Cd A, in m^2."""
        self._epoch, self._start, self._areas = epoch, start, areas
        self._read_weather = read_weather

    @cached_property
    def parameters(self) -> Array:  # type: ignore[override]
        self._ephemeris = ephemeris(self._epoch)
        self._lattice = _lattice(self._start.date(), self._read_weather())
        second = (self._start - datetime.combine(self._start, datetime.min.time())).total_seconds()
        return np.hstack((self._ephemeris.address, self._lattice.address, second, self._areas))

    def check(self, duration: float) -> None:
        msis.library()
        if isinstance(weather := self._read_weather(), SpaceWeather):
            first, last = self._days(duration)
            if weather.monthly_fault and not weather.is_daily(last):
                raise InputError(weather.monthly_fault)
            needed = first - timedelta(1) if weather.rows else first
            if needed < weather.first:
                raise InputError(
                    f"the space weather starts on {weather.first}, and does not cover {needed}, "
                    "whose flux the epoch needs; give a CelesTrak `file` that does, or `f107`, "
                    "`f107_mean` and `ap`"
                )
        super().check(duration)

    def notes(self, duration: float) -> list[str]:
        weather, notes = self._read_weather(), [orientation_gap(self._epoch, (0, duration))]
        if isinstance(weather, SpaceWeather):
            notes += weather.notes(*self._days(duration))
        return [note for note in notes if note]

    def _days(self, duration: float) -> tuple[date, date]:
        """The first and the last of a run. One that ends at midnight does not touch the next."""
        end = self._start + timedelta(seconds=max(duration - 1e-3, 0.0))
        return self._start.date(), end.date()

    @staticmethod
    @kernel
    def add_acceleration(
        time: float, states: Array, masses: Array, hardware: Array, parameters: Array, out: Array
    ) -> None:
        axes = earth_axes(parameters[_EPHEMERIS], time)
        second = parameters[_SECOND_OF_DAY] + time
        for i in range(len(states)):
            area = parameters[_AREAS + int(hardware[i, ORDINAL])]
            place = _geodetic(components(axes, states[i, 0], states[i, 1], states[i, 2]))
            if area > 0 and place[2] < _CEILING:
                density = _density(parameters[_LATTICE], second, place)
                add_drag(states, i, density, area / masses[i], out)


@kernel
def _geodetic(position: Vector) -> Vector:
    """Longitude and latitude in degrees, and height in metres, by Bowring's formula."""
    x, y, z = position
    across, squared = math.sqrt(x * x + y * y), _FLATTENING * (2 - _FLATTENING)
    polar_radius = _WGS84_RADIUS * (1 - _FLATTENING)
    size = math.sqrt((across * (1 - _FLATTENING)) ** 2 + z * z)
    north = z + squared / (1 - squared) * polar_radius * (z / size) ** 3
    out = across - squared * _WGS84_RADIUS * (across * (1 - _FLATTENING) / size) ** 3
    size = math.sqrt(north * north + out * out)
    sin, cos = north / size, out / size
    height = across * cos + z * sin - _WGS84_RADIUS * math.sqrt(1 - squared * sin * sin)
    return math.degrees(math.atan2(y, x)), math.degrees(math.atan2(north, abs(out))), height


@kernel
def _density(lattice: float, second: float, place: Vector) -> float:
    """Cubic in space and linear in time. `second` counts from the first day's start, in UTC.

    A kink along the path would make a flight depend on where its steps happen to fall.
    """
    level, by_height = _spline(math.log1p(max(place[2], 0.0) / _DEPTH) / _HEIGHT_STEP)
    row, by_latitude = _spline((place[1] + 90) / _DEGREES_STEP)
    column, by_local_time = _spline((place[0] + 360 * second / DAY) % 360 / _DEGREES_STEP)
    tick, later = divmod(second / _TIME_STEP - 0.5, 1.0)
    total = 0.0
    for t, by_time in enumerate((1 - later, later)):
        for i in range(4):
            meridian = (int(tick) + t) * _BASE + (column + i) % _COLUMNS
            for j in range(4):
                key, weight = (meridian * _BASE + row + j) * _BASE + level, by_time * by_latitude[j]
                for k in range(4):
                    total += weight * by_local_time[i] * by_height[k] * recall(lattice, key + k)
    return math.exp(total)


@kernel
def _spline(x: float) -> tuple[int, tuple[float, float, float, float]]:
    """The first of four points and their Catmull-Rom weights, where point p lies at x = p - 1."""
    u = x % 1
    v = 1 - u
    return int(x), (
        -u * v * v / 2,
        v * (1 + u - 1.5 * u * u),
        u * (1 + v - 1.5 * v * v),
        -v * u * u / 2,
    )


@lru_cache(maxsize=4)
def _lattice(first_day: date, weather: Indices | SpaceWeather) -> Memo:
    driving = weather.driving if isinstance(weather, SpaceWeather) else lambda _: weather
    return Memo(partial(_log_density, first_day, lru_cache(maxsize=4)(driving)))


def _log_density(first_day: date, driving: Callable[[date], Indices], key: int) -> float:
    level, row, column = key % _BASE - 1, key // _BASE % _BASE - 1, key // _BASE**2 % _BASE - 1
    days, second = divmod((key // _BASE**3 + 0.5) * _TIME_STEP, DAY)
    latitude, longitude = row * _DEGREES_STEP - 90, column * _DEGREES_STEP - 360 * second / DAY
    if abs(latitude) > 90:  # over the pole
        latitude, longitude = math.copysign(180, latitude) - latitude, longitude + 180
    day, height = first_day + timedelta(days), _DEPTH * math.expm1(max(level, 0) * _HEIGHT_STEP)
    found = msis.density(
        day, second, longitude % 360, latitude, height, driving(max(day, first_day))
    )
    return math.log(found) if found > 0 else math.nan
