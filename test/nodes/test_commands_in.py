"""The test plays guidance to a real simulator, and sends it what guidance never should."""

import csv
import math

import pytest

from formation_guidance.exchange.decisions import Phase, Status
from formation_guidance.messages import topics
from formation_guidance.messages.commands import thrust_message
from formation_guidance.messages.decisions import status_fields
from formation_guidance.messages.header import header, stamp, time_of

# The deputy has 5e-5 m/s^2.
SCENARIO = [
    "step=10",
    "output={bag: false, report: false}",
    "spacecraft.deputy.thruster.on_off=false",
]


def test_only_sound_commands_are_flown(ros):
    from formation_guidance.nodes.types import TYPES

    ros.listen(topics.TRUTH.of("chief"))
    truth = ros.listen(topics.TRUTH.of("deputy"))
    thrust, status = ros.speak(topics.THRUST.of("deputy")), ros.speak(topics.STATUS)
    simulator = ros.node_process(
        "simulator",
        scenario="roe_in_plane",
        overrides=SCENARIO,
        out="out",
        timeout=150,
        start_timeout=150,
    )
    ros.until(lambda: thrust.get_subscription_count() and status.get_subscription_count())

    def command(when, start, duration, delta_v, frame="rtn", expires=0.0):
        rows = [[1, float(start), float(duration), 0, 0.0, delta_v, 0.0, 0.0]]
        message = thrust_message(TYPES, stamp(TYPES, when), rows, expires)
        message.header.frame_id = frame
        return message

    def answer(time, *commands, phase=Phase.STANDBY):
        """The last command has this tick's stamp, and one topic keeps its order."""
        fields = status_fields(TYPES, Status(phase))
        sent = ["deputy"] if commands else []
        ros.until(lambda: time_of(truth[-1]) == time)
        for message in commands:
            thrust.publish(message)
        status.publish(
            TYPES.Status(header=header(TYPES, time, "inertial"), thrust_sent=sent, **fields)
        )

    ros.until(lambda: ros.node.count_publishers("clock") and truth)
    answer(0, *[command(0, 2, 4, 1e-4)] * 2)  # a duplicate
    answer(10, command(10, 10, 30, 3e-4))  # good, and meant to last
    answer(20, command(0, 20, 10, 4e-4), command(900, 20, 10, 4e-4), command(20, 20, 10, math.nan))
    answer(30, command(30, 30, 10, 1e-4, frame="body"))
    answer(40, command(40, 40, 10, 1.0))  # over the limit
    answer(50, command(50, 50, 100, 1e-3, expires=65.0))
    for time in (60, 70):  # silence
        answer(time)
    answer(80, phase=Phase.FINISHED)
    assert ros.finish(simulator) == 1 and "was never flown" in ros.summary()["reason"]

    with (ros.folder / "out/commands.csv").open() as file:
        flown = [
            float(row[key])
            for row in csv.DictReader(file)
            for key in ("start_s", "duration_s", "dvy")
        ]
    assert flown == pytest.approx([2, 4, 1e-4, 10, 10, 1e-4, 40, 10, 5e-4, 50, 15, 1.5e-4])
    notes = " ".join(ros.summary()["notes"])
    for words in (
        "before the one in force",
        "ahead of the clock",
        "not finite",
        "'body'",
        "scaled down",
    ):
        assert words in notes


def test_a_publisher_with_another_qos_is_named(ros):
    from rclpy.qos import qos_profile_sensor_data

    from formation_guidance.nodes.types import TYPES

    ros.node.create_publisher(TYPES.Truth, "chief/truth", qos_profile_sensor_data)
    node = ros.node_process("spacecraft", scenario="demo", craft="chief")
    ros.until(lambda: "is not heard" in ros.output(node))
    assert "chief/truth" in ros.output(node) and "RELIABILITY" in ros.output(node)
