"""SGP4 mean elements, from a TLE or an OMM."""

import logging
from abc import abstractmethod

import numpy as np
from sgp4.api import SGP4_ERRORS, Satrec

from formation_guidance.core.arrays import Array
from formation_guidance.formats.orbit_files.dates import DAY, SECOND
from formation_guidance.formats.orbit_files.orbit import Orbit
from formation_guidance.formats.orbit_files.time_systems import utc

STALE_DAYS = 3
MAX_DAYS = 30

SGP4_TYPES = ("", "0", "2", "3")  # ephemeris types; 1 is SGP, and 4 is SGP4-XP


class ElementSet(Orbit):
    @abstractmethod
    def satellite(self) -> Satrec:
        """The elements, checked and ready for SGP4."""

    def state_at(self, epoch: int) -> Array:
        satellite, own = self.satellite(), self.span()[0]
        days = abs(epoch - own) / DAY
        age = f"the elements of {self.identity} date from {utc(own).written()}, {days:.1f} days"
        if days > MAX_DAYS:
            raise self.place.error(
                f"{age} from the epoch; the limit is {MAX_DAYS}, so use a nearer set or `epoch`"
            )
        if days > STALE_DAYS:
            logging.getLogger(__name__).warning(
                "%s: %s from the epoch; expect kilometres of error", self.place, age
            )
        error, position, velocity = satellite.sgp4_tsince((epoch - own) / (60 * SECOND))
        state = 1e3 * np.array([*position, *velocity])
        if error or not np.isfinite(state).all():
            cause = SGP4_ERRORS.get(error, "the elements describe no orbit")
            raise self.place.error(f"SGP4 fails for {self.identity} at the epoch: {cause}")
        return state
