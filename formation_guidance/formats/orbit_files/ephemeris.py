"""An orbit that is given as rows, by an OEM, OCM or SP3 file. It is never extrapolated."""

from abc import abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.formats.orbit_files import frames
from formation_guidance.formats.orbit_files.dates import Date
from formation_guidance.formats.orbit_files.interpolation import (
    MAX_POSITION_ERROR,
    MAX_VELOCITY_ERROR,
    Interpolated,
)
from formation_guidance.formats.orbit_files.orbit import Orbit, Place
from formation_guidance.formats.orbit_files.row_table import RowTable
from formation_guidance.formats.orbit_files.time_systems import instant, utc

_WRONG_VELOCITY = 1.0  # m/s; far beyond rounding, and far below the Earth's spin or a wrong unit
_ROUGH = 1e-4  # of such a difference; a slope that is this unsure comes from a wrong position
MOST_TRIES = 100  # rows, in the search for one that gives a state


class Row(NamedTuple):
    """A line of an ephemeris, in km and km/s. An SP3 file may give the position alone."""

    line: int
    date: Date
    state: list[float]


def first_usable(times: Iterable[int], orbit_at: Callable[[int], Orbit]) -> int | None:
    """The first of these times that is not among gaps or lone rows."""
    for time in islice(times, MOST_TRIES):
        orbit = orbit_at(time)
        if not isinstance(orbit, Ephemeris) or orbit.is_usable(time):
            return time
    return None


class Ephemeris(Orbit):
    """One segment. Interpolation reaches into another only if that is its `before` or `after`."""

    before: "Ephemeris | None" = None
    after: "Ephemeris | None" = None

    @abstractmethod
    def read_rows(self) -> tuple[str, Iterable[Row]]:
        """The time system, and the rows."""

    @abstractmethod
    def frame(self, epoch: int) -> frames.ReferenceFrame:
        """The frame of the rows."""

    def span(self) -> tuple[int, int]:
        return self.span_within(None, None)

    def span_within(self, start: int | None, stop: int | None) -> tuple[int, int]:
        """That of the rows, up to the next file's first, cut to the times that the file states."""
        if self._rows:
            first, last = next(iter(self._rows)), next(reversed(self._rows))
            last = next(iter(self.after._rows)) if self.after else last
            first = first if start is None else max(first, start)
            last = last if stop is None else min(last, stop)
        if not self._rows or first > last:
            raise self.place.error("this segment has no states between its start and stop times")
        return first, last

    def start_times(self) -> list[int]:
        """Where a run might start: the start of the span, and the first rows in it."""
        start, stop = self.span()
        return [start, *islice((time for time in self._rows if start < time <= stop), MOST_TRIES)]

    def is_usable(self, epoch: int) -> bool:
        return self._found(epoch).scaled_error <= 1

    def state_at(self, epoch: int) -> Array:
        start, stop = self.span()
        if not start <= epoch <= stop:
            raise self.place.error(
                f"the epoch, {utc(epoch).written()}, is outside the ephemeris of {self.identity}, "
                f"which is never extrapolated; its nearest segment runs from "
                f"{utc(start).written()} to {utc(stop).written()} UTC, so set `epoch` in that span"
            )
        found, frame = self._found(epoch), self.frame(epoch)
        if len(self._rows) == 1 and found.scaled_error > 1:
            raise self.place.error(f"{self.identity} has one position here, and so no velocity")
        if frame.earth_fixed and len(self._rows) > 1:
            self._check_velocity(found.state, self._interpolated(epoch, width=3), epoch)
        if found.scaled_error > 1:
            raise self._too_sparse(found, epoch)
        return found.state

    def _found(self, epoch: int) -> Interpolated:
        if (on_row := self._rows.get(epoch)) and len(on_row.state) == 6:
            state = self.frame(epoch).to_simulator(np.zeros(1), 1e3 * np.array([on_row.state]))[0]
            return Interpolated(state, 0.0, 0.0)
        return self._interpolated(epoch, width=6)

    def _interpolated(self, epoch: int, width: int) -> Interpolated:
        """The surest of the states from its own rows, and from those and a neighbour's."""
        own, inertial = self._table.part(slice(None), width), self.frame(epoch).to_simulator
        neighbours = (other._table for other in (self.before, self.after) if other)
        tries = [own.at(epoch, inertial), *(own.joined_at(n, epoch, inertial) for n in neighbours)]
        return min(tries, key=lambda one: one.scaled_error)

    def _check_velocity(self, state: Array, from_positions: Interpolated, epoch: int) -> None:
        """Some programs write an inertial velocity in Earth-fixed axes, or in another unit."""
        difference = np.linalg.norm((state - from_positions.state)[3:])
        if difference > _WRONG_VELOCITY + 10 * from_positions.velocity_error:
            fix = "it must be relative to the turning Earth, in km/s (dm/s in SP3)"
            if from_positions.velocity_error > _ROUGH * difference:
                fix = "the positions here are too few or not smooth, so look for a wrong one"
            nearest = self._rows[min(self._rows, key=lambda time: abs(time - epoch))]
            raise self._place_of(nearest).error(
                f"the velocity of {self.identity} differs by {difference:.4g} m/s from the slope "
                f"of its positions; {fix}"
            )

    def _too_sparse(self, found: Interpolated, epoch: int) -> Exception:
        start, stop = self.span()
        inside = (time for time in self._rows if start <= time <= stop)
        nearest = first_usable(sorted(inside, key=lambda time: abs(time - epoch)), lambda _: self)
        place, fix = self.place, "use a denser ephemeris"
        if self._table.states.shape[1] == 3:
            fix += " or one with velocities"
        if nearest is not None:
            place = self._place_of(self._rows[nearest])
            fix += f", or start on a row with `epoch: {utc(nearest).written()}`"
        cause = "are too sparse or too rough to interpolate"
        if epoch > next(reversed(self._rows)):
            cause = "are from two files, and are too sparse or too far from meeting"
        return place.error(
            f"the rows around the epoch {cause}: the error is "
            f"about {found.position_error:.2g} m and {found.velocity_error:.2g} m/s, and the "
            f"limits are {MAX_POSITION_ERROR:g} m and {MAX_VELOCITY_ERROR:g} m/s; {fix}"
        )

    @cached_property
    def _table(self) -> RowTable:
        width = min(len(row.state) for row in self._rows.values())
        states = 1e3 * np.array([row.state[:width] for row in self._rows.values()])
        return RowTable(np.array(list(self._rows)), states)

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
