"""The scenario and the states that a bag is replayed with."""

from collections.abc import Mapping, Sequence
from functools import partial

from formation_guidance.bags.mapped import MappedStates, mapped_states
from formation_guidance.bags.reader import Bag
from formation_guidance.bags.sources import sources
from formation_guidance.core.errors import InputError
from formation_guidance.scenario.model import Scenario


def scenario_to_draw(text: str, overrides: Sequence[str], source: str) -> Scenario:
    """The scenario with its methods' options resolved, or as it is if it cannot be flown here."""
    from formation_guidance.assembly.loading import scenario_from_text  # slow to import
    from formation_guidance.assembly.recorded import recorded_scenario

    try:
        return scenario_from_text(text, overrides, source)
    except InputError:
        return recorded_scenario(text, overrides, source)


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


def states_for(bag: Bag, scenario: Scenario, mapping: Mapping[str, str]) -> MappedStates:
    """With a table scenario, poses are the robots' and are scaled up. Raises InputError."""
    if not scenario.on_table:
        return mapped_states(bag, scenario, mapping)
    from formation_guidance.testbed.recorded import tracks_in_space  # slow to import

    return mapped_states(bag, scenario, mapping, partial(tracks_in_space, bag, scenario))
