"""From a document to a scenario, with every check that needs no method."""

from collections.abc import Sequence

from formation_guidance.assembly.checks import check_scenario
from formation_guidance.scenario.document import Document
from formation_guidance.scenario.model import Scenario
from formation_guidance.scenario.reader import (
    document_from_text,
    located,
    read_fields,
    read_orbit_files,
)


def scenario_of(document: Document) -> Scenario:
    """The scenario that a document holds. Raises InputError, naming the file, line and field."""
    scenario = read_orbit_files(read_fields(document), document)
    with located(document):
        check_scenario(scenario)
    return scenario


def recorded_scenario(text: str, overrides: Sequence[str], source: str) -> Scenario:
    """A scenario that is only to be looked at, so its methods need not be installed."""
    return scenario_of(document_from_text(text, source, overrides))
