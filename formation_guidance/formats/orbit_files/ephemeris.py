"""An orbit that is given as rows, by an OEM or an SP3 file. It is never extrapolated."""

from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.formats.orbit_files import frames
from formation_guidance.formats.orbit_files.dates import SECOND, Date
from formation_guidance.formats.orbit_files.interpolation import (
    MAX_POSITION_ERROR,
    MAX_VELOCITY_ERROR,
    Interpolated,
    interpolated,
)
from formation_guidance.formats.orbit_files.orbit import Orbit, Place
from formation_guidance.formats.orbit_files.time_systems import instant, utc

_WRONG_VELOCITY = 1.0  # m/s; far beyond rounding, and far below the Earth's spin or a wrong unit


class Row(NamedTuple):
    """A line of an ephemeris, in km and km/s. An SP3 file may give the position alone."""

    line: int
    date: Date
    state: list[float]


class Ephemeris(Orbit):
    """One segment. Interpolation never reaches into another."""

    @abstractmethod
    def read_rows(self) -> tuple[str, Iterable[Row]]:
        """The time system, and the rows."""

    @abstractmethod
    def frame(self, epoch: int) -> frames.ReferenceFrame:
        """The frame of the rows."""

    def span(self) -> tuple[int, int]:
        if not self._rows:
            raise self.place.error("this segment has no states between its start and stop times")
        return next(iter(self._rows)), next(reversed(self._rows))

    def state_at(self, epoch: int) -> Array:
        start, stop = self.span()
        if not start <= epoch <= stop:
            raise self.place.error(
                f"the epoch, {utc(epoch).written()}, is outside the ephemeris of {self.identity}, "
                f"which is never extrapolated; its nearest segment runs from "
                f"{utc(start).written()} to {utc(stop).written()} UTC, so set `epoch` in that span"
            )
        frame, on_row = self.frame(epoch), self._rows.get(epoch)
        times = np.array([(time - epoch) / SECOND for time in self._rows])
        width = min(len(row.state) for row in self._rows.values())
        rows = 1e3 * np.array([row.state[:width] for row in self._rows.values()])
        if on_row and len(on_row.state) == 6:
            state = frame.to_simulator(np.zeros(1), 1e3 * np.array([on_row.state]))[0]
            found = Interpolated(state, 0.0, 0.0)
        elif len(rows) > 1:
            found = interpolated(times, rows, frame.to_simulator)
        else:
            raise self.place.error(f"{self.identity} has one position here, and so no velocity")
        if frame.earth_fixed and len(rows) > 1:
            self._check_velocity(found.state, interpolated(times, rows[:, :3], frame.to_simulator))
        if found.scaled_error > 1:
            raise self._too_sparse(found, epoch, width)
        return found.state

    def _check_velocity(self, state: Array, from_positions: Interpolated) -> None:
        """Some programs write an inertial velocity in Earth-fixed axes, or in another unit."""
        difference = np.linalg.norm((state - from_positions.state)[3:])
        if difference > _WRONG_VELOCITY + 10 * from_positions.velocity_error:
            raise self.place.error(
                f"the velocity of {self.identity} differs by {difference:.4g} m/s from the slope "
                "of its positions; it must be relative to the turning Earth, in km/s (dm/s in SP3)"
            )

    def _too_sparse(self, found: Interpolated, epoch: int, width: int) -> Exception:
        start, stop = self.span()
        usable = [time for time in self._rows if start <= time <= stop]
        place, fix = self.place, "use a denser ephemeris"
        if width == 3:
            fix += ", one with velocities, or an `epoch` further from its ends and its gaps"
        elif usable:
            nearest = min(usable, key=lambda time: abs(time - epoch))
            place = self._place_of(self._rows[nearest])
            fix += f", or start on a row with `epoch: {utc(nearest).written()}`"
        return place.error(
            f"the rows around the epoch are too sparse or too rough to interpolate: the error is "
            f"about {found.position_error:.2g} m and {found.velocity_error:.2g} m/s, and the "
            f"limits are {MAX_POSITION_ERROR:g} m and {MAX_VELOCITY_ERROR:g} m/s; {fix}"
        )

    @cached_property
    def _rows(self) -> dict[int, Row]:
        """By rising time. A row that is merely written twice counts once."""
        system, given = self.read_rows()
        rows: dict[int, Row] = {}
        for row in given:
            try:
                time, last = instant(row.date, system), next(reversed(rows), None)
                if last is not None and time < last:
                    raise ValueError("this row is earlier than the one above it")
                if rows.setdefault(time, row).state != row.state:
                    raise ValueError(
                        "this row gives a second state for one time; start a new segment at a jump"
                    )
            except ValueError as error:
                raise self._place_of(row).error(str(error)) from None
        return rows

    def _place_of(self, row: Row) -> Place:
        return self.place._replace(line=row.line)
