"""What a user's own law is shown at a tick."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import InputError
from formation_guidance.core.states import Estimate
from formation_guidance.dynamics.hill_motion import hill_states
from formation_guidance.dynamics.world import World
from formation_guidance.exchange.decisions import Status
from formation_guidance.mission.targets import Snapshot

NO_ELEMENTS = "deep space has no orbits, and so no relative elements; use `hill`"


class Observation:
    """The fleet as guidance knows it. Each array has a row for each of `names`, and is a copy.

    `states` are inertial. A command lasts for `step` seconds from `time`, and belongs to the
    maneuver numbered `maneuver`. `attitudes` has rows as in `Truth`, if any craft is a rigid body.
    """

    def __init__(
        self, world: World, names: Sequence[str], estimate: Estimate, status: Status, step: float,
        attitudes: Array | None,
    ) -> None:  # fmt: skip
        self._world, self._status = world, status
        self.time, self.step, self.maneuver, self.names = estimate.time, step, status.index, names
        self.states, self.masses = estimate.fleet_states.copy(), estimate.masses.copy()
        self.hill = hill_states(self.states, world.constants)
        self.attitudes = None if attitudes is None else attitudes.copy()

    def __repr__(self) -> str:
        return f"<Observation of {', '.join(self.names)} at t = {self.time:g} s>"

    @cached_property
    def roe(self) -> Array:
        """Mean relative orbit elements (N, 6), in metres."""
        if self._world.gravity is None:
            raise InputError(NO_ELEMENTS)
        return self._snapshot().roe

    @cached_property
    def targets(self) -> Array:
        """The Hill state (N, 6) that each craft's target asks for now; NaN where none is fixed."""
        wanted, maneuver = np.full_like(self.states, np.nan), self._status.maneuver
        for name, target in maneuver.targets.items() if maneuver else ():
            with suppress(ValueError):  # the target leaves the state open
                wanted[self.names.index(name)] = target.hill or self._world.to_hill(
                    self.states[0], target.state(self._snapshot())
                )
        return wanted

    def _snapshot(self) -> Snapshot:
        return Snapshot(self._world, self.time, self._status.start, self.states)
