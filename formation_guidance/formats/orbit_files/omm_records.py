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
_DECODER = json.JSONDecoder(
    parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=tuple
)


def read_json(text: str, source: str) -> Iterator[Block]:
    """A list of records, or records one after another."""
    place, start, end, depth = Place(source, 1), 0, 0, 0
    while between := _BETWEEN_RECORDS.match(text, end):
        depth += between[0].count("[") - between[0].count("]")
        place = Place(source, place.line + text.count("\n", start, between.end()))
        if (start := between.end()) == len(text):
            break
        try:
            pairs, length = _DECODER.raw_decode(text[start : start + MAX_RECORD])
        except (ValueError, RecursionError) as error:
            raise place.error(
                f"not valid JSON ({getattr(error, 'msg', 'it is nested too deeply')}), or a record "
                f"of over {MAX_RECORD} characters; expected a list of OMM records"
            ) from None
        if not isinstance(pairs, tuple):
            raise place.error('expected an OMM record, as in {"OBJECT_NAME": ...}')
        end = start + length
        yield _block(place, pairs)
    if depth:
        raise place.error("not valid JSON: the list's brackets do not match; was it cut short?")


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
