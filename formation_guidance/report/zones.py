"""Keep-out spheres and approach corridors, as surfaces in the Hill frame."""

import math
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from formation_guidance.assembly.hardware import fleet_of
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.trajectory import Trajectory
from formation_guidance.dynamics.world import orbit_period
from formation_guidance.mission.constraints import Clock, NoThrust
from formation_guidance.mission.constraints.rules import Cone, Sphere
from formation_guidance.report.charts import AMBER, GREEN, RED, Trace, line, quantity
from formation_guidance.report.record import Leg, Record
from formation_guidance.report.scene import Axes, Box

_TURN = np.linspace(0, math.tau, 25)
_LATITUDES = np.linspace(0, math.pi, 13)[:, None]
_OUTLINE = np.linspace(0, math.tau, 73)
_MOST_ZONES = 12


class Zone(NamedTuple):
    """`surface` is a grid (U, V, 3) of Hill positions about the chief, in metres."""

    name: str
    tint: str
    surface: Array
    radius: float = 0.0  # of a sphere


def zones_of(record: Record, legs: Sequence[Leg]) -> list[Zone]:
    """What is in force in these maneuvers, or with none, between maneuvers. Each is given once."""
    if record.scenario is None or len(record.names) < 2:
        return []
    found: dict[Sphere | Cone, list[Leg | None]] = {}
    for leg in legs or (None,):
        for shape in _shapes(record, leg):
            found.setdefault(shape, []).append(leg)
    zones = []
    for shape, during in list(found.items())[:_MOST_ZONES]:
        zone = _sphere(shape) if isinstance(shape, Sphere) else _cone(record, during, shape)
        if len(during) < len(legs):
            numbers = [str(leg.index) for leg in during if leg]
            listed = ", ".join(numbers) if len(numbers) < 4 else f"{numbers[0]} and others"
            zone = zone._replace(name=f"{zone.name} (maneuver {listed})")
        zones.append(zone)
    return zones


def caption_of(zones: Iterable[Zone]) -> str:
    spheres = any(zone.radius for zone in zones)
    return " A sphere is drawn about the chief, and holds between every two craft." * spheres


def zone_traces(zones: Iterable[Zone], box: Box, axes: Axes) -> list[Trace]:
    """Surfaces in space, and their outlines in a plane view."""
    return [_mesh(zone, box) if len(axes) == 3 else _outline(zone, box, axes) for zone in zones]


def _shapes(record: Record, leg: Leg | None) -> Iterator[Sphere | Cone]:
    """Asked of each constraint as a planner asks, so that another package's are drawn too."""
    assert record.scenario is not None
    frames, world = record.frames, record.world
    k = min(int(frames.times.searchsorted(leg.start if leg else 0.0)), len(frames.times) - 1)
    start, fleet = slice(k, k + 1), fleet_of(record.scenario)
    coast = Trajectory.through(
        world, fleet, frames.masses[k], frames.times[start], frames.states[start]
    )
    clock = Clock(float(frames.times[k]), orbit_period(frames.states[0, 0], world))
    for constraint in record.scenario.mission.constraints_of(
        leg.maneuver if leg else None
    ).values():
        if not isinstance(constraint, NoThrust):  # it has no zone, and would search for eclipses
            zones = constraint.rules(coast, clock).zones
            yield from (zone for zone in zones if isinstance(zone, Sphere | Cone))


def _sphere(sphere: Sphere) -> Zone:
    across, along = np.sin(_LATITUDES), np.cos(_LATITUDES)
    parts = np.broadcast_arrays(along, across * np.cos(_TURN), across * np.sin(_TURN))
    name, tint = ("passive safety", AMBER) if sphere.horizon else ("keep-out", RED)
    label = f"{name}, {quantity(sphere.radius, 'm')}"
    return Zone(label, tint, sphere.radius * np.stack(parts, axis=-1), sphere.radius)


def _cone(record: Record, during: Sequence[Leg | None], cone: Cone) -> Zone:
    """It is drawn as far out as its craft went."""
    frames, axis = record.frames, np.array(cone.axis)
    first, last = during[0].start if during[0] else 0.0, during[-1].end if during[-1] else math.inf
    begins = min(int(frames.times.searchsorted(first)), len(frames.times) - 1)
    states = frames.states[begins : max(int(frames.times.searchsorted(last, "right")), begins + 1)]
    length = 1.05 * np.linalg.norm(states[:, cone.craft, :3] - states[:, 0, :3], axis=1).max()
    side = np.cross(axis, np.eye(3)[np.abs(axis).argmin()])
    side /= np.linalg.norm(side)
    ring = np.outer(np.cos(_TURN), side) + np.outer(np.sin(_TURN), np.cross(axis, side))
    rim = length * (math.cos(cone.half_angle) * axis + math.sin(cone.half_angle) * ring)
    name = f"{record.names[cone.craft]}'s corridor, {math.degrees(cone.half_angle):.4g} deg"
    if cone.half_angle > math.pi / 2:  # what the eye takes for the cone is then the forbidden side
        return Zone(f"outside {name}", RED, np.stack((0 * rim, rim)))
    return Zone(name, GREEN, np.stack((0 * rim, rim)))


def _mesh(zone: Zone, box: Box) -> Trace:
    rows, columns = zone.surface.shape[:2]
    corners = (columns * np.arange(rows - 1)[:, None] + np.arange(columns - 1)).ravel()
    halves = [np.add.outer(half, corners) for half in ((0, 1, columns), (1, columns + 1, columns))]
    return {
        "type": "mesh3d",
        "name": escape(zone.name),
        **dict(zip("xyz", box.seen(zone.surface.reshape(-1, 3), box.axes), strict=True)),
        **dict(zip("ijk", np.hstack(halves).tolist(), strict=True)),
        "color": zone.tint,
        "opacity": 0.16,
        "hoverinfo": "skip",
        "showlegend": True,
    }


def _outline(zone: Zone, box: Box, axes: Axes) -> Trace:
    """Both shapes are convex, so the outline is the point that lies furthest in each direction."""
    ways = np.array([np.cos(_OUTLINE), np.sin(_OUTLINE)])
    flat = zone.surface.reshape(-1, 3)[:, axes]
    edge = zone.radius * ways if zone.radius else flat[(flat @ ways).argmax(axis=0)].T
    look: Trace = {"fill": "toself", "fillcolor": f"{zone.tint}1f", "hoveron": "points"}
    return line(zone.name, list(box.unit.of(edge)), zone.tint, 0.8, **look)
