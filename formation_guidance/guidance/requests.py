"""Turn a maneuver and a set of states into a request to a method."""

import math

from formation_guidance.clock import on_clock
from formation_guidance.errors import Refusal
from formation_guidance.guidance.decision import Estimate
from formation_guidance.methods.base import Request
from formation_guidance.scenario import physical
from formation_guidance.scenario.maneuver import Maneuver
from formation_guidance.scenario.model import Scenario


class Requests:
    """Holds the parts of a request that last for the whole mission."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.world = physical.guidance_world(scenario)
        self.fleet = physical.fleet_of(scenario)

    def starting(self, maneuver: Maneuver, estimate: Estimate) -> Request:
        """The request for a maneuver that begins at the estimate's time."""
        time, states, masses = estimate.time, estimate.states, estimate.masses
        seconds = maneuver.duration.seconds(physical.orbit_period(states[0], self.world))
        if math.isnan(seconds):
            raise Refusal("the chief is no longer on a closed orbit; give the duration in seconds")
        return Request(
            maneuver,
            began=time,
            time=time,
            end=on_clock(time + seconds),
            states=states.copy(),
            masses=masses.copy(),
            fleet=self.fleet,
            world=self.world,
            step=self._scenario.step,
            min_separation=self._scenario.min_separation or 0.0,
            seed=self._scenario.seed,
        )
