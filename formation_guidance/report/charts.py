"""The look that all figures share: colours, axes, units and plain traces."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.report.page import Figure

Trace = dict[str, Any]

INK, GREY, GRID = "#1c2733", "#8795a4", "#e3e8ee"
RED, AMBER, GREEN = "#c62828", "#e08a00", "#2e7d32"
# Okabe and Ito's colours, which suit colour-blind readers, and three more.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#6f58c9", "#8c6d31",
           "#9aa520")  # fmt: skip
MOST_NAMED = len(PALETTE) + 1  # a larger fleet has no legend, and is named on hovering

_TIME_UNITS = (("d", 86400.0, 5), ("h", 3600.0, 3), ("min", 60.0, 10))
_PREFIXES = {-3: "n", -2: "\N{MICRO SIGN}", -1: "m", 0: "", 1: "k"}


class Unit(NamedTuple):
    name: str
    size: float  # in SI

    def of(self, values: Any) -> Array:
        """Values in this unit, in the single precision that a picture needs."""
        with np.errstate(over="ignore"):
            return np.asarray(np.asarray(values) / self.size, dtype=np.float32)


def time_unit(duration: float) -> Unit:
    return next((Unit(n, s) for n, s, least in _TIME_UNITS if duration >= least * s), Unit("s", 1))


def si_unit(largest: float, name: str) -> Unit:
    """The prefix that puts `largest` between 1 and 1000."""
    power = math.floor(math.log10(largest) / 3) if 0 < largest < math.inf else 0
    power = min(max(power, -3), 1)
    return Unit(_PREFIXES[power] + name, 1000.0**power)


def length_unit(largest: float) -> Unit:
    return Unit("km", 1e3) if largest >= 5e3 else Unit("m", 1.0)


def log_axis(title: str, values: Array) -> dict[str, Any]:
    """Ticks on whole decades, where the values span enough of them."""
    seen = values[np.isfinite(values) & (values > 0)]
    decades = float(np.ptp(np.log10(seen))) if len(seen) else 0.0
    ticks = {"dtick": math.ceil(decades / 7)} if decades > 2 else {}
    return axis(title, type="log", **ticks)


def distance_axis(
    title: str, distances: Array, levels: Sequence[float]
) -> tuple[Unit, dict[str, Any]]:
    """An axis from 0, or a logarithmic one where that would hide the least of a curve.

    `levels` are lines that are ruled across it.
    """
    least, farthest = distances.min(), distances[np.isfinite(distances)].max()
    unit = length_unit(farthest)
    if least > 0 and farthest > 100 * least:
        return unit, log_axis(f"{title} ({unit.name})", unit.of(np.append(distances, levels)))
    return unit, axis(f"{title} ({unit.name})", rangemode="tozero")


def quantity(value: float | None, unit: str = "", digits: int = 4) -> str:
    if value is None or not math.isfinite(value):
        return "-"
    rounded = float(f"{value:.{digits}g}")
    return f"{value:.0f} {unit}" if 1e3 <= abs(rounded) < 1e9 else f"{rounded:g} {unit}".strip()


def colour(craft: int) -> str:
    return PALETTE[(craft - 1) % len(PALETTE)] if craft else INK


def axis(title: str, **more: Any) -> dict[str, Any]:
    look = {
        "gridcolor": GRID,
        "zerolinecolor": "#c5ced8",
        "exponentformat": "power",
        "minexponent": 4,
    }
    return {"title": {"text": escape(title), "font": {"size": 13}}, **look, **more}


def chart(
    traces: Iterable[Trace], x: dict[str, Any], y: dict[str, Any], height: int = 320, **more: Any
) -> Figure:
    edge = {"automargin": True, "showline": True, "linecolor": "#c5ced8", "hoverformat": ".5~g"}
    return figure(traces, height, xaxis=edge | x, yaxis=edge | y, **more)


def stack(drawn: Figure, rows: int) -> None:
    """Split a chart into rows of one scale, for traces on the axes y, y2, y3 and so on."""
    layout = drawn["layout"]
    y = layout.pop("yaxis")
    title = y.pop("title")
    for row in range(rows):
        domain = [(rows - row - 1) / rows, (rows - row - 0.16) / rows]
        own = {"domain": domain, "nticks": 4} | ({"matches": "y"} if row else {})
        layout[f"yaxis{row + 1 if row else ''}"] = y | own
    layout["xaxis"]["anchor"] = f"y{rows}"
    place = {"xref": "paper", "yref": "paper", "x": 0, "y": 0.5, "xshift": -58, "xanchor": "left"}
    layout["annotations"] = [title | place | {"textangle": -90, "showarrow": False}]


def figure(traces: Iterable[Trace], height: int, **layout: Any) -> Figure:
    look = {
        "height": height,
        "margin": {"l": 60, "r": 30, "t": 28, "b": 44},
        "font": {"family": "system-ui, Liberation Sans, sans-serif", "size": 12, "color": INK},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "showlegend": True,
        "modebar": {"orientation": "v"},
        "hovermode": "closest",
    }
    return {"data": list(traces), "layout": look | layout}


def line(
    name: str,
    points: Sequence[Any],
    tint: str,
    width: float = 1.6,
    dash: str = "solid",
    **more: Any,
) -> Trace:
    """A line trace. `points` holds x and y, and z too for a trace in space."""
    style = {"color": tint, "width": width, "dash": dash}
    return _trace(name, points) | {"mode": "lines", "line": style} | more


def dots(
    name: str, points: Sequence[Any], tint: Any, size: float, symbol: str = "circle", **more: Any
) -> Trace:
    style = {"color": tint, "size": size, "symbol": symbol}
    return _trace(name, points) | {"mode": "markers", "marker": style} | more


def _trace(name: str, points: Sequence[Any]) -> Trace:
    kind = "scatter3d" if len(points) == 3 else "scatter"
    return {"type": kind, "name": escape(name), **dict(zip("xyz", points, strict=False))}


def with_gaps(pieces: Sequence[Array]) -> Array:
    """Pieces (T, ...) end to end, parted by NaN so that one trace draws them apart."""
    gap = np.full((1, *pieces[0].shape[1:]), np.nan)
    return np.concatenate([part for piece in pieces for part in (piece, gap)][:-1])
