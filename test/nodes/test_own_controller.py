"""`method: external`: a user's node reads states and sends commands, and nothing else."""

import csv
import math
import signal
import sys
from functools import partial
from pathlib import Path

import pytest
from pytest import approx

import formation_guidance as fg
from formation_guidance.assembly.loading import maneuver_from_text
from formation_guidance.core.errors import InputError
from formation_guidance.messages import topics
from formation_guidance.messages.header import time_of

EXAMPLES = Path(__file__).parents[2] / "examples"
SCENARIO = EXAMPLES / "controller.yaml"
BARE = "output={bag: false, report: false}"
AT = "targets: {deputy: {hill: [0, %d, 0, 0, 0, 0]}}"


def run(ros, scenario, *overrides):
    sets = [word for override in overrides for word in ("--set", override)]
    return ros.formation("run", scenario, "--out", "out", "--namespace", "a", *sets)


def example(ros):
    return ros.start([sys.executable, EXAMPLES / "controller.py", "--ros-args", "-r", "__ns:=/a"])


def answer_with(ros, craft, command, kind=topics.THRUST, qos=10):
    """Answer each of a craft's states with the segments that `command(time)` gives, if not None."""
    from formation_guidance.nodes.types import TYPES

    message = getattr(TYPES, kind.message)
    publisher = ros.node.create_publisher(message, f"a/{craft}/{kind.name}", qos)

    def answer(state):
        if (segments := command(time_of(state))) is not None:
            publisher.publish(message(header=state.header, segments=segments))

    ros.node.create_subscription(TYPES.State, f"a/{craft}/state", answer, 10)


def push(time, duration, delta_v=(0.0, 1e-4, 0.0)):
    from formation_guidance.nodes.types import TYPES

    return [TYPES.ThrustSegment(start=time, duration=float(duration), delta_v=list(delta_v))]


def fired(ros):
    with (ros.folder / "out/commands.csv").open() as file:
        return list(csv.DictReader(file))


def test_the_example_flies_between_other_maneuvers_and_is_recorded_and_drawn(ros):
    """The example never stops pulling towards 100 m, so the last maneuver shows who is obeyed."""
    maneuvers = (
        "{method: coast, duration: 100 s}",
        f"{{method: external, duration: 2405 s, {AT % 100}, tolerance: 0.1}}",
        f"{{method: optimal, duration: 1000 s, {AT % 130}, tolerance: 0.1}}",
    )
    flight = run(ros, SCENARIO, f"maneuvers=[{', '.join(maneuvers)}]")
    ros.until(lambda: "for the external controller on deputy/thrust_command" in ros.output(flight))
    example(ros)
    assert ros.finish(flight) == 0
    summary = ros.summary()
    coast, external, optimal = summary["maneuvers"]
    assert coast["delta_v_m_s"] == 0 and "command" not in " ".join(summary["notes"])
    assert (external["method"], external["start_s"], external["end_s"]) == ("external", 100, 2505)
    assert external["delta_v_m_s"] > 0.3 and external["planned"]["delta_v_m_s"] is None
    assert optimal["delta_v_m_s"] == approx(optimal["planned"]["delta_v_m_s"], rel=1e-6)
    assert "external" in (ros.folder / "out/report.html").read_text()

    from formation_guidance.bags.reader import open_bag

    commands = open_bag(ros.folder / "out").messages(["/deputy/thrust_command"])
    pulls = [time_of(m) for _, _, m in commands if m.header.frame_id == "hill" and m.segments]
    assert [time for time in pulls if time < 2505] == list(range(100, 2505, 10))
    replay = ros.formation("replay", "out")
    assert ros.finish(replay) == 0 and "external controller's commands" in ros.output(replay)


def test_no_thrust_is_an_answer_and_misses_even_over_best_effort(ros):
    from rclpy.qos import qos_profile_sensor_data

    answer_with(ros, "deputy", lambda _: [], qos=qos_profile_sensor_data)
    assert ros.finish(run(ros, SCENARIO, "maneuvers.0.duration=200 s", BARE)) == 1
    summary = ros.summary()
    assert (summary["status"], summary["duration_s"], summary["delta_v_m_s"]) == ("missed", 200, 0)


