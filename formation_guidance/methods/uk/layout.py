"""A maneuver's constraints, sorted into coupled groups and packed for the kernel."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from formation_guidance.core.arrays import Array, Indices
from formation_guidance.core.errors import Refusal
from formation_guidance.methods.base import Request
from formation_guidance.methods.uk.custom import Custom
from formation_guidance.methods.uk.options import UkOptions
from formation_guidance.methods.uk.paths import (
    FEWEST_KNOTS,
    KNOT_WIDTH,
    direct_path,
    held_paths,
    knot_count,
    natural_path,
)
from formation_guidance.methods.uk.rows import CONSTRAINT_WIDTH, MEMBER_WIDTH, Kind
from formation_guidance.mission.targets import OffsetTarget, Target

MAX_COUPLED_ROWS = 600


@dataclass(frozen=True, eq=False)
class Layout:
    """The tables that `rows` and `equation` describe."""

    chief_shares: bool
    constraints: Array
    paths: Array
    members: Array
    groups: Indices
    rows: Indices
    owners: Indices
    customs: list[tuple[Custom, int, int]]  # each with its first term and its count of rows


@dataclass(frozen=True)
class _Block:
    """One constraint: `rows` rows, each with a term for each of its craft."""

    source: Kind | Custom
    craft: list[int]
    rows: int
    numbers: tuple[float, ...] = (0.0, 0.0, 0.0)


def is_moving_point(target: Target) -> bool:
    return target.hill is not None and any(target.hill[3:])


def needs_path(target: Target) -> bool:
    return is_moving_point(target) or (target.fixes_state and target.hill is None)


def follows_orbit(target: Target) -> bool:
    """Whether its path is tied to the chief's predicted orbit."""
    return needs_path(target) and not isinstance(target, OffsetTarget)


def lay_out(request: Request, options: UkOptions, direct: bool) -> Layout:
    """Circles must have their rates. `direct` takes a moving point by a cubic, not by an orbit."""
    chief_shares = options.chief_shares(request.maneuver)
    on_paths = [i for i, target in request.targets.items() if needs_path(target)]
    paths = _paths(request, on_paths, direct)
    first = request.time - request.began
    knots = (first, first + request.duration / (len(paths) - 1))
    blocks = [
        _Block(_path_kind(target), [i], 3, (on_paths.index(i), *knots))
        if i in on_paths
        else _target_block(i, target)
        for i, target in request.targets.items()
    ]
    blocks += _distance_blocks(request) + _custom_blocks(request, options)

    constraints, customs = [], []
    groups, rows, owners = [0], [0], list[int]()
    for group in _coupled(blocks, chief_shares):
        for block in group:
            if isinstance(block.source, Custom):
                customs.append((block.source, len(owners), block.rows))
            else:
                pair = block.craft[0], block.craft[-1]
                constraints.append((block.source, len(owners), *pair, *block.numbers))
            for _ in range(block.rows):
                owners += block.craft
                rows.append(len(owners))
        groups.append(len(rows) - 1)
    if (largest := np.diff(groups).max(initial=0)) > MAX_COUPLED_ROWS:
        raise Refusal(
            f"{largest} constraints are coupled and the limit is {MAX_COUPLED_ROWS}; "
            "three distances for each craft are enough to fix a shape"
        )
    return Layout(
        chief_shares, np.array(constraints, dtype=float).reshape(-1, CONSTRAINT_WIDTH), paths,
        _members(request, chief_shares), np.array(groups), np.array(rows),
        np.array(owners, dtype=np.int64), customs,
    )  # fmt: skip


def _paths(request: Request, craft: list[int], direct: bool) -> Array:
    targets = request.targets
    held = [i for i in craft if _is_followed(targets[i], request.maneuver.held)]
    natural = [i for i in craft if i not in held and (targets[i].roe or not direct)]
    knots = knot_count(request, len(held + natural)) if held or natural else FEWEST_KNOTS
    paths = np.empty((knots, len(craft), KNOT_WIDTH))
    for some, tabulate in ((held, held_paths), (natural, natural_path)):
        if some:
            paths[:, [craft.index(i) for i in some]] = tabulate(request, some, knots)
    for k, i in enumerate(craft):
        if i not in held + natural:
            paths[:, k] = direct_path(request, i, knots)
    return paths


def _is_followed(target: Target, held: bool) -> bool:
    """Whether the path is the target itself at every instant, and does not just end there."""
    return isinstance(target, OffsetTarget) or (held and target.hill is None)


def _path_kind(target: Target) -> Kind:
    return Kind.INERTIAL_PATH if isinstance(target, OffsetTarget) else Kind.PATH


def _target_block(i: int, target: Target) -> _Block:
    if target.hill is not None:
        return _Block(Kind.POINT, [i], 3, target.hill[:3])
    circle = target.circle
    assert circle is not None and circle.rate is not None
    if circle.phase is None:
        return _Block(Kind.FREE_CIRCLE, [i], 2, (circle.radius, circle.rate, 0.0))
    return _Block(Kind.PHASED_CIRCLE, [i], 3, (circle.radius, circle.rate, circle.phase))


def _distance_blocks(request: Request) -> list[_Block]:
    distances, index = request.maneuver.distances, request.fleet.names.index
    links = Counter(name for a, b, _ in distances for name in (a, b))
    return [
        _Block(Kind.DISTANCE, [index(a), index(b)], 1, (length, links[a] + links[b] > 2, 0.0))
        for a, b, length in distances
    ]


def _members(request: Request, chief_shares: bool) -> Array:
    """A shape's anchors are its craft with a motion of their own, or else all of its craft."""
    index = request.fleet.names.index
    pairs = [(index(a), index(b)) for a, b, _ in request.maneuver.distances]
    shapes = DisjointSet(i for pair in pairs for i in pair)
    for pair in pairs:
        shapes.merge(*pair)
    placed = set(request.targets) if chief_shares else {0, *request.targets}
    rows = [
        (i, shapes[i], i in placed or not placed & shapes.subset(i), i not in placed)
        for i in shapes
    ]
    return np.array(rows, dtype=float).reshape(-1, MEMBER_WIDTH)


def _custom_blocks(request: Request, options: UkOptions) -> list[_Block]:
    hill = request.world.to_hill(request.states[0], request.states)
    elapsed = request.time - request.began
    customs = [Custom(given, request.fleet.names) for given in options.constraints]
    return [
        _Block(one, one.craft, len(one.errors(elapsed, hill[one.craft, :3]))) for one in customs
    ]


def _coupled(blocks: list[_Block], chief_shares: bool) -> list[list[_Block]]:
    """Blocks that push a common craft. A leading chief is not pushed, so it joins nothing."""
    pushed = [[i for i in block.craft if i or chief_shares] for block in blocks]
    joined = DisjointSet(i for craft in pushed for i in craft)
    for craft in pushed:
        for i in craft:
            joined.merge(craft[0], i)
    groups: dict[int, list[_Block]] = {}
    for block, craft in zip(blocks, pushed, strict=True):
        groups.setdefault(joined[craft[0]], []).append(block)
    return list(groups.values())
