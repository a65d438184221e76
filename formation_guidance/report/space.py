"""Sections that show where the craft flew: in three dimensions, and in each plane."""

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.report import firings
from formation_guidance.report.attitude import body_axes
from formation_guidance.report.charts import (
    GREEN,
    GREY,
    RED,
    Trace,
    axis,
    chart,
    dots,
    line,
    time_unit,
    with_gaps,
)
from formation_guidance.report.page import Figure, PageSection
from formation_guidance.report.record import Record
from formation_guidance.report.scene import Axes, Box, FleetStyle
from formation_guidance.report.zones import caption_of, zone_traces, zones_of

_BODY_AXIS = 0.07  # of the longest axis
_BODY_TINTS = (RED, GREEN, "#1565c0")  # x, y and z, as in RViz
_ROOM = 900, 430  # pixels, for the box
_MOST_STRETCH = 4  # a plane view that is more elongated than this has unequal scales
_FLAT = 0.01  # motion this much smaller than the rest is not blown up to fill a plot


def trajectory(record: Record) -> PageSection:
    scene = _Scene(record)
    box, axes = scene.box, scene.box.axes
    reach = _BODY_AXIS * box.extent.max() if record.turns.bodies else 0.0
    box.sides += 2 * reach
    drawn = box.figure(scene.traces(axes), _ROOM)
    clock = time_unit(scene.times[-1])
    if reach:
        _add_body_axes(drawn, record, scene, axes, reach, clock.size)
    drawn["timeline"] = {
        "times": scene.times / clock.size,
        "positions": box.unit.of(scene.positions),
        "unit": clock.name,
    }
    where = "Positions as they were recorded"
    if record.scenario is not None:
        where = f"True positions relative to {record.names[0]}, in "
        where += "its Hill frame" if scene.in_orbit else "inertial axes"
    return PageSection(
        "Trajectory",
        f"{where}, to scale. Drag to turn the view. The slider moves the craft here and in the "
        f"plane views.{caption_of(scene.zones)}",
        [drawn | {"cursor": axes}],
    )


def _add_body_axes(
    drawn: Figure, record: Record, scene: "_Scene", order: Axes, reach: float,
    clock: float,
) -> None:  # fmt: skip
    """Three traces ahead of the last, which the slider also moves."""
    bodies, arms = record.turns.bodies, (reach * body_axes(record)).astype(np.float32)
    roots = scene.box.unit.of(scene.positions[-1, bodies])
    for k, tint in enumerate(_BODY_TINTS):
        lines = with_gaps(list(np.stack((roots, roots + arms[-1, :, k]), axis=1)))
        drawn["data"].insert(-1, line(f"body {'xyz'[k]}", [lines[:, j] for j in order], tint, 5))
    times = record.turns.times / clock
    drawn["bodies"] = {"craft": bodies, "times": times, "arms": arms}


def planes(record: Record) -> PageSection:
    scene, figures = _Scene(record), []
    box = scene.box
    for across, up in ((1, 0), (1, 2), (2, 0)) if scene.in_orbit else ((0, 1), (0, 2), (1, 2)):
        small, large = sorted(box.extent[[across, up]])
        to_scale = not _FLAT * large <= small < large / _MOST_STRETCH
        halves = 0.55 * np.maximum(box.extent, _FLAT * box.extent.max())
        ranges = np.column_stack((box.centre - halves, box.centre + halves)).tolist()
        x, y = (axis(box.titles[k], range=ranges[k]) for k in (across, up))
        y |= {"scaleanchor": "x"} if to_scale else {}
        font = {"size": 12, "color": GREY}
        title = {"text": "" if to_scale else "not to scale", "x": 0.2, "y": 0.97, "font": font}
        drawn = chart(scene.traces((across, up)), x, y, 360, showlegend=False, title=title)
        figures.append(drawn | {"cursor": (across, up)})
    return PageSection("Plane views", "The same paths, seen along each axis.", figures)