def test_charge_and_thrust_are_all_waited_for_where_no_craft_has_a_target(ros):
    from formation_guidance.nodes.types import TYPES

    def charge(time):
        return [TYPES.ChargeSegment(start=time, duration=10.0, charge=1e-6)]

    scenario = fg.load_scenario("coulomb_triangle")
    for name in scenario.names:
        answer_with(ros, name, charge, topics.CHARGE)
    answer_with(ros, scenario.names[0], partial(push, duration=10))
    changes = ("maneuvers.0.method=external", "maneuvers.0.options={}", "maneuvers.0.duration=300")
    ros.finish(run(ros, "coulomb_triangle", *changes, "step=10", BARE))
    rows = fired(ros)  # an unbroken burn is one row
    assert [(row["duration_s"], row["charge_c"]) for row in rows] == [("300.0", "1e-6")] * 3
    assert float(rows[0]["dvy"]) == approx(30 * 1e-4) and ros.summary()["notes"] == []


def test_in_real_time_a_late_and_then_dead_controller_is_named_and_its_thrust_ends(ros):
    answer_with(ros, "deputy", lambda time: push(time, 1e5) if time in (0, 20) else None)
    common = {"scenario": str(SCENARIO), "overrides": ["rate=20", "maneuvers.0.duration=1 day"]}
    common["overrides"].append(BARE)
    for kind in ("guidance", "spacecraft"):
        ros.node_process(kind, "/a", **common)
    simulator = ros.node_process("simulator", "/a", out="out", timeout=4, **common)
    assert ros.finish(simulator) == 1
    summary = ros.summary()
    assert summary["reason"] == (
        "no answer from the external controller on deputy/thrust_command for 4 s"
    )
    assert any("external controller was late for" in note for note in summary["notes"])
    assert max(float(row["start_s"]) + float(row["duration_s"]) for row in fired(ros)) <= 50


def test_segments_timed_from_the_stamp_are_explained(ros):
    answer_with(ros, "deputy", lambda _: push(0.0, 10))
    ros.finish(run(ros, SCENARIO, "maneuvers.0.duration=50 s", BARE))
    assert "`start` counts from the start of the run" in ros.summary()["notes"][0]


def test_the_example_flies_robots_on_a_table(ros):
    table = ("environment.type=table", "table={size: [4 m, 4 m], robot: {profile: stanford}}")
    near = ("spacecraft.deputy.initial.hill=[0, 110, 0, 0, 0, 0]", "maneuvers.0.duration=800 s")
    controller = example(ros)
    assert ros.finish(run(ros, SCENARIO, *table, *near, "maneuvers.0.tolerance=1", BARE)) == 0
    summary = ros.summary()
    critically_damped = 10 * (1 + 4) * math.exp(-4)
    assert summary["maneuvers"][0]["miss_m"] == approx(critically_damped, rel=0.05)
    assert summary["table"]["tracking_rms_m"] < 0.02
    controller.send_signal(signal.SIGINT)
    assert ros.finish(controller) == 0


def test_the_direct_engine_refuses_before_it_writes(formation, tmp_path):
    status, output = formation("run", SCENARIO, "--engine", "direct", "--out", "out")
    assert status == 2 and "--engine ros" in output and not (tmp_path / "out").exists()


def test_a_plan_goes_on_from_the_controllers_target():
    maneuvers = f"{{method: external, duration: 1 h, {AT % 100}}}, "
    maneuvers += f"{{method: optimal, duration: 1 h, {AT % 100}}}"
    external, after = fg.plan(fg.load_scenario(SCENARIO, [f"maneuvers=[{maneuvers}]"]))
    assert external["miss_m"] is None and external["delta_v_m_s"] is None
    assert after["delta_v_m_s"] < 0.005


def test_it_cannot_be_ordered_where_the_scenario_has_no_controller():
    with pytest.raises(InputError, match="only if the scenario also lists it"):
        maneuver_from_text("{method: external, duration: 1 h}", fg.load_scenario("demo"))
