"""Load a scenario with every check, those of its methods included."""

from collections.abc import Sequence
from pathlib import Path

from formation_guidance.assembly.checks import check_flyable
from formation_guidance.assembly.listed import with_parts_read
from formation_guidance.assembly.maneuvers import checked, checked_for
from formation_guidance.assembly.recorded import scenario_of
from formation_guidance.core.errors import InputError
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.scenario.document import Document, parse
from formation_guidance.scenario.model import Scenario
from formation_guidance.scenario.reader import (
    MAX_BYTES,
    document_from_text,
    located,
    read_document,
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
    scenario = scenario_of(document)
    with located(document):
        check_flyable(scenario)
        scenario = with_parts_read(scenario)
        maneuvers = tuple(
            checked(maneuver, scenario.emulated, ("maneuvers", index))
            for index, maneuver in enumerate(scenario.maneuvers)
        )
    return scenario.model_copy(update={"maneuvers": maneuvers})


def maneuver_from_text(text: str, scenario: Scenario) -> Maneuver:
    """Read and check one maneuver for a scenario's fleet. Raises InputError."""
    if len(text) > MAX_BYTES:
        raise InputError(f"the goal is larger than the limit of {MAX_BYTES // 1000} kB")
    document = parse(text, "goal")
    with located(document):
        return checked_for(Maneuver.model_validate(document.data), scenario)
