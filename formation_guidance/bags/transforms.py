"""A frame's poses from a bag's tree of transforms: /tf, with /tf_static."""

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from formation_guidance.bags.bodies import (
    ORIENTATION,
    POSE,
    POSITION,
    STAMP,
    Address,
    Body,
    Note,
    bodies_on,
)
from formation_guidance.bags.reader import Bag, shown
from formation_guidance.bags.time_base import on_one_time_base
from formation_guidance.core.arrays import Array, Mask
from formation_guidance.core.errors import InputError
from formation_guidance.messages import topics

STATIC = "_static"  # after the name of the topic of moving transforms
_DEEPEST = 100  # links in a chain
_LONG_GAP = 10  # usual gaps between a link's messages; it is not interpolated across more


class Tree:
    """Each link is the pose of a child frame in its parent, and goes by the child's name."""

    def __init__(self, bag: Bag, topic: str) -> None:
        self._topic = topic
        self.moving = bodies_on(bag, topic) if not topic.endswith(STATIC) else {}
        self._links: dict[str, Body] = {}
        for static in (f"/{topics.TF.name}{STATIC}", topic.removesuffix(STATIC) + STATIC):
            if bag.holds(static, topics.TF.type_name):
                self._links |= bodies_on(bag, static)
        self._links |= self.moving

    @property
    def frames(self) -> list[str]:
        """Every frame that has a parent."""
        return list(self._links)

    def poses(self, address: Address, note: Note) -> tuple[Array, str]:
        """A frame's rows, and the frame that they are in: the reference, or else the root.

        The times are those of the link that changes most often. The others are interpolated, as
        tf2 does it, and never extrapolated. Raises InputError.
        """
        up, down, frame = self._path(address)
        links = [self._rows(child, address, note) for child in (*up, *down)]
        if not all(map(len, links)):
            return links[0][:0], frame
        changes = [np.diff(rows[:, POSE], axis=0).any(axis=1).sum() for rows in links]
        rows = links[int(np.argmax(changes))] if any(changes) else self._longest_link(links, note)
        covered = np.ones(len(rows), dtype=bool)
        for child, link, count in zip((*up, *down), links, changes, strict=True):
            if count and link is not rows:
                known = _covers(link[:, STAMP], rows[:, STAMP])
                covered &= known
                if not known.all():
                    note(f"skipped {(~known).sum()} poses with no transform of {shown(child)!r}")
        rows = rows[covered]
        if len(rows):
            placed = [
                _at(link if count else link[:1], rows[:, STAMP])
                for link, count in zip(links, changes, strict=True)
            ]
            position, turn = _composed(placed[: len(up)])
            origin, axes = _composed(placed[len(up) :])
            rows[:, POSITION] = axes.inv().apply(position - origin)
            rows[:, ORIENTATION] = (axes.inv() * turn).as_quat()
        return rows, frame

    def _path(self, address: Address) -> tuple[list[str], list[str], str]:
        """The links from the frame up to the ancestor that it shares with the reference, those
        from the reference up to there, and the reference."""
        own = self._ancestry(address.body, address.reference)
        if not address.reference:
            return own[:-1], [], own[-1]
        other = self._ancestry(address.reference, *own)
        if other[-1] not in own or address.body == address.reference:
            raise InputError(
                f"{shown(str(address))}: no chain of transforms leads from one of these frames to "
                f"the other; the first lies under {shown(', '.join(self._ancestry(own[0])[1:]))}"
            )
        return own[: own.index(other[-1])], other[:-1], address.reference

    def _ancestry(self, frame: str, *ends: str) -> list[str]:
        """The frame and its ancestors, up to the root or to one of `ends`."""
        chain = [frame]
        while chain[-1] in self._links and chain[-1] not in ends:
            parent, *others = self._links[chain[-1]].frames or [""]
            if others:
                raise InputError(
                    f"{shown(self._topic)}: the frame {shown(chain[-1])!r} changes its parent from "
                    f"{shown(parent)!r} to {shown(others[0])!r}"
                )
            if parent in chain or len(chain) > _DEEPEST:
                raise InputError(
                    f"{shown(self._topic)}: the transforms above {shown(frame)!r} form a loop, or "
                    f"a chain of more than the limit of {_DEEPEST}"
                )
            chain.append(parent)
        return chain

    def _rows(self, child: str, address: Address, note: Note) -> Array:
        def noted(text: str) -> None:
            note(text if child == address.body else f"in the link to {shown(child)!r}, {text}")

        rows = self._links[child].usable_rows(noted)
        if child in self.moving:
            return on_one_time_base(rows, noted)
        if (rows[:, POSE] != rows[-1:, POSE]).any():
            noted("the static transform changes, and the last one is used throughout")
        return rows[-1:]

    def _longest_link(self, links: list[Array], note: Note) -> Array:
        """A frame that never moves lasts as long as the tree does, which may be one message."""
        quiet = [body.usable_rows(lambda _: None) for body in self.moving.values()]
        longest = max(quiet or links, key=len)
        return on_one_time_base(longest, note)


def _covers(known: Array, times: Array) -> Mask:
    gaps = np.diff(known)
    after = known.searchsorted(times).clip(1, len(known) - 1)
    near = (gaps[after - 1] <= _LONG_GAP * np.median(gaps)) | np.isin(times, known)
    return (times >= known[0]) & (times <= known[-1]) & near


def _at(link: Array, times: Array) -> tuple[Array, Rotation]:
    if len(link) == 1:
        link = np.repeat(link, len(times), axis=0)
        return link[:, POSITION], Rotation.from_quat(link[:, ORIENTATION])
    known = link[:, STAMP]
    position = np.column_stack([np.interp(times, known, axis) for axis in link[:, POSITION].T])
    return position, Slerp(known, Rotation.from_quat(link[:, ORIENTATION]))(times)


def _composed(links: list[tuple[Array, Rotation]]) -> tuple[Array, Rotation]:
    """The pose of the first link's child in the last link's parent."""
    position, turn = np.zeros(3), Rotation.identity()
    for offset, rotation in links:
        position, turn = offset + rotation.apply(position), rotation * turn
    return position, turn
