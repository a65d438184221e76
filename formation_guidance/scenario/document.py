"""YAML text as plain dicts, lists and strings, with the line that each value came from.

Scalars stay text until a field's type reads them. YAML's own guesses would turn a craft named
`no` into False and leave `5e-06` a string.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import yaml

from formation_guidance.core.errors import FieldPath, InputError

MAX_VALUES = 100_000
MAX_DEPTH = 20

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass
class Document:
    """A parsed YAML file.

    `places` maps a field's path to where it was written, such as "demo.yaml:12".
    """

    source: str
    data: Any = None
    places: dict[FieldPath, str] = field(default_factory=dict)

    def describe(self, path: FieldPath, message: str) -> str:
        """The message, led by the place and the name of the field."""
        known = next((path[:n] for n in range(len(path), 0, -1) if path[:n] in self.places), ())
        name = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in path).lstrip(".")
        return ": ".join(filter(None, (self.places.get(known, self.source), name, message)))

    def override(self, assignment: str) -> None:
        """Apply `key.path=value`. List entries go by number: `maneuvers.0.duration=2 h`."""
        place = f"--set {assignment}"
        name, equals, text = assignment.partition("=")
        keys = name.strip().replace("[", ".").replace("]", "").split(".")
        if not equals or not all(keys):
            raise InputError(f"{place}: write it as key.path=value")
        path: FieldPath = ()
        parent = self.data
        for depth, key in enumerate(keys):
            index = _index_in(parent, key, f"{place}: {'.'.join(keys[:depth]) or 'the scenario'}")
            path += (index,)
            if depth == len(keys) - 1:
                parent[index] = parse(text, place, numbered=False).data
                break
            if isinstance(parent, dict) and parent.get(index) is None:
                if path[:-1] == ("spacecraft",) and (
                    near := get_close_matches(key, parent, 1, 0.7)
                ):
                    raise InputError(
                        f"{place}: no craft is named {key!r}; did you mean {near[0]!r}?"
                    )
                parent[index] = {}
                self.places[path] = place
            parent = parent[index]
        self.places = {p: at for p, at in self.places.items() if p[: len(path)] != path}
        self.places[path] = place


def _index_in(parent: Any, key: str, place: str) -> str | int:
    if isinstance(parent, dict):
        return key
    if not isinstance(parent, list):
        raise InputError(f"{place} has no keys inside it; set it as a whole")
    if key not in map(str, range(len(parent))):
        raise InputError(f"{place} is a list: use a number from 0 to {len(parent) - 1}")
    return int(key)


def parse(text: str, source: str, numbered: bool = True) -> Document:
    """Read one YAML document, refusing repeated keys and anything oversized."""
    builder = _Builder(Document(source), numbered)
    try:
        return builder.build(yaml.parse(text, Loader=_LOADER))
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line if mark else 0
        line, hint = _syntax_hint(text.split("\n"), line)
        raise InputError(
            f"{builder.place(line)}: not valid YAML: {error.problem}; {hint}"
        ) from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError(f"{source} holds control characters; save it as plain text") from None


def built(events: Iterator[Any], source: str) -> Document:
    """Like `parse`, from YAML's events, which have no lines."""
    return _Builder(Document(source), numbered=False).build(events)


def _syntax_hint(lines: list[str], line: int) -> tuple[int, str]:
    """The line to blame, and its fix. The parser finds a missing space only on the next line."""
    if "\t" in "".join(lines[line : line + 1]):
        return line, "indent with spaces, not tabs"
    for at in range(max(line - 1, 0), min(line + 1, len(lines))):
        if key := re.match(r"[ -]*(\w{1,40}):\S", lines[at]):
            return at, f"put a space after `{key[1]}:`"
    return line, "check the indentation and brackets"


class _Builder:
    """Builds from parser events, so that limits apply before anything large exists."""

    def __init__(self, document: Document, numbered: bool) -> None:
        self._document, self._numbered = document, numbered
        self._anchors: dict[str, Any] = {}
        self._values = 0

    def place(self, line: int) -> str:
        return f"{self._document.source}:{line + 1}" if self._numbered else self._document.source

    def _place_of(self, event: Any) -> str:
        return self.place(event.start_mark.line if event.start_mark else 0)

    def build(self, events: Iterator[Any]) -> Document:
        self._events = events
        for event in events:
            if isinstance(event, yaml.DocumentStartEvent):
                data = self._value(next(events), ())
                if data is not None and self._document.data is not None:
                    raise self._error(event, (), "a second YAML document starts here; keep one")
                if data is not None:
                    self._document.data = data
        return self._document

    def _value(self, event: Any, path: FieldPath) -> Any:
        self._count(event, path)
        if path:
            self._document.places.setdefault(path, self._place_of(event))
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, path, f"no finished anchor is named {event.anchor!r}")
            return self._copy(self._anchors[event.anchor], event, path)
        if event.tag not in (None, "!") and not event.tag.endswith((":str", ":int", ":float")):
            raise self._error(event, path, "YAML tags are not read; write the plain value")
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            empty = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            value = None if empty else event.value.strip()
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
                value.append(self._value(item, (*path, len(value))))
        else:
            value = self._mapping(path)
        if event.anchor:
            self._anchors[event.anchor] = value
        return value

    def _mapping(self, path: FieldPath) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        while not isinstance(key := next(self._events), yaml.MappingEndEvent):
            if not isinstance(key, yaml.ScalarEvent):
                raise self._error(key, path, "a key must be a plain name")
            inner = (*path, key.value)
            if key.value in mapping:
                first = self._document.places[inner]
                raise self._error(key, inner, f"this key is repeated; it first stands at {first}")
            self._document.places[inner] = self._place_of(key)
            mapping[key.value] = self._value(next(self._events), inner)
        merged = mapping.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise InputError(self._document.describe((*path, "<<"), "merge a mapping here"))
            mapping |= {name: value for name, value in defaults.items() if name not in mapping}
        return mapping

    def _copy(self, value: Any, event: Any, path: FieldPath) -> Any:
        """Aliases are expanded, so that an override changes one place alone."""
        self._count(event, path)
        if isinstance(value, dict):
            return {key: self._copy(item, event, (*path, key)) for key, item in value.items()}
        if isinstance(value, list):
            return [self._copy(item, event, (*path, k)) for k, item in enumerate(value)]
        return value

    def _count(self, event: Any, path: FieldPath) -> None:
        self._values += 1
        if self._values > MAX_VALUES:
            raise self._error(
                event, path[:1], f"more than {MAX_VALUES} values once aliases are expanded"
            )
        if len(path) > MAX_DEPTH:
            raise self._error(event, path[:1], f"nested deeper than {MAX_DEPTH} levels")

    def _error(self, event: Any, path: FieldPath, message: str) -> InputError:
        return InputError(Document(self._place_of(event)).describe(path, message))
