"""Messages from the bytes of a raw subscription, by the quickest way that suits each."""

from typing import Any

from rclpy.serialization import deserialize_message

from formation_guidance.messages import topics, wire
from formation_guidance.messages.header import BadMessage
from formation_guidance.messages.topics import Topic
from formation_guidance.nodes.types import TYPES

_READERS = {topics.STATE.message: wire.exact_state, topics.THRUST.message: wire.thrust_command}


class Decoder:
    """For one topic. Its messages are only for reading, and a Status is good until the next."""

    def __init__(self, topic: Topic) -> None:
        self._kind, self._read = getattr(TYPES, topic.message), _READERS.get(topic.message)
        self._repeats = topic.message == topics.STATUS.message
        self._data = b""
        self._message: Any = None

    def __call__(self, data: bytes) -> Any:
        """Raises BadMessage."""
        if self._read is not None:
            return self._read(data) or self._by_rclpy(data)
        if self._repeats and (stamp := wire.new_stamp(data, self._data)):
            when = self._message.header.stamp
            when.sec, when.nanosec = stamp
        else:
            self._data, self._message = data, self._by_rclpy(data)
        return self._message

    def _by_rclpy(self, data: bytes) -> Any:
        try:
            return deserialize_message(data, self._kind)
        except Exception:  # its class depends on the release
            raise BadMessage(f"it is not our {self._kind.__name__}") from None
