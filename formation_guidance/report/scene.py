"""What the report's trajectory and the live view share: the box, and the look of a fleet."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import Any

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.report.camera import view
from formation_guidance.report.charts import (
    Trace,
    axis,
    colour,
    dots,
    figure,
    length_unit,
    line,
    with_gaps,
)
from formation_guidance.report.page import Figure

_LEAST_DEPTH = 0.2  # of the longest axis, so that a flat formation still has a box

Axes = tuple[int, ...]  # the Hill axes that a picture shows, as its x, y and perhaps z


class Box:
    """The room that some positions, in metres, need. Its own lengths are in `unit`."""

    def __init__(self, parts: Iterable[Array], in_orbit: bool) -> None:
        points = np.concatenate([part.reshape(-1, 3) for part in parts])
        self.points = points = points[np.isfinite(points).all(axis=1)]
        low, high = points.min(axis=0), points.max(axis=0)
        self.unit = length_unit(np.abs(points).max())
        self.centre, self.extent = (low + high) / 2 / self.unit.size, (high - low) / self.unit.size
        if not self.extent.any():
            self.extent = np.ones(3)
        self.sides = np.maximum(self.extent, _LEAST_DEPTH * self.extent.max()) * 1.08
        labels = ("radial", "along-track", "cross-track") if in_orbit else "xyz"
        self.titles = [f"{label} ({self.unit.name})" for label in labels]
        self.axes: Axes = (1, 2, 0) if in_orbit else (0, 1, 2)  # radial is up

    def seen(self, points: Array, axes: Axes) -> list[Array]:
        return [self.unit.of(points[:, k]) for k in axes]

    def figure(
        self, traces: Iterable[Trace], room: tuple[int, int], height: int | None = None
    ) -> Figure:
        """The view in three dimensions. `room` and `height` are as in `camera.view`."""
        sides = self.sides
        layout: dict[str, Any] = {
            f"{letter}axis": axis(
                self.titles[k],
                range=[self.centre[k] - sides[k] / 2, self.centre[k] + sides[k] / 2],
                nticks=int(4 + 5 * sides[k] / sides.max()),
                showbackground=True,
                backgroundcolor="#f4f6fa",
                gridcolor="#d5dce5",
                showspikes=False,
                tickangle=0,
                tickfont={"size": 10, "color": "#566575"},
            )
            for letter, k in zip("xyz", self.axes, strict=True)
        }
        layout["zaxis"]["tickangle"] = 90  # or its title would run through the labels
        camera, height = view(self.points[:, self.axes], sides[list(self.axes)], room, height)
        margin = {"l": 0, "r": 30, "t": 28, "b": 0}
        return figure(traces, height + 28, scene=layout | camera, margin=margin)


class FleetStyle:
    """A fleet's colours, and the sizes of lines (`pen`) and of markers (`dot`) in one picture."""

    def __init__(self, names: Sequence[str], box: Box, axes: Axes, has_chief: bool = True) -> None:
        self._names, self._box, self._axes = names, box, axes
        self.tints = [colour(k + (not has_chief)) for k in range(len(names))]
        self.few = len(set(self.tints)) == len(self.tints)
        # WebGL draws lines thinner and markers larger than SVG does.
        pen, dot = (2.5, 0.6) if len(axes) == 3 else (1.0, 1.0)
        self.pen, self.dot = (pen, dot) if self.few else (0.35 * pen, 0.6 * dot)

    def seen(self, points: Array) -> list[Array]:
        return self._box.seen(points, self._axes)

    def groups(self) -> Iterator[tuple[str, str, list[int]]]:
        """Each colour with a name and its craft, since a browser is slow to set up each trace."""
        for tint in dict.fromkeys(self.tints):
            members = [k for k, own in enumerate(self.tints) if own == tint]
            yield tint, self._names[members[0]] + " and others" * (len(members) > 1), members

    def path(self, positions: Array, tint: str, name: str, members: list[int]) -> Trace:
        """The line of one of the `groups`, from the fleet's positions (T, N, 3)."""
        points = self.seen(with_gaps([positions[:, k] for k in members]))
        return line(name, points, tint, 1.3 * self.pen, legendgroup=name, showlegend=self.few)

    def marks(self, name: str, positions: Array, size: float, symbol: str = "circle") -> Trace:
        """A marker for each craft, which is named on hovering."""
        texts = [escape(own) for own in self._names]
        points = self.seen(positions)
        return dots(name, points, self.tints, size * self.dot, symbol, text=texts, hoverinfo="text")
