"""The Orbit Parameter Message: one state, and the maneuvers planned around it."""

import logging

import numpy as np

from formation_guidance.astro.gravity import EARTH_ZONALS, Gravity
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.propagator import Crash, Propagator
from formation_guidance.dynamics.world import World
from formation_guidance.formats.orbit_files.block import Block
from formation_guidance.formats.orbit_files.dates import SECOND
from formation_guidance.formats.orbit_files.keywords import AXES
from formation_guidance.formats.orbit_files.orbit import Orbit
from formation_guidance.formats.orbit_files.time_systems import utc
from formation_guidance.hardware.fleet import Craft, Fleet

QUIET_SECONDS = 3
MAX_SECONDS = 600  # beyond this, what zonal gravity leaves out moves a low orbit by tens of metres

_EARTH = World(Gravity(zonals=EARTH_ZONALS))


class OneState(Orbit):
    def __init__(self, block: Block) -> None:
        self.place, self.identity, self._block = block.place, block.identity(), block

    def span(self) -> tuple[int, int]:
        own = self._block.time("EPOCH", self._block.checked_system())
        return own, own

    def state_at(self, epoch: int) -> Array:
        block, own = self._block, self.span()[0]
        seconds = (epoch - own) / SECOND
        if abs(seconds) > MAX_SECONDS:
            raise block.at("EPOCH").error(
                f"the state is {abs(seconds):.0f} s from the epoch, and is propagated by at most "
                f"{MAX_SECONDS} s; set `epoch: {utc(own).written()}`, or use an OEM"
            )
        given = 1e3 * np.array([[block.number(key) for key in AXES]])
        state = block.frame(own, epoch).to_simulator(np.array([-seconds]), given)[0]
        self.check_closed(state)
        self._check_maneuvers(min(own, epoch))
        if abs(seconds) > QUIET_SECONDS:
            logging.getLogger(__name__).warning(
                "%s: the state is propagated by %.0f s under J2 to J6 alone; in a low orbit, that "
                "can add some 2 cm/s of error a minute",
                block.at("EPOCH"),
                seconds,
            )
        try:
            return coasted(state, seconds) if seconds else state
        except Crash:
            raise self.place.error("this orbit meets the surface before the epoch") from None

    def _check_maneuvers(self, since: int) -> None:
        for maneuver in self._block.maneuvers:
            ignition = maneuver.time("MAN_EPOCH_IGNITION", self._block.word("TIME_SYSTEM"))
            what = f"the maneuver at {utc(ignition).written()}"
            if ignition + abs(maneuver.number("MAN_DURATION")) * SECOND >= since:
                raise maneuver.place.error(
                    f"{what} would not be flown; to start from this state without it, remove it "
                    "from the file, or else use a state from after it"
                )
            logging.getLogger(__name__).warning(
                "%s: %s precedes the state, and is taken as flown already", maneuver.place, what
            )


def coasted(state: Array, seconds: float) -> Array:
    """Under J2 to J6. Gravity alone is reversible, so going back is flying the other way."""
    sense = np.repeat([1.0, np.sign(seconds)], 3)
    flight = Propagator(_EARTH, Fleet([Craft("craft")]), 0.0, (sense * state)[None], np.ones(1))
    return sense * flight.fly(abs(seconds)).states[0]
