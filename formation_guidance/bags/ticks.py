"""The loop's ticks, put together again from a bag's state, command and status topics."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from formation_guidance.bags.reader import Bag
from formation_guidance.core.errors import InputError
from formation_guidance.core.states import Estimate
from formation_guidance.messages import topics
from formation_guidance.messages.commands import Rows, charge_rows, thrust_rows
from formation_guidance.messages.header import BadMessage, time_of
from formation_guidance.messages.states import check_state, estimate_of

# Topics keep no order among themselves. One may lag this many ticks before it counts as lost.
_MOST_LAG = 500
_KINDS = (topics.STATE, topics.THRUST, topics.CHARGE)


class Tick(NamedTuple):
    """`status` is guidance's recorded message, if the bag has any, and `commands` what it sent."""

    time: float
    estimate: Estimate | None
    status: Any = None
    commands: Sequence[list[float]] = ()
    missing: Sequence[str] = ()  # the topics that lack their message for this tick


def state_topics(bag: Bag, names: Sequence[str]) -> list[str]:
    """Raises InputError unless each craft has recorded states."""
    wanted = [bag.name_of(topics.STATE.of(name)) for name in names]
    if absent := [name for name in wanted if not bag.holds(name, topics.STATE.type_name)]:
        raise InputError(
            f"{bag.path} has no states on {', '.join(absent[:5])}. To take a craft's state from "
            f"other poses, add --map name=/topic. It holds:\n{bag.listing()}"
        )
    return wanted


def recorded_ticks(bag: Bag, names: Sequence[str]) -> Iterator[Tick]:
    """Those that guidance answered, in its order; with no status topic, each set of states."""
    state_topics(bag, names)
    status = bag.name_of(topics.STATUS)
    answered = bag.holds(status, topics.STATUS.type_name)
    window = _Window(bag, names)
    due: deque[tuple[float, Any]] = deque()
    last = None
    for topic, _, message in bag.messages([*window.topics, *([status] if answered else [])]):
        time = time_of(message)
        if topic != status:
            window.add(topic, time, message)
        begins = topic == status if answered else window.has_states(time)
        if begins and time != last:  # a tick that is sent again is answered again
            due.append((time, message if answered else None))
            last = time
        while due and (len(due) > _MOST_LAG or not window.missing(*due[0])):
            yield window.take(*due.popleft())
    for time, message in due:
        yield window.take(time, message)


class _Window:
    """The messages of the latest stamps, by topic."""

    def __init__(self, bag: Bag, names: Sequence[str]) -> None:
        self._bag = bag
        self._states = [bag.name_of(topics.STATE.of(name)) for name in names]
        every = {
            bag.name_of(kind.of(name)): (kind, craft)
            for kind in _KINDS
            for craft, name in enumerate(names)
        }
        self.topics = {t: found for t, found in every.items() if bag.holds(t, found[0].type_name)}
        self._open: dict[float, dict[str, Any]] = {}

    def add(self, topic: str, time: float, message: Any) -> None:
        kind, craft = self.topics[topic]
        try:
            if kind is topics.STATE:
                check_state(message)
            else:
                message = (thrust_rows if kind is topics.THRUST else charge_rows)(message, craft)
        except BadMessage as fault:
            self._bag.note(f"{topic}: skipped a message, since {fault}")
            return
        self._open.setdefault(time, {})[topic] = message
        if len(self._open) > 2 * _MOST_LAG:
            del self._open[next(iter(self._open))]

    def has_states(self, time: float) -> bool:
        return not self.missing(time, None)

    def missing(self, time: float, status: Any) -> list[str]:
        found = self._open.get(time, {})
        return [name for name in (*self._states, *self._listed(status)) if name not in found]

    def take(self, time: float, status: Any) -> Tick:
        missing, found = self.missing(time, status), self._open.pop(time, {})
        states = [found[name] for name in self._states if name in found]
        commands: Rows = [row for name in self._listed(status) for row in found.get(name, ())]
        estimate = estimate_of(states) if len(states) == len(self._states) else None
        return Tick(time, estimate, status, commands, missing)

    def _listed(self, status: Any) -> list[str]:
        if status is None:
            return []
        sent = ((topics.THRUST, status.thrust_sent), (topics.CHARGE, status.charge_sent))
        return [self._bag.name_of(kind.of(name)) for kind, craft in sent for name in craft]
