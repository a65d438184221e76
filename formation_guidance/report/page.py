"""One HTML file from sections of text, tables and Plotly figures."""

import base64
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from formation_guidance.core.files import write_whole

# {"data": traces, "layout": ...} as plotly.js takes them; arrays may be NumPy's.
Figure = dict[str, Any]


@dataclass(frozen=True)
class PageSection:
    """A part of the page.

    `title` and `caption` are plain text. `html` comes from the functions below.

    Figures share a row. Sections that are `half` wide share one too.
    """

    title: str
    caption: str = ""
    figures: Sequence[Figure] = ()
    html: str = ""
    half: bool = False


def banner(verdict: str, reason: str) -> str:
    tone = verdict if verdict in ("reached", "missed", "aborted") else "plain"
    return f'<p class="verdict {tone}"><b>{escape(verdict)}</b> {escape(reason)}</p>'


def tiles(entries: Iterable[tuple[str, str, str]]) -> str:
    """A row of headline figures. Each entry is a label, a figure with its unit, and a remark."""
    boxes = "".join(
        f"<div><span>{escape(label)}</span><b>{escape(value)}</b><span>{escape(remark)}</span></div>"
        for label, value, remark in entries
    )
    return f'<div class="tiles">{boxes}</div>'


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    body = "".join(f"<tr>{''.join(f'<td>{escape(c)}</td>' for c in row)}</tr>" for row in rows)
    return f'<div class="table"><table><thead><tr>{head}</tr></thead>{body}</table></div>'


def caption(text: str) -> str:
    return f'<p class="caption">{escape(text)}</p>'


def bullets(lines: Sequence[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>" if lines else ""


def code(text: str) -> str:
    return f"<pre>{escape(text)}</pre>"


def folded(label: str, html: str) -> str:
    return f"<details><summary>{escape(label)}</summary>{html}</details>"


def write_page(
    path: Path, title: str, subtitle: str, opening: str, sections: Sequence[PageSection]
) -> None:
    """The file appears whole or not at all."""
    figures = [figure for section in sections for figure in section.figures]
    payload = as_json(figures)
    here = files(__package__)
    parts = {
        "title": escape(title),
        "subtitle": escape(subtitle),
        "opening": opening,
        "sections": "\n".join(map(_section, sections)),
        "figures": payload.replace("<", "\\u003c"),  # so that no text can end the script
        "style": (here / "page.css").read_text(encoding="utf-8"),
        "script": (here / "page.js").read_text(encoding="utf-8"),
        "plotly": plotly_script(),
    }
    text = (here / "page.html").read_text(encoding="utf-8").format_map(parts)
    write_whole(path, text)


def as_json(content: Any) -> str:
    """For plotly.js: any NumPy array in it is packed."""
    return json.dumps(content, default=_packed, separators=(",", ":"), allow_nan=False)


def plotly_script() -> str:
    return (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def is_report(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return b'<meta name="generator" content="formation_guidance">' in file.read(200)


def _section(section: PageSection) -> str:
    plots = '<div class="plot"></div>' * len(section.figures)
    return (
        f'<section class="{"half" if section.half else "whole"}"><h2>{escape(section.title)}</h2>'
        f"{caption(section.caption)}"
        f'<div class="plots">{plots}</div>{section.html}</section>'
    )


def _packed(values: Any) -> dict[str, str]:
    """An array in plotly.js's binary form. Single precision is kept, and halves the size."""
    kind = "f4" if values.dtype == np.float32 else "f8"
    data = np.ascontiguousarray(values, dtype=f"<{kind}").tobytes()
    return {"dtype": kind, "bdata": base64.b64encode(data).decode()}
