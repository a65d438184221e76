"""The scenario that a bag is replayed with."""

from collections.abc import Sequence

from formation_guidance.bags.reader import Bag
from formation_guidance.bags.tracks import sources
from formation_guidance.core.errors import InputError
from formation_guidance.scenario.model import Scenario


def scenario_for(bag: Bag, source: str | None, overrides: Sequence[str]) -> Scenario:
    """The scenario that was given, or else the recorded one. Raises InputError."""
    from formation_guidance.assembly.loading import (  # slow to import
        load_scenario,
        scenario_from_text,
    )

    scenario = (
        load_scenario(source, overrides) if source else bag.scenario(overrides, scenario_from_text)
    )
    if scenario is None:
        sources(bag)  # no scenario would help a bag with no usable topic
        raise InputError(
            f"{bag.path} holds no scenario: give one with --scenario, and each craft's topic with "
            f"--map name=/topic. It holds:\n{bag.listing()}"
        )
    return scenario
