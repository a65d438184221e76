"""What a player publishes from a bag, and under which names."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from formation_guidance.bags import storage
from formation_guidance.bags.mapped import MappedStates
from formation_guidance.bags.reader import Bag, seconds
from formation_guidance.bags.types import TYPES, typestore
from formation_guidance.messages import topics
from formation_guidance.messages.header import time_of
from formation_guidance.messages.states import state_messages
from formation_guidance.messages.table import JOURNAL, pose_topic

# Messages of these types tell what happened. Any other could be an order to something that moves:
# a PoseStamped may be a goal, and a Path a route to follow.
_OBSERVATIONS = {
    topic.type_name
    for topic in (
        topics.TRUTH, topics.STATE, topics.ATTITUDE, topics.ODOMETRY, topics.TF, topics.MARKERS
    )
}  # fmt: skip


class Outlet(NamedTuple):
    """`name` is relative to the run's namespace, unless the topic lay outside that."""

    name: str
    type: str
    latched: bool = False


class Item(NamedTuple):
    time: float
    outlet: Outlet
    data: bytes
    stamp: float | None = None  # of a craft's state


class Playlist:
    """A bag's readable topics. All but observations go under the namespace `commands_under`."""

    def __init__(self, bag: Bag, commands_under: str) -> None:
        self.bag, self.start, self.length = bag, bag.start, bag.end - bag.start
        self.outlets: dict[str, Outlet] = {}
        harmless = [bag.name_of(topic) for topic in (topics.SCENARIO, topics.SUMMARY)]
        raw = _raw_pose_topics(bag)
        for name, held in bag.topics.items():
            if not (held.readable and held.count):
                continue
            place = name.removeprefix(f"{bag.namespace}/")
            if held.type == topics.CLOCK.type_name and place.lstrip("/") == topics.CLOCK.name:
                place = topics.CLOCK.name
            elif commands_under and (
                name in raw or (held.type not in _OBSERVATIONS and name not in harmless)
            ):
                place = f"{commands_under}/{place.lstrip('/')}"
            self.outlets[name] = Outlet(place, held.type, held.latched)

    def items(self) -> Iterator[Item]:
        for record in self.bag.records(self.outlets):
            outlet, stamp = self.outlets[record.channel.name], None
            if (message := self.bag.decoded(record)) is None:
                continue
            if outlet.type == topics.STATE.type_name and not outlet.name.startswith("/"):
                stamp = time_of(message)
            yield Item(
                seconds(record.nanoseconds), outlet, storage.expanded(record.data or b""), stamp
            )


def _raw_pose_topics(bag: Bag) -> set[str]:
    """Those of a table run, which a live pilot would take for its cameras."""
    if bag.name_of(JOURNAL) not in bag.topics or (scenario := bag.scenario()) is None:
        return set()
    mocap = scenario.table_settings.mocap
    names = [pose_topic(name, robot, mocap).name for name, robot in scenario.robots.items()]
    return {f"{under}/{name.lstrip('/')}" for name in names for under in ("", bag.namespace)}


class MappedPlaylist(Playlist):
    """Only the states that a mapping gives, so that guidance can run on anyone's bag."""

    def __init__(self, bag: Bag, names: Sequence[str], states: MappedStates) -> None:
        self.bag, self.start, self.length = bag, 0.0, states.length
        self._states = states
        self.outlets = {
            name: Outlet(topics.STATE.of(name).name, topics.STATE.type_name) for name in names
        }

    def items(self) -> Iterator[Item]:
        for estimate in self._states:
            messages = state_messages(TYPES, estimate)
            for outlet, message in zip(self.outlets.values(), messages, strict=True):
                data = bytes(typestore().serialize_cdr(message, outlet.type))
                yield Item(estimate.time, outlet, data, estimate.time)
