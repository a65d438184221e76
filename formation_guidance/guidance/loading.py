"""Load a scenario with every check, those of its methods included."""

from collections.abc import Sequence
from pathlib import Path

from formation_guidance.methods.registry import checked
from formation_guidance.scenario.checks import check_scenario
from formation_guidance.scenario.document import Document
from formation_guidance.scenario.model import Scenario
from formation_guidance.scenario.reader import (
    document_from_text,
    located,
    read_document,
    read_fields,
    read_orbit_files,
)


def load_scenario(name_or_path: str | Path, overrides: Sequence[str] = ()) -> Scenario:
    """Read a scenario file or a shipped scenario. Overrides are "key.path=value".

    Raises InputError, naming the file, line and field.
    """
    return _validated(read_document(name_or_path, overrides))


def scenario_from_text(
    text: str, overrides: Sequence[str] = (), source: str = "scenario"
) -> Scenario:
    return _validated(document_from_text(text, source, overrides))


def _validated(document: Document) -> Scenario:
    scenario = read_orbit_files(read_fields(document), document)
    with located(document):
        check_scenario(scenario)
        maneuvers = tuple(
            checked(maneuver, scenario, ("maneuvers", index))
            for index, maneuver in enumerate(scenario.maneuvers)
        )
    return scenario.model_copy(update={"maneuvers": maneuvers})
