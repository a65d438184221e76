"""Subscriptions to each craft's state, of whichever type and reliability its publisher has."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from formation_guidance.messages import topics
from formation_guidance.messages.header import BadMessage
from formation_guidance.messages.topics import Topic
from formation_guidance.nodes.base import FormationNode
from formation_guidance.nodes.decoding import Decoder

_LOOK_PERIOD = 0.25  # wall seconds
NAME_UNKNOWN = "_NODE_NAME_UNKNOWN_"  # rmw learns of a publisher before it learns its node


class StateFeed:
    """A topic has one type at a time, so the graph is watched until each craft has been heard."""

    def __init__(
        self,
        node: FormationNode,
        wanted: Sequence[Topic],
        callback: Callable[[int, Any], None],
        depth: int,
    ) -> None:
        self._node, self._topics, self._callback, self._depth = node, list(wanted), callback, depth
        self._subscriptions: dict[int, list[Any]] = {}
        self._unheard = set(range(len(wanted)))
        self._timer = node.every(_LOOK_PERIOD, self._look)

    def expect_states(self) -> None:
        """Subscribe now, without waiting to see a publisher."""
        for craft in range(len(self._topics)):
            self._subscribe(craft)

    def _subscribe(self, craft: int) -> None:
        topic = self._topics[craft]
        take = partial(self._take, craft, Decoder(topic))
        self._subscriptions[craft] = self._node.subscribe_either(topic, take, self._depth, raw=True)

    def _take(self, craft: int, decode: Decoder, data: bytes) -> None:
        try:
            message = decode(data)
        except BadMessage as fault:
            self._node.warn_once(f"{self._topics[craft].name}: dropped a message, since {fault}")
            return
        self._unheard.discard(craft)
        self._callback(craft, message)

    def _look(self) -> None:
        if not self._unheard:
            self._timer.cancel()
        for craft in self._unheard:
            topic = self._topics[craft]
            offered = {info.topic_type for info in publishers_on(self._node, topic)}
            kinds = (topic, *(topic._replace(message=kind) for kind in ("State", "Odometry")))
            found = next((kind for kind in kinds if kind.type_name in offered), None)
            if found is None and offered:
                self._node.warn_once(
                    f"{topic.name} is {min(offered)}; send {topics.STATE.type_name} or "
                    f"{topics.ODOMETRY.type_name}"
                )
            elif found is not None and craft not in self._subscriptions:
                self._topics[craft] = found
                self._subscribe(craft)
            elif found not in (None, topic):  # the next look finds the name free
                for subscription in self._subscriptions.pop(craft):
                    self._node.destroy_subscription(subscription)


def publishers_on(node: FormationNode, topic: Topic) -> list[Any]:
    return node.get_publishers_info_by_topic(topic.name)


def has_own_navigation(node: FormationNode, craft: str) -> bool | None:
    """Whether a user's node sends this craft's state; None while the graph cannot tell."""
    senders = {info.node_name for info in publishers_on(node, topics.STATE.of(craft))}
    senders.discard(NAME_UNKNOWN)
    return senders.isdisjoint((f"{craft}_spacecraft", "player")) if senders else None
