"""The loop's messages for many ticks at once: the bytes and the order of the reference encoder."""

from collections.abc import Callable, Iterator, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from formation_guidance.bags import templates
from formation_guidance.bags.mcap_file import HEAD, Messages, write_heads
from formation_guidance.bags.templates import CHARGE_COLUMNS, THRUST_COLUMNS, Shape, Template
from formation_guidance.core.arrays import Array, Indices, Mask
from formation_guidance.core.clock import to_nanoseconds
from formation_guidance.core.segments import (
    CHARGE,
    COMMAND_STEPS,
    CRAFT,
    FRAME,
    Frame,
    TickSegments,
)
from formation_guidance.exchange.decisions import Status
from formation_guidance.messages import topics
from formation_guidance.messages.topics import Topic

_PER_CRAFT = (topics.TRUTH, topics.STATE, topics.THRUST, topics.CHARGE)  # in the order of sending


class Ticks(NamedTuple):
    """K ticks of N craft, with one status, and with neither a plan nor an order."""

    status: Status
    times: Array
    truths: Array  # (K, N, 7): each state and mass
    estimates: Array  # the same, followed by the flattened fields of `Filtered` if there are any
    commanded: TickSegments
    commanded_before: Array  # at the tick before the first
    fired: TickSegments | None  # as in `Truth`; None if no sensor needs it


class _Group(NamedTuple):
    """Messages of one template. A slot is a place among those that a tick may send."""

    template: Template
    ticks: Indices
    slots: Indices | int
    numbers: Array


class BulkEncoder:
    def __init__(self, names: Sequence[str], step: float, channel: Callable[[Topic], int]) -> None:
        self._names, self._life = names, COMMAND_STEPS * step
        slots = [*(kind.of(name) for kind in _PER_CRAFT for name in names), topics.STATUS]
        self._channels = np.array([channel(topic) for topic in slots])

    def encode(self, ticks: Ticks) -> tuple[Messages, Indices]:
        """The messages, and how many of them there are up to the end of each tick."""
        count = len(self._names)
        thrust, charge = (_Commands(ticks.commanded, count, each) for each in (False, True))
        sent = [each.sent(ticks.commanded_before) for each in (thrust, charge)]
        groups = [
            *self._truths(ticks),
            self._states(ticks),
            *self._commands(topics.THRUST, THRUST_COLUMNS, ticks.times, thrust, sent[0]),
            *self._commands(topics.CHARGE, CHARGE_COLUMNS, ticks.times, charge, sent[1]),
            *self._statuses(ticks.status, np.hstack(sent)),
        ]
        return self._filled(groups, to_nanoseconds(ticks.times))

    def _truths(self, ticks: Ticks) -> Iterator[_Group]:
        count, truths = len(self._names), ticks.truths.reshape(-1, 7)
        tick, craft = np.divmod(cells := np.arange(len(truths)), count)
        if ticks.fired is None:
            yield _Group(templates.truth_template(None), tick, craft, truths)
            return
        fired, chiefs = _Commands(ticks.fired, count, charges=False), cells - craft
        for own in _alike(fired.codes[chiefs] << 32 | fired.codes):
            pair = chiefs[own], own
            numbers = [truths[own], truths[pair[0]], *(fired.of(c, THRUST_COLUMNS) for c in pair)]
            template = templates.truth_template((fired.shape(pair[0]), fired.shape(own)))
            yield _Group(template, tick[own], craft[own], np.hstack(numbers))

    def _states(self, ticks: Ticks) -> _Group:
        count, numbers = len(self._names), ticks.estimates.reshape(-1, ticks.estimates.shape[2])
        tick, craft = np.divmod(np.arange(len(numbers)), count)
        return _Group(templates.state_template(numbers.shape[1] > 7), tick, count + craft, numbers)

    def _commands(
        self, topic: Topic, columns: list[int], times: Array, commands: "_Commands", sent: Mask
    ) -> Iterator[_Group]:
        count, every = len(self._names), np.flatnonzero(sent)
        for cells in (every[alike] for alike in _alike(commands.codes[every])):
            tick, craft = np.divmod(cells, count)
            numbers = np.column_stack((times[tick] + self._life, commands.of(cells, columns)))
            template = templates.command_template(topic, commands.shape(cells))
            yield _Group(template, tick, _PER_CRAFT.index(topic) * count + craft, numbers)

    def _statuses(self, status: Status, sent: Mask) -> Iterator[_Group]:
        made, bits = templates.StatusTemplates(status), np.packbits(sent, axis=1)
        for tick in _alike(bits.view(f"V{bits.shape[1]}").ravel()):
            named = (list(compress(self._names, half)) for half in sent[tick[0]].reshape(2, -1))
            yield _Group(made.naming(*named), tick, len(self._channels) - 1, np.empty((1, 0)))

    def _filled(self, groups: list[_Group], nanoseconds: Indices) -> tuple[Messages, Indices]:
        sizes = np.zeros((len(nanoseconds), len(self._channels)), dtype=int)
        for group in groups:
            sizes[group.ticks, group.slots] = HEAD.itemsize + len(group.template.data)
        starts = np.cumsum(sizes).reshape(sizes.shape) - sizes
        data = np.empty(sizes.sum(), np.uint8)
        stamps = np.stack(np.divmod(nanoseconds, 10**9), 1).astype(np.int32).view(np.int64)[:, 0]
        for template, tick, slots, numbers in groups:
            # A message's numbers go in by columns, which is far faster than to scattered places.
            records = np.empty((len(tick), HEAD.itemsize + len(template.data)), np.uint8)
            records[:, HEAD.itemsize :] = np.frombuffer(template.data, np.uint8)
            write_heads(records, self._channels[slots], nanoseconds[tick])
            for at in template.stamps + HEAD.itemsize:
                records[:, at : at + 8].view(np.int64)[:, 0] = stamps[tick]
            for at, source in zip(template.holes + HEAD.itemsize, template.sources, strict=True):
                records[:, at : at + 8].view(float)[:, 0] = numbers[:, source]
            whole = records.view(f"V{records.shape[1]}")[:, 0]
            templates.at_any_byte(data, whole.dtype)[starts[tick, slots]] = whole
        tick, slots = sizes.nonzero()
        at, channels, when = starts[tick, slots], self._channels[slots], nanoseconds[tick]
        totals = np.count_nonzero(sizes, axis=1).cumsum()
        return Messages(data, np.append(at, len(data)), channels, when), totals


