"""Whole table runs through ROS."""

import re
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed here")

from flying import scenario
from std_srvs.srv import SetBool, Trigger
from tables import SHORT

from formation_guidance import api
from formation_guidance.engines.launch.graph import table_processes
from formation_guidance.messages import table as topics
from formation_guidance.nodes.types import TYPES
from formation_guidance.testbed.messages import report_of

# Long enough for a busy machine.
PATIENT = ["table.safety={state_timeout: 1.5, guidance_timeout: 3}", "table.tolerance=5 cm"]
WAITS = {"out": "out", "timeout": 150, "start_timeout": 150}


@pytest.fixture
def short(ros):
    (ros.folder / "short.yaml").write_text(SHORT)
    return "short.yaml"


def start(ros, backend, *changes):
    graph = table_processes(scenario(SHORT, *changes), "short.yaml", changes, WAITS, backend)
    return {process.kind: ros.node_process(process.kind, **process.parameters) for process in graph}


@pytest.mark.parametrize(
    "changes, options",
    [(["table.mocap.frame_rate=240", "table.virtual=[a]"], ["--processes"]),
     (["table.mode=closed_loop", "table.mocap.message=odometry"], [])],
)  # fmt: skip
def test_both_engines_give_the_same_files(ros, short, formation, changes, options):
    sets = [word for change in changes for word in ("--set", change)]
    assert ros.finish(ros.formation("run", short, "--out", "out", *sets, *options)) == 0
    api.run(scenario(SHORT, *changes), ros.folder / "direct")
    for name in ("summary.json", "states.csv", "commands.csv", "table.csv"):
        assert (ros.folder / "out" / name).read_text() == (ros.folder / "direct" / name).read_text()
    assert formation("replay", "out")[0] == formation("replay", "out", "--pilot")[0] == 0


def test_another_process_plays_the_hardware(ros, short):
    lab = ros.start([sys.executable, Path(__file__).with_name("lab_hardware.py")])
    nodes = start(ros, "hardware", *PATIENT, "table.mocap.origin=[2, 1, 0]")
    reports, duties = ros.listen(topics.STATUS), ros.listen(topics.DUTY.of("b"))
    arm = ros.node.create_client(SetBool, topics.ARM_SERVICE)

    def ready():
        return len(reports) > 15 and not any(report_of(m, "ab").reason for m in reports[-15:])

    ros.until(lambda: ready() and arm.service_is_ready())
    assert duties and not any(any(message.data) for message in duties)  # it never arms itself
    answer = arm.call_async(SetBool.Request(data=True))
    ros.until(answer.done)
    assert answer.result().success

    assert [ros.finish(node) for node in nodes.values()] == [0, 0, 0]
    assert ros.summary()["table"]["measured_on"] == "estimate"
    assert "another scenario" not in ros.output(nodes["guidance"])
    ros.until(lambda: not any(duties[-1].data))
    ax, ay, bx, by = map(float, ros.output(lab).splitlines()[-2].split())
    assert (bx - ax, by - ay) == pytest.approx((1.2, 0), abs=0.05)


def test_on_hardware_a_stuck_valve_is_named_and_held_until_the_operator_stops_it(ros, short):
    lab = ros.start([sys.executable, Path(__file__).with_name("lab_hardware.py"), "5"])
    nodes = start(ros, "hardware", *PATIENT, "table.mocap.origin=[2, 1, 0]")
    reports, duties = ros.listen(topics.STATUS), ros.listen(topics.DUTY.of("b"))
    arm = ros.node.create_client(SetBool, topics.ARM_SERVICE)
    stop = ros.node.create_client(Trigger, topics.STOP_SERVICE)

    def armed():
        answer = arm.call_async(SetBool.Request(data=True))
        return ros.until(answer.done) and answer.result().success

    ros.until(lambda: reports and not report_of(reports[-1], "ab").reason and armed())
    ros.until(lambda: "only by firing" in ros.output(nodes["mission"]))
    count = len(duties)
    ros.until(lambda: len(duties) > count + 20)
    report = report_of(reports[-1], "ab")
    assert report.holding and "valve 5 of b is stuck open" in report.reason
    assert np.mean([message.data[2] for message in duties[-20:]]) > 0.8  # the opposite valve
    assert all(node.poll() is None for node in nodes.values())
    place = [float(word) for word in ros.output(lab).splitlines()[-2].split()[2:]]
    assert place == pytest.approx((0.42, -0.03), abs=0.15)

    stop.call_async(Trigger.Request())
    assert ros.finish(nodes["mission"]) == 1 and ros.finish(nodes["pilot"]) == 0
    assert "valve 5 of b is stuck open" in ros.summary()["reason"]


