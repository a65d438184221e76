"""The launch file under the real `ros2 launch`, wherever that is installed."""

import os
import shutil
import signal
from importlib.util import find_spec
from pathlib import Path

import pytest
from view.watching import Client

import formation_guidance as fg
from formation_guidance.messages import topics

# Not importorskip: importing `launch` changes how every logger in this process behaves.
pytestmark = pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")),
    reason="ros2 launch is not installed; it is not on PyPI",
)

LAUNCH = ["ros2", "launch", Path(__file__).parents[2] / "launch/formation.launch.py", "out:=out"]


def test_a_launch_flies_and_ends_by_itself(ros):
    changes = "set:=step=120; output={bag: false, report: false}"
    launch = ros.start([*LAUNCH, "scenario:=roe_in_plane", "namespace:=one", changes])
    assert ros.finish(launch) == 0
    assert ros.summary()["status"] == "reached"
    assert "has died" not in ros.output(launch)


def test_a_launch_serves_the_live_view(ros):
    changes = "set:=step=120; output={bag: false, report: false}"
    launch = ros.start([*LAUNCH, "scenario:=roe_in_plane", "namespace:=one", "view:=true", changes])
    page = Client.printed_by(ros, launch)
    page.until(lambda picture: picture["pace"] and picture["pace"]["rate"] > 1)
    page.press("rate", 0)
    assert page.last()["verdict"] == ["reached", ""]
    assert ros.finish(launch) == 0 and "has died" not in ros.output(launch)


@pytest.mark.parametrize(
    "argument, words",
    [("set:=step=1 kg", "not a unit of time"), ("scenari:=demo", "did you mean scenario")],
)
def test_a_bad_argument_starts_no_process(ros, argument, words):
    launch = ros.start([*LAUNCH, argument])
    assert ros.finish(launch) == 1
    assert words in ros.output(launch) and "process started" not in ros.output(launch)


def test_no_node_outlives_a_killed_launch(ros):
    launch = ros.start([*LAUNCH, "scenario:=free_flight", "rate:=1"])
    ros.until(lambda: "flying" in ros.output(launch))
    children = ros.children_of(launch)
    launch.kill()
    ros.until(lambda: not any(map(ros.is_running, children)))
    assert len(children) == 4


def test_a_refused_run_fails_the_launch(ros):
    launch = ros.start([*LAUNCH, "scenario:=roe_in_plane", "set:=maneuvers.0.duration=100"])
    assert ros.finish(launch) == 1
    assert "out of reach" in ros.output(launch)


PARENT = """
from launch import LaunchDescription
from launch.actions import *
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import PushRosNamespace

def include(**arguments):
    arguments.setdefault("set", "step=300; output={bag: false, report: false}")
    source = PythonLaunchDescriptionSource(%r)
    return IncludeLaunchDescription(source, launch_arguments=arguments.items())

def generate_launch_description():
    return LaunchDescription([%s])
"""


def parent(ros, actions, *arguments):
    file = ros.folder / "parent.launch.py"
    file.write_text(PARENT % (str(LAUNCH[2]), actions))
    return ros.start(["ros2", "launch", file, *arguments])


def test_two_formations_under_pushed_namespaces_end_as_they_do_alone(ros):
    example = Path(__file__).parents[2] / "examples/two_formations.launch.py"
    changes = ("step=120", "output={bag: false, report: false}")
    parents_own = ("scenario_2:=roe_cross_track", "rviz2:=true", "forces:=all")
    launch = ros.start(["ros2", "launch", example, f"set:={';'.join(changes)}", *parents_own])
    assert ros.finish(launch) == 0 and "has died" not in ros.output(launch)
    lengths = set()
    for name in ("roe_in_plane", "roe_cross_track"):
        (folder,) = (ros.folder / "runs").glob(f"{name}-*")
        alone = ros.folder / name
        lengths.add(fg.run(fg.load_scenario(name, changes), alone).summary.duration_s)
        assert (folder / "states.csv").read_bytes() == (alone / "states.csv").read_bytes()
    assert len(lengths) == 2


def test_a_failed_formation_fails_the_launch_but_lets_the_other_finish(ros):
    refused = "include(scenario='roe_in_plane', namespace='b', set='maneuvers.0.duration=100')"
    launch = parent(ros, f"include(scenario='roe_in_plane', namespace='a'), {refused}")
    assert ros.finish(launch) == 1
    folders = sorted((ros.folder / "runs").iterdir())
    assert sorted(ros.summary(folder)["status"] for folder in folders) == ["aborted", "reached"]


def test_a_parent_can_outlive_the_run_and_keeps_its_own_defaults(ros):
    actions = """
        DeclareLaunchArgument('namespace', default_value='lab'),
        PushRosNamespace(LaunchConfiguration('namespace')),
        include(scenario='roe_cross_track', shutdown='false', out='out'),
        DeclareLaunchArgument('rate', default_value='its own'),
        LogInfo(msg=['rate is ', LaunchConfiguration('rate')]),
        ExecuteProcess(cmd=['sleep', '1000'])"""
    summary = ros.listen(topics.SUMMARY.under("lab"))
    launch = parent(ros, actions)
    ros.until(lambda: summary and ros.output(launch).count("finished cleanly") == 4)
    assert [child.name() for child in ros.children_of(launch)] == ["sleep"]
    assert "rate is its own" in ros.output(launch) and ros.summary()["status"] == "reached"


def test_nodes_can_be_left_out_and_given_a_parameter_file(ros):
    (ros.folder / "p.yaml").write_text("/simulator: {ros__parameters: {start_timeout: 3.0}}")
    left_out = "without:=guidance;spacecraft"
    launch = ros.start([*LAUNCH, "scenario:=roe_in_plane", left_out, "params_file:=p.yaml"])
    assert ros.finish(launch) == 1 and ros.output(launch).count("process started") == 1
    assert ros.summary()["reason"].endswith("chief, deputy for 3 s")


@pytest.mark.parametrize(
    "actions, words",
    [
        ("include(), include()", "would take each other's commands"),
        ("include(namespace='a', out='x'), include(namespace='b', out='x')", "its own out:="),
    ],
)
def test_formations_that_would_clash_are_refused(ros, actions, words):
    launch = parent(ros, actions)
    assert ros.finish(launch) == 1 and words in ros.output(launch)


def test_an_interrupted_run_fails_the_launch(ros):
    launch = ros.start([*LAUNCH, "scenario:=free_flight", "rate:=1"])
    ros.until(lambda: "flying" in ros.output(launch))
    os.killpg(launch.pid, signal.SIGINT)
    assert ros.finish(launch) == 1 and ros.summary()["reason"] == "stopped by Ctrl-C"
