"""What is read straight from a message's bytes is what rclpy reads."""

import numpy as np
import pytest

from formation_guidance.bags.types import TYPES, deserialised, typestore
from formation_guidance.messages import topics, wire
from formation_guidance.messages.commands import thrust_message
from formation_guidance.messages.header import BadMessage, header, stamp

pytest.importorskip("rclpy", reason="ROS 2 is not installed here")

from rclpy.serialization import deserialize_message, serialize_message

from formation_guidance.nodes import types
from formation_guidance.nodes.decoding import Decoder

FRAMES = ["é" + "x" * k for k in range(8)] + [""]  # every padding
MOTION = {"position": np.array([1.0, 2, 3]), "velocity": np.array([4.0, 5, 6]), "mass": 7.0}


def encoded(message, little_endian=True):
    kind = message.__msgtype__
    return bytes(typestore().serialize_cdr(message, kind, little_endian=little_endian))


def by_rclpy(topic, data):
    return deserialize_message(data, getattr(types.TYPES, topic.message))


def same(ours, theirs):
    if hasattr(ours, "_fields"):
        return all(same(getattr(ours, name), getattr(theirs, name)) for name in ours._fields)
    if isinstance(ours, list):
        return len(ours) == len(theirs) and all(map(same, ours, theirs))
    return bool(np.all(ours == theirs))


def usual_messages(frame):
    head = header(TYPES, -2.25, frame)
    yield topics.STATE, TYPES.State(header=head, **MOTION)
    for count in (1, 3):
        rows = np.arange(8.0 * count).reshape(-1, 8) * [1, 1, 1, 0, 1, 1, 1, 1]
        command = thrust_message(TYPES, stamp(TYPES, 0.0), rows.tolist(), 9.5)
        command.header = head
        yield topics.THRUST, command


@pytest.mark.parametrize("frame", FRAMES)
def test_usual_messages_are_read_without_rclpy(frame):
    for topic, message in usual_messages(frame):
        theirs = by_rclpy(topic, encoded(message))
        for data in (encoded(message), serialize_message(theirs)):
            ours = Decoder(topic)(data)
            assert isinstance(ours, tuple) and same(ours, theirs)


def test_others_are_left_to_rclpy():
    others = [(topic, encoded(message, False)) for topic, message in usual_messages("inertial")]
    others.append((topics.THRUST, encoded(TYPES.ThrustCommand(expires=1.0))))
    for name in ("covariance", "relative", "relative_covariance"):
        others.append((topics.STATE, encoded(TYPES.State(**MOTION, **{name: np.zeros(9)}))))
    for topic, data in others:
        assert Decoder(topic)(data) == by_rclpy(topic, data)


def test_a_message_that_is_cut_short_is_bad():
    for topic, message in usual_messages("inertial"):
        for size in range(4, len(data := encoded(message)), 7):
            with pytest.raises(BadMessage):
                Decoder(topic)(data[:size])


@pytest.mark.parametrize("frame", FRAMES)
def test_a_truth_becomes_its_state(frame):
    fields = {"header": header(TYPES, 3.5, frame), **MOTION}
    truth = TYPES.Truth(**fields, chief=np.ones(7))
    state = deserialised(wire.state_from_truth(encoded(truth)), topics.STATE.type_name)
    assert encoded(state) == encoded(TYPES.State(**fields))
    assert wire.state_from_truth(encoded(truth, False)) is None


def test_a_repeated_status_takes_its_own_stamp():
    decode = Decoder(topics.STATUS)
    for time, sent in ((1.0, ["a"]), (2.5, ["a"]), (3.0, ["b"]), (3.0, []), (4.25, [])):
        data = encoded(TYPES.Status(header=header(TYPES, time, "inertial"), thrust_sent=sent))
        assert decode(data) == by_rclpy(topics.STATUS, data)
