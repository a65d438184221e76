"""OMMs as the records of a JSON or CSV file, as CelesTrak and Space-Track give them."""

import csv
import difflib
import json
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from formation_guidance.formats.orbit_files.block import Block
from formation_guidance.formats.orbit_files.keywords import KEYWORDS
from formation_guidance.formats.orbit_files.lines import numbered_lines
from formation_guidance.formats.orbit_files.orbit import Place

JSON_START = re.compile(r"\s*(\{|\[\s*[\[\]{])")
CSV_HEADER = re.compile(r"^(?!.*:)(?=.*\bEPOCH\b)(?=.*\bMEAN[_ ]MOTION\b).*?([,;\t|])", re.I | re.M)

MAX_RECORD = 20_000  # characters; one of Space-Track's has about 1,200

# CelesTrak leaves out what is the same for all its sets.
_IMPLIED = {
    "CENTER_NAME": "EARTH", "REF_FRAME": "TEME", "TIME_SYSTEM": "UTC",
    "MEAN_ELEMENT_THEORY": "SGP4", "EPHEMERIS_TYPE": "0",
}  # fmt: skip
_BETWEEN_RECORDS = re.compile(r"[\s,\[\]]*")
_MEAN_MOTION = re.compile(r'" *MEAN[_ ]MOTION *"\s*:', re.I)
_MOST_WRAPPERS = 6
_Pairs = tuple[tuple[str, Any], ...]  # a JSON object, whose keys may repeat
_DECODER = json.JSONDecoder(
    parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=tuple
)


def read_json(text: str, source: str) -> Iterator[Block]:
    """A list of records, or records one after another. Other objects may wrap them."""
    place, start, end, depth = Place(source, 1), 0, 0, 0
    while between := _BETWEEN_RECORDS.match(text, end):
        depth += between[0].count("[") - between[0].count("]")
        place = Place(source, place.line + text.count("\n", start, between.end()))
        if (start := between.end()) == len(text):
            break
        pairs, end = _decoded(place, text, start)
        records = list(_records_in(pairs))
        marks = _MEAN_MOTION.finditer(text, start, end)
        if (
            not records
            and not depth
            and not any(key.upper() in KEYWORDS["OMM"] for key, _ in pairs)
        ):
            keys = ", ".join(key[:20] for key, _ in pairs[:5]) or "none"
            raise place.error(
                f"this JSON holds no OMM record, which has EPOCH, MEAN_MOTION and so on; its keys "
                f"are {keys}"
            )
        if not records or records[0] is pairs:
            if end - start > MAX_RECORD:
                raise place.error(f"expected an OMM record, of at most {MAX_RECORD} characters")
            yield _block(place, pairs)
            continue
        for record, mark in zip(records, marks, strict=False):
            place = Place(source, place.line + text.count("\n", start, mark.start()))
            start = mark.start()
            yield _block(place, record)
    if depth:
        raise place.error("not valid JSON: the list's brackets do not match; was it cut short?")


def _decoded(place: Place, text: str, start: int) -> tuple[_Pairs, int]:
    """The object that starts there, and where it ends. Only a wrapper of records may be long."""
    try:
        if _MEAN_MOTION.search(text, start, start + MAX_RECORD):
            pairs, end = _DECODER.raw_decode(text, start)
        else:
            pairs, length = _DECODER.raw_decode(text[start : start + MAX_RECORD])
            end = start + length
    except (ValueError, RecursionError) as error:
        raise place.error(
            f"not valid JSON ({getattr(error, 'msg', 'it is nested too deeply')}), or no record in "
            f"{MAX_RECORD} characters; expected a list of OMM records"
        ) from None
    if not isinstance(pairs, tuple):
        raise place.error('expected an OMM record, as in {"OBJECT_NAME": ...}')
    return pairs, end


def _records_in(value: Any, depth: int = _MOST_WRAPPERS) -> Iterator[_Pairs]:
    """The objects that have a mean motion, as those in {"data": [...]} do."""
    if isinstance(value, tuple) and any(_MEAN_MOTION.match(f'"{key}":') for key, _ in value):
        yield value
    elif depth and isinstance(value, tuple | list):
        for inner in value if isinstance(value, list) else (inner for _, inner in value):
            yield from _records_in(inner, depth - 1)


def read_csv(text: str, source: str) -> Iterator[Block]:
    """A header of keywords and a row for each set. A title may stand above the header."""
    keys: list[str] = []
    delimiter = ","
    for place, line in numbered_lines(text, source, table=True):
        if header := CSV_HEADER.match(line[:MAX_RECORD]):  # again, where downloads were joined
            delimiter = header[1]
            keys = _cells(place, line, delimiter)
        elif keys and any(cells := _cells(place, line, delimiter)):
            if len(cells) != len(keys):
                raise place.error(f"this row has {len(cells)} cells, and the header {len(keys)}")
            if delimiter != ",":  # no element reaches 1000, so a comma can only be a decimal one
                cells = [re.sub(r"^([-+]?\d*),(?=\d+([eE][-+]?\d+)?$)", r"\1.", c) for c in cells]
            yield _block(place, zip(keys, cells, strict=True))


def _cells(place: Place, line: str, delimiter: str) -> list[str]:
    try:
        if len(line) > MAX_RECORD:
            raise csv.Error(f"a row has at most {MAX_RECORD} characters")
        row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise place.error(f"not valid CSV: {error}") from None
    return [cell.strip() for cell in row]


def _block(place: Place, pairs: Iterable[tuple[str, Any]]) -> Block:
    block = Block("OMM", place)
    with place.blamed():
        for written, value in pairs:
            if (key := _keyword(written)) and value is not None:
                if not isinstance(value, str):
                    raise ValueError(f"{key} must be a number or text")
                block.add(place, key, value.strip())
        if "EPOCH" in block and block.text("EPOCH").count(":") < 2:
            raise ValueError(
                f"the EPOCH {block.text('EPOCH')[:40]!r} has no seconds, as when a spreadsheet has "
                "rounded it; use the file as it was downloaded"
            )
    for key, value in _IMPLIED.items():
        if key not in block:
            block.add(place, key, value)
    return block


@lru_cache(maxsize=1000)
def _keyword(written: str) -> str:
    """Empty for a provider's own column, unless it looks like a keyword that has a default."""
    key = "_".join(written.upper().split())
    if key in KEYWORDS["OMM"]:
        return key
    if near := difflib.get_close_matches(key[:40], _IMPLIED, 1, 0.85):
        raise ValueError(f"{key[:40]} is not a keyword of an OMM; did you mean {near[0]}?")
    return ""
