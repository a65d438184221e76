"""Scenarios and overrides that are given as Python values.

They become the events of a YAML file, so the same limits and checks apply as to a file.
"""

import json
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from numbers import Integral, Real
from os import PathLike
from typing import Any

import numpy as np
import yaml

from formation_guidance.core.errors import FieldPath, InputError
from formation_guidance.scenario.document import Document, built

Overrides = str | Mapping[str, Any] | list[str] | tuple[str, ...]


def document_of(value: Any, source: str) -> Document:
    """Raises InputError."""
    return built(_document_events(value, source), source)


def as_text(value: Any, source: str) -> str:
    """A value as `--set` takes it. Text is taken to be in that form already."""
    data = value if isinstance(value, str) else document_of(value, source).data
    return data if isinstance(data, str) else json.dumps(data)


def assignments(overrides: Any, name: str = "overrides") -> list[str]:
    """Each as "key.path=value", from one such string, several, or a mapping. Raises InputError."""
    if isinstance(overrides, Mapping):
        return [f"{key}={as_text(value, f'{name}: {key}')}" for key, value in overrides.items()]
    try:
        given = [overrides] if isinstance(overrides, str) else list(overrides or ())
    except TypeError:
        given = [overrides]
    if not all(isinstance(one, str) for one in given):
        raise InputError(
            f"give `{name}` as a dict by key path, or as a list of strings that each read "
            "'key.path=value'"
        )
    return given


def _document_events(value: Any, source: str) -> Iterator[Any]:
    yield yaml.DocumentStartEvent()
    yield from _events(value, (), source)


def _events(value: Any, path: FieldPath, source: str) -> Iterator[Any]:
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "mM":
        value = value.astype(f"{value.dtype.kind}8[us]")  # finer ones would become bare counts
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers
        value = value.tolist()
    if isinstance(value, Mapping):
        yield yaml.MappingStartEvent(None, None, True)
        for key, item in value.items():
            yield _scalar(str(key))
            yield from _events(item, (*path, str(key)), source)
        yield yaml.MappingEndEvent()
    elif isinstance(value, list | tuple | range):
        yield yaml.SequenceStartEvent(None, None, True)
        for k, item in enumerate(value):
            yield from _events(item, (*path, k), source)
        yield yaml.SequenceEndEvent()
    elif value is None:
        yield yaml.ScalarEvent(None, None, (True, False), "")
    elif isinstance(value, date):
        yield _scalar(value.isoformat())
    elif isinstance(value, timedelta):
        yield _scalar(f"{value.total_seconds()!r} s")
    elif isinstance(value, bool):
        yield _scalar(str(value).lower())
    elif isinstance(value, Real) and not isinstance(value, Integral):
        yield _scalar(repr(float(value)))
    elif isinstance(value, Integral) and not -1e300 < int(value) < 1e300:
        raise InputError(Document(source).describe(path, "this number is too large"))
    elif isinstance(value, str | Integral | PathLike):
        yield _scalar(str(value))
    else:
        hint = "; a law goes in `controller=`, with method external" if callable(value) else ""
        fault = f"found a {type(value).__name__}; give a number, text, a list or a dict{hint}"
        raise InputError(Document(source).describe(path, fault))


def _scalar(text: str) -> Any:
    return yaml.ScalarEvent(None, None, (False, True), text, style='"')