@pytest.mark.parametrize(
    "victim, number, words",
    [("guidance", signal.SIGSTOP, "guidance node"), ("mission", signal.SIGKILL, None)],
)
def test_robots_brake_when_a_node_hangs_or_dies(ros, short, victim, number, words):
    slope = ["table.tilt=[0, 1.2 mrad]", "table.size=[8, 8]", "table.scale.time=1"]
    nodes = start(ros, "sim", "rate=1", *PATIENT, *slope)
    reports, duties = ros.listen(topics.STATUS), ros.listen(topics.DUTY.of("b"))
    ros.until(lambda: duties and any(duties[-1].data))  # in real time too, a simulation arms itself
    nodes[victim].send_signal(number)
    ros.until(lambda: reports[-1].status[0].message == "halted")
    assert "guidance" in report_of(reports[-1], "ab").reason
    ros.until(lambda: np.abs(report_of(reports[-1], "ab").states[:, 1, :2]).max() < 0.005)
    if words:
        assert ros.finish(nodes["mission"]) == 1 and words in ros.summary()["reason"]
        assert ros.finish(nodes["pilot"]) == 0
        ros.until(lambda: not any(duties[-1].data))


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGQUIT])
def test_the_record_of_a_trip_survives_a_signal(ros, short, formation, number):
    blind = "table.simulation.events=[{kind: outage, at: 0.5, robot: b}]"  # so the run goes on
    sets = [word for change in (*PATIENT, blind) for word in ("--set", change)]
    run = ros.formation("run", short, "--out", "out", "--rate", "1", *sets)
    table = ros.folder / "out/table.csv"
    ros.until(lambda: table.exists() and table.read_text().count(",b,,,") > 5)  # it is flushed
    run.send_signal(number)
    assert ros.finish(run) == 1 and "the pose of b" in ros.summary()["reason"]
    assert "another scenario" not in ros.output(run)
    status, output = formation("replay", "out", "--pilot")
    assert status == 0 and "halted: the pose of b is more than" in output


def test_the_valve_check_on_another_processs_robot(ros, short):
    ros.start([sys.executable, Path(__file__).with_name("lab_hardware.py")])
    changes = (
        *PATIENT,
        "table.mocap.origin=[2, 1, 0]",
        "table.size=[9, 9]",
        "table.mocap.noise=3 mm",
    )
    sets = [word for change in (*changes, "table.robot.mass=15") for word in ("--set", change)]
    check = ros.formation("valves", short, "--hardware", "--robot", "b", *sets)
    reports = ros.listen(topics.STATUS)
    arm = ros.node.create_client(SetBool, topics.ARM_SERVICE)

    def armed():
        answer = arm.call_async(SetBool.Request(data=True))
        return ros.until(answer.done) and answer.result().success

    ros.until(lambda: reports and not report_of(reports[-1], "b").reason and armed())
    assert ros.finish(check) == 1 and "crossed" not in ros.output(check)
    mass = re.search(r"as if its mass were ([\d.]+) kg, not 15", ros.output(check))
    assert float(mass[1]) == pytest.approx(19.6, rel=0.15)


def test_a_simulation_stops_if_real_cameras_share_its_topics(ros, short):
    ros.node.create_publisher(TYPES.PoseStamped, "vrpn_mocap/a/pose", 1)
    run = start(ros, "sim", "table.scale.time=0.02")["mission"]
    assert ros.finish(run) == 1
    assert "must not share topics" in ros.summary()["reason"]


@pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 program is not on PATH")
def test_the_launch_file(ros, short):
    launch = ["ros2", "launch", Path(__file__).parents[2] / "launch/testbed.launch.py"]
    assert ros.finish(ros.start([*launch, f"scenario:={short}", "backend:=sim", "out:=out"])) == 0
    assert ros.summary()["table"]["tracking_rms_m"] < 0.01
    refused = ros.start([*launch, "backend:=hardware", "set:=table.scale.length=10"])
    assert ros.finish(refused) == 1
    assert "would work" in ros.output(refused) and "process started" not in ros.output(refused)
