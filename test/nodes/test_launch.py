"""The launch file under the real `ros2 launch`, wherever that is installed."""

import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest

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