class _Scene:
    """The paths and their marks, in metres."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self.times, states = record.frames.times, record.frames.states
        self.in_orbit = record.world.gravity is not None
        if record.scenario is not None:
            states = record.world.to_hill(states[:, :1], states)
        self.positions = states[..., :3]
        self.zones = zones_of(record, record.legs)
        shown = self.positions, *record.planned, *(zone.surface for zone in self.zones)
        self.box = Box(shown, self.in_orbit)
        self._burns = [self._burns_of(craft) for craft in range(len(record.names))]

    def traces(self, axes: Axes) -> list[Trace]:
        record, in_space = self._record, len(axes) == 3
        style = FleetStyle(record.names, self.box, axes, record.scenario is not None)
        seen, pen, dot = style.seen, style.pen, style.dot
        traces = zone_traces(self.zones, self.box, axes)
        if record.planned and in_space:
            paths = with_gaps([path for plan in record.planned for path in plan.swapaxes(0, 1)])
            traces.append(line("first plan", seen(paths), GREY, pen, visible="legendonly"))
        for tint, name, members in style.groups():
            group: Trace = {"legendgroup": name, "showlegend": False}
            traces.append(style.path(self.positions, tint, name, members))
            if arcs := [arc for k in members for arc in self._burns[k][0]]:
                traces.append(line(name, seen(with_gaps(arcs)), tint, 3.4 * pen, **group))
            if len(marks := np.concatenate([self._burns[k][1] for k in members])):
                traces.append(
                    dots(f"{name} fires", seen(marks), tint, 6.5 * dot, "diamond", **group)
                )
        traces += self._key(len(axes), pen, dot)
        firsts = np.isfinite(self.positions[..., 0]).argmax(axis=0)  # a topic may begin late
        starts = self.positions[firsts, np.arange(len(firsts))]
        traces.append(style.marks("start", starts, 9, "circle-open"))
        if record.summary and (pair := record.summary.min_separation_pair):
            when = np.array([record.summary.min_separation_time_s])
            ends = np.concatenate([self._at(record.names.index(name), when) for name in pair])
            traces.append(line("closest approach", seen(ends), RED, 2 * pen, "dot"))
        return [*traces, style.marks("now", self.positions[-1], 12) | {"showlegend": False}]

    def _key(self, dimensions: int, pen: float, dot: float) -> list[Trace]:
        """Empty traces that explain the marks in the legend."""
        nowhere, key = [[None]] * dimensions, []
        channels = self._record.firings.rows[:, firings.CHANNEL]
        doing = (
            "charged"
            if len(channels) and (channels == firings.CHARGE_CHANNEL).all()
            else "thrusting"
        )
        if any(arcs for arcs, _ in self._burns):
            key.append(line(doing, nowhere, GREY, 3.4 * pen))
        if any(len(marks) for _, marks in self._burns):
            key.append(dots("burn begins" if doing == "thrusting" else "charge begins", nowhere,
                            GREY, 12 * dot, "diamond"))  # fmt: skip
        return key

    def _burns_of(self, craft: int) -> tuple[list[Array], Array]:
        """The stretches of path flown under thrust or charge, and where each firing began."""
        rows = self._record.firings.rows
        rows = rows[rows[:, firings.CRAFT] == craft]
        rows = rows[np.argsort(rows[:, firings.START])]
        starts, reach = rows[:, firings.START], np.maximum.accumulate(rows[:, firings.END])
        begins = starts > np.append(-np.inf, reach[:-1]) + 1e-6
        arcs = []
        for start, end in zip(starts[begins], reach[np.roll(begins, -1)], strict=True):
            inside = self.times[slice(*np.searchsorted(self.times, (start, end)))]
            if len(inside) and end > start:
                arcs.append(self._at(craft, np.concatenate(([start], inside, [end]))))
        kicks = rows[:, firings.CHANNEL] == firings.IMPULSE_CHANNEL
        return arcs, self._at(craft, starts[begins | kicks])

    def _at(self, craft: int, times: Array) -> Array:
        return np.column_stack(
            [np.interp(times, self.times, p) for p in self.positions[:, craft].T]
        )
