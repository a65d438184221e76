"""Tables as dicts of columns, which `pandas.DataFrame` takes, and pages for notebooks."""

import csv
from collections.abc import Collection, Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import InputError
from formation_guidance.core.section import suggestion

Table = dict[str, Any]


class Page(str):
    """A whole HTML page. A notebook shows it in a frame, which keeps its styles to itself."""

    def __repr__(self) -> str:
        return f"<a page of {len(self) / 1e6:.1f} MB; show it in a notebook, or write it to a file>"

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 80vh; border: 0"
        return f'<iframe srcdoc="{escape(self)}" style="{style}"></iframe>'


def table_named(name: Any, known: Collection[str]) -> str:
    """The one of `known` that is meant, with or without its file's suffix. Raises InputError."""
    if (stem := str(name).removesuffix(".csv")) not in known:
        raise InputError(f"there is no table named {name!r}; {suggestion(stem, known)}")
    return stem


def by_time_and_craft(header: str, times: Array, names: Sequence[str], values: Array) -> Table:
    """(T, N, K) values with a row for each time and craft, as in states.csv."""
    keys = np.repeat(times, len(names)), np.tile(np.array(names, str), len(times))
    columns = values.reshape(-1, values.shape[-1]).T.copy()
    return dict(zip(header.split(","), (*keys, *columns), strict=True))


def read_table(path: Path, text: Collection[str]) -> Table:
    """One of our CSV files. A column is numbers if it can be, unless it is among `text`."""
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    columns = zip(*rows, strict=True) if rows else [()] * len(header)
    return {
        key: np.array(cells, str) if key in text else _numbers(cells)
        for key, cells in zip(header, columns, strict=True)
    }


def _numbers(cells: Sequence[str]) -> Any:
    try:
        if cells and all(map(str.isdigit, cells)):
            return np.array(list(map(int, cells)))
        return np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return np.array(cells, str)
