"""The base of every part of a scenario, and plain words for what validation finds."""

import difflib
from collections.abc import Collection, Iterable
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from formation_guidance.core.errors import FieldError, FieldPath

_PAIRS = "expected `key: value` pairs here"


class Section(BaseModel):
    """Frozen, with no unknown keys. A method's options derive from this too."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, cls):
            return data
        if not isinstance(data, dict):
            raise ValueError(f"{_PAIRS}; the keys are {', '.join(cls.model_fields) or 'none'}")
        check_keys(data, cls.model_fields)
        return {key: value for key, value in data.items() if value is not None}

    def exactly_one(self, *keys: str) -> None:
        exactly_one(keys, [key for key in keys if getattr(self, key) is not None])


def check_keys(data: Iterable[str], known: Collection[str]) -> None:
    for key in data:
        if key not in known:
            raise FieldError((key,), f"unknown key; {suggestion(key, known)}")


def exactly_one(keys: Collection[str], present: Collection[str]) -> str:
    """The one of `keys` that is present."""
    given = [key for key in keys if key in present]
    if len(given) != 1:
        found = f", not {' and '.join(given)} together" if given else ""
        raise ValueError(f"give exactly one of {', '.join(keys)}{found}")
    return given[0]


def suggestion(word: str, valid: Iterable[str]) -> str:
    """Name the nearest valid word, or else all of them."""
    choices = list(valid)
    if near := difflib.get_close_matches(str(word).lower()[:80], choices, n=1):
        return f"did you mean {near[0]!r}?"
    return f"use one of {', '.join(choices)}" if choices else "none is valid here"


def field_errors(error: ValidationError, under: FieldPath = ()) -> list[FieldError]:
    found = []
    for item in error.errors(include_url=False):
        path = (*under, *(part for part in item["loc"] if part != "[key]"))
        cause = item.get("ctx", {}).get("error")
        if item["type"] == "too_short" and item["input"]:
            continue  # an echo of a fault in one of its entries
        message = str(cause) if isinstance(cause, Exception) else _plain(dict(item))
        found.append(FieldError((*path, *getattr(cause, "path", ())), message))
    return found


def _plain(item: dict[str, Any]) -> str:
    kind = item["type"]
    if kind == "missing":
        return "this is required; add it"
    if kind in ("model_type", "dict_type"):
        return _PAIRS
    if kind in ("tuple_type", "list_type"):
        return "expected a list here, such as [a, b] or lines that start with `- `"
    if kind in ("too_short", "too_long"):
        bound = "least" if kind == "too_short" else "most"
        limit = item["ctx"].get("min_length", item["ctx"].get("max_length"))
        return f"give at {bound} {limit}; found {len(item['input'])}"
    wanted = "must be true or false" if kind.startswith("bool") else item["msg"]
    return f"{wanted.replace('Input should', 'must')}; found {repr(item['input'])[:40]}"