class _Commands:
    """The thrust or the charge segments of each cell: tick times the count of craft, plus craft.

    Cells with equal `codes` have commands of one shape.
    """

    def __init__(self, segments: TickSegments, count: int, charges: bool) -> None:
        self._count, self._charges = count, charges
        kept = np.flatnonzero((segments.rows[:, CHARGE] != 0) == charges)
        cells = segments.ticks[kept] * count + segments.rows[kept, CRAFT].astype(int)
        self._rows = segments.rows[kept[cells.argsort(kind="stable")]]
        sizes = np.bincount(cells, minlength=(len(segments.bounds) - 1) * count)
        self._firsts, self.codes = sizes.cumsum() - sizes, sizes * len(Frame)
        self.codes[sizes > 0] += self._rows[self._firsts[sizes > 0], FRAME].astype(int)

    def sent(self, before: Array) -> Mask:
        """(K, N): a craft gets a command if it has segments, or had some and must now stop."""
        busy = self.codes.reshape(-1, self._count) > 0
        earlier = before[(before[:, CHARGE] != 0) == self._charges, CRAFT].astype(int)
        return busy | np.vstack((np.bincount(earlier, minlength=self._count) > 0, busy[:-1]))

    def shape(self, cells: Indices) -> Shape:
        return divmod(int(self.codes[cells[0]]), len(Frame))

    def of(self, cells: Indices, columns: list[int]) -> Array:
        """A row of numbers for each of these cells, which have one shape."""
        rows = self._firsts[cells, None] + np.arange(self.shape(cells)[0])
        return self._rows.take(rows, axis=0)[..., columns].reshape(len(cells), -1)


def _alike(keys: NDArray[Any]) -> list[Indices]:
    """The indices of each set of equal keys."""
    order = keys.argsort(kind="stable")
    changes = np.flatnonzero(keys[order[1:]] != keys[order[:-1]])
    return np.split(order, changes + 1) if len(keys) else []
