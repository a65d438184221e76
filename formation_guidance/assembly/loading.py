"""Load a scenario with every check, those of its methods included."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from formation_guidance.assembly.checks import check_flyable
from formation_guidance.assembly.listed import with_parts_read
from formation_guidance.assembly.maneuvers import checked, checked_for
from formation_guidance.assembly.recorded import scenario_of
from formation_guidance.core.errors import InputError
from formation_guidance.methods.registry import method_for
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.scenario.document import Document, parse
from formation_guidance.scenario.mapping import Overrides, assignments
from formation_guidance.scenario.model import Scenario
from formation_guidance.scenario.reader import (
    MAX_BYTES,
    document_from_text,
    located,
    read_document,
)

ScenarioLike = str | Path | Mapping[str, Any] | Scenario


def load_scenario(
    name_or_path: ScenarioLike, overrides: Overrides | Sequence[str] = ()
) -> Scenario:
    """Read a scenario: a file, a shipped one, a mapping with a file's keys, or one that is loaded.

    Overrides are strings that read "key.path=value", or a mapping from key paths to values.
    Raises InputError, naming the file, line and field.
    """
    changes = assignments(overrides)
    if isinstance(name_or_path, Scenario) and not changes:
        return name_or_path
    return _validated(document_for(name_or_path, changes))


def document_for(source: ScenarioLike, overrides: Sequence[str]) -> Document:
    if not isinstance(source, Scenario):
        return read_document(source, overrides)
    data = source.model_dump(mode="json", exclude_none=True)
    for entry, maneuver in zip(data["maneuvers"], source.maneuvers, strict=True):
        # Loading filled in the method's defaults, which would not suit another method.
        options = method_for(maneuver).options
        entry["options"] = options.model_dump(mode="json", exclude_defaults=True)
    return read_document(data, overrides)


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
