"""The options of the optimal method."""

from typing import Annotated

from pydantic import Field

from formation_guidance.core.section import Section
from formation_guidance.mission.constraints.no_thrust import MAX_WINDOWS, Entry


class OptimalOptions(Section):
    correction: bool = True
    # `Scenario.constraints_of` adds these windows to the maneuver's `no_thrust` constraint.
    no_thrust: Annotated[tuple[Entry, ...], Field(max_length=MAX_WINDOWS)] = ()
    interchangeable: bool = False
