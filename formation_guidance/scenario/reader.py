"""Read a scenario's file and overrides into the model."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from formation_guidance.core.errors import FieldError, FieldPath, InputError
from formation_guidance.core.section import Section, field_errors
from formation_guidance.formats.text import read_text
from formation_guidance.scenario.document import Document, parse
from formation_guidance.scenario.mapping import document_of
from formation_guidance.scenario.model import FORMAT_VERSION, Scenario
from formation_guidance.scenario.shipped import find_scenario

MAX_BYTES = 1_000_000
_ERRORS_SHOWN = 10


def read_document(
    source: str | Path | Mapping[str, Any], overrides: Sequence[str] = ()
) -> Document:
    """From a file, the name of a shipped scenario, or a mapping with the keys of a file."""
    if isinstance(source, Mapping):
        return _overridden(document_of(source, "scenario"), overrides)
    if not isinstance(source, str | PathLike):
        raise InputError(
            f"a {type(source).__name__} is not a scenario; give a file's path, the name of a "
            "shipped scenario, or a dict with the keys `spacecraft` and `maneuvers`"
        )
    if "\n" in str(source) and "spacecraft:" in str(source):
        raise InputError("this is a scenario's text; give its path, or yaml.safe_load(text)")
    path = find_scenario(source)
    return document_from_text(read_text(path, MAX_BYTES), str(path), overrides)


def document_from_text(text: str, source: str, overrides: Sequence[str] = ()) -> Document:
    return _overridden(parse(text, source), overrides)


def _overridden(document: Document, overrides: Sequence[str]) -> Document:
    if not isinstance(document.data, dict):
        raise InputError(
            f"{document.source} is not a scenario: it needs the keys `spacecraft` and `maneuvers` "
            "(`formation list` shows examples)"
        )
    for assignment in overrides:
        document.override(assignment)
    return document


def read_fields(document: Document) -> Scenario:
    """Check each field by itself. This is quick, and needs no compiled code."""
    with located(document):
        # The version goes first: a later one may have keys that are unknown here.
        if document.data.get("version") not in (None, str(FORMAT_VERSION)):
            raise FieldError(
                ("version",),
                f"this release reads version {FORMAT_VERSION}; for a later one, upgrade "
                "formation_guidance",
            )
        return Scenario.model_validate(document.data)


def read_orbit_files(scenario: Scenario, document: Document) -> Scenario:
    """Turn each `initial.file` into an inertial state, and state the epoch."""
    if scenario.epoch is None and not any(c.initial.file for c in scenario.spacecraft.values()):
        return scenario
    from formation_guidance.scenario.file_starts import resolved  # slow to import

    def folder_of(path: FieldPath) -> Path:
        """A path that was typed on the command line counts from the working folder."""
        typed = document.describe(path, "").startswith("--set ")
        return Path() if typed else Path(document.source).parent

    with located(document):
        return resolved(_anchored(scenario, (), folder_of), folder_of)


def _anchored(section: Any, path: FieldPath, folder_of: Callable[[FieldPath], Path]) -> Any:
    """Make the paths of gravity and weather files absolute, so that any process finds them."""
    changes = {
        key: _anchored(inner, (*path, key), folder_of)
        for key in ("environment", "guidance", "model", "gravity", "atmosphere")
        if isinstance(inner := getattr(section, key, None), Section)
    }
    if file := getattr(section, "file", None):
        changes["file"] = str((folder_of((*path, "file")) / file).absolute())
    return section.model_copy(update=changes)


@contextmanager
def located(document: Document) -> Iterator[None]:
    """Turn faults in fields into an InputError that gives their file and line."""
    try:
        yield
    except (FieldError, ValidationError) as error:
        faults = [error] if isinstance(error, FieldError) else field_errors(error)
        lines = [document.describe(fault.path, str(fault)) for fault in faults[:_ERRORS_SHOWN]]
        if len(faults) > _ERRORS_SHOWN:
            lines.append(f"and {len(faults) - _ERRORS_SHOWN} more")
        raise InputError("\n".join(lines)) from None
