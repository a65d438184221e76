"""The section that shows the fleet in three dimensions: trails, the plan, targets and zones."""

from contextlib import suppress
from html import escape

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.mission.targets import Snapshot, Target
from formation_guidance.mission.targets.circle import CircleTarget
from formation_guidance.report.charts import GREY, Trace, dots, line, with_gaps
from formation_guidance.report.page import PageSection
from formation_guidance.report.record import spread
from formation_guidance.report.scene import Box, FleetStyle
from formation_guidance.report.zones import caption_of, zone_traces, zones_of
from formation_guidance.view.board import Board

_ROOM = 680, 460  # pixels, for the box
_HEIGHT = 580
_PLANNED_POINTS, _FEWEST_PLANNED = 4000, 40
# The box keeps still until something leaves it, or it is this many times too large.
_SPARE, _TOO_LARGE = 0.08, 2.5


class HillView:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._box: Box | None = None
        self._outlook: Array | None = None  # the points from which the camera's side is chosen

    def section(self) -> PageSection:
        board, record = self._board, self._board.record
        states = np.array([*board.trail, record.frames.states[-1]])
        trails = record.world.to_hill(states[:, :1], states)[..., :3]
        flown = [leg for leg in record.legs[-1:] if leg.index == board.status.index]
        plan, zones = self._planned(), zones_of(record, flown)
        targets = flown[0].maneuver.targets if flown else {}
        now = Snapshot(record.world, board.time, flown[0].start if flown else 0.0, states[-1])
        places = _places_of(targets, now)
        box = self._box_for([trails, plan, *places.values(), *(zone.surface for zone in zones)])
        style = FleetStyle(record.names, box, box.axes)
        traces = zone_traces(zones, box, box.axes)
        if plan.size:
            paths = style.seen(with_gaps(list(plan.swapaxes(0, 1))))
            traces.append(line("plan", paths, "#a9b4c0", 0.8 * style.pen, hoverinfo="skip"))
        traces += [style.path(trails, *group) for group in style.groups()]
        traces += _target_traces(places, record.names, style)
        traces.append(style.marks("now", trails[-1], 12) | {"showlegend": False})
        drawn = box.figure(traces, _ROOM, _HEIGHT)
        frame = "its Hill frame" if record.world.gravity else "inertial axes"
        caption = f"Relative to {record.names[0]}, in {frame}, to scale. Drag to turn the view."
        caption += "" if style.few else " Hover over a craft for its name."
        return PageSection("The fleet", caption + caption_of(zones), [drawn])

    def _planned(self) -> Array:
        """The rest of the latest plan, (T, N, 3)."""
        board, plan, count = self._board, self._board.plan, len(self._board.fleet)
        if plan is None or plan.index != board.status.index or board.status.maneuver is None:
            return np.empty((0, count, 3))
        kept = spread(len(plan.path), max(_PLANNED_POINTS // count, _FEWEST_PLANNED))
        return plan.path[kept[max(int(plan.times[kept].searchsorted(board.time)) - 1, 0) :]]

    def _box_for(self, parts: list[Array]) -> Box:
        in_orbit, old = self._board.record.world.gravity is not None, self._box
        needed = Box(parts, in_orbit)
        low, high = needed.points.min(axis=0), needed.points.max(axis=0)
        if old is not None:
            reach = np.maximum(high / old.unit.size - old.centre, old.centre - low / old.unit.size)
            fills = old.extent.max() * old.unit.size <= _TOO_LARGE * (high - low).max()
            if fills and (reach <= old.sides / 2).all():
                return old
        spare = _SPARE * (high - low)
        self._box = box = Box([low - spare, high + spare], in_orbit)
        if self._outlook is None and self._board.plan is not None:
            self._outlook = needed.points
        box.points = needed.points if self._outlook is None else self._outlook
        return box


def _places_of(targets: dict[str, Target], now: Snapshot) -> dict[str, Array]:
    """Relative elements are slow to turn into states one at a time, so they go together."""
    places, world = {}, now.world
    if roe := {name: target.roe for name, target in targets.items() if target.roe is not None}:
        with suppress(ValueError):
            states = world.from_roe(now.chief, np.array([*roe.values()]))
            places = dict(zip(roe, world.to_hill(now.chief, states)[:, None, :3], strict=True))
    return places | {name: _places(one, now) for name, one in targets.items() if name not in roe}


def _places(target: Target, now: Snapshot) -> Array:
    """Hill positions (K, 3): where the target is now, or a curve on which it may be anywhere."""
    with suppress(ValueError):
        return now.world.to_hill(now.chief, target.state(now))[None, :3]
    if isinstance(target, CircleTarget) and target.circle.rate is not None:
        return target.hill_at(np.linspace(0, 2 * np.pi, 61))[:, :3]
    if target.center is not None:
        return np.array([[0.0, target.center, 0.0]])
    return np.empty((0, 3))


def _target_traces(
    places: dict[str, Array], names: tuple[str, ...], style: FleetStyle
) -> list[Trace]:
    traces = []
    if curves := [points for points in places.values() if len(points) > 1]:
        traces.append(line("target circle", style.seen(with_gaps(curves)), GREY, style.pen, "dot"))
    if marked := [name for name, points in places.items() if len(points) == 1]:
        points = style.seen(np.concatenate([places[name] for name in marked]))
        tints = [style.tints[names.index(name)] for name in marked]
        texts = [escape(f"{name}'s target") for name in marked]
        size = 13 * style.dot
        traces.append(dots("target", points, tints, size, "diamond-open", text=texts))
    return traces
