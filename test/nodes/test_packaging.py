"""What a ROS workspace needs of the package, as far as that can be checked without one."""

import ast
import os
import re
import runpy
import sys
import sysconfig
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

import formation_guidance as fg
from formation_guidance.core.errors import InputError
from formation_guidance.engines.isolation import isolated
from formation_guidance.engines.launch.graph import processes, without
from formation_guidance.messages import topics

ROOT = Path(__file__).parents[2]
# In rosdistro, each of these resolves to an apt package on Ubuntu 22.04 and 24.04, and Debian 12.
APT_KEYS = "dev hypothesis jsonschema numpy psutil pytest rich setuptools venv yaml"

# Each of these was found in the source of Humble's rclpy, launch or launch_ros.
IN_HUMBLE = {
    "rclpy.action": "ActionServer CancelResponse",
    "rclpy.clock": "Clock ClockType",
    "rclpy.duration": "Duration",
    "rclpy.exceptions": "InvalidTopicNameException",
    "rclpy.executors": "ExternalShutdownException SingleThreadedExecutor",
    "rclpy.node": "Node",
    "rclpy.parameter": "Parameter",
    "rclpy.qos": "DurabilityPolicy QoSProfile ReliabilityPolicy qos_policy_name_from_kind",
    "rclpy.qos_event": "SubscriptionEventCallbacks",
    "rclpy.serialization": "deserialize_message serialize_message",
    "rclpy.signals": "SignalHandlerOptions",
    "rclpy.task": "Future",
    "rclpy.time": "Time",
    "launch": "LaunchDescription",
    "launch.actions": "DeclareLaunchArgument EmitEvent ExecuteProcess GroupAction "
    "IncludeLaunchDescription OpaqueFunction RegisterEventHandler Shutdown",
    "launch.event_handlers": "OnProcessExit",
    "launch.events.process": "ShutdownProcess",
    "launch.launch_description_sources": "PythonLaunchDescriptionSource",
    "launch.substitutions": "LaunchConfiguration PathJoinSubstitution",
    "launch_ros.actions": "Node PushRosNamespace",
    "launch_ros.substitutions": "FindPackageShare",
}


def depends(path):
    return {one.text for one in ElementTree.parse(path).getroot() if one.tag.endswith("depend")}


@pytest.mark.parametrize("file", ["package.xml", "msg/package.xml"])
def test_rosdep_needs_no_pip(file):
    libraries = {key for key in depends(ROOT / file) if "-" in key}  # no ROS package has a hyphen
    assert libraries <= {f"python3-{name}" for name in APT_KEYS.split()}


def test_package_xml_names_every_package_of_messages():
    assert set(topics.MESSAGES.values()) - depends(ROOT / "package.xml") == {topics.PACKAGE}


@pytest.fixture
def workspace():
    return runpy.run_path(str(ROOT / "building/workspace.py"))


def test_a_workspace_shows_its_venv_to_the_systems_ros2(workspace, tmp_path, monkeypatch):
    (hook,) = yaml.safe_load((ROOT / "colcon.pkg").read_text())["hooks"]
    monkeypatch.setattr(sys, "executable", str(tmp_path / "bin/python"))
    workspace["write_hook"](tmp_path / "install")
    assert (tmp_path / "install" / hook).read_text() == ""
    (tmp_path / "pyvenv.cfg").touch()
    workspace["write_hook"](tmp_path / "install")
    libraries = sysconfig.get_path("purelib", "posix_prefix", {"base": tmp_path})
    line = f"append-non-duplicate;PYTHONPATH;{libraries}\n"
    assert (tmp_path / "install" / hook).read_text() == line


def test_an_isolated_build_finds_the_sourced_ros(workspace, tmp_path, monkeypatch):
    ours = f"python{sysconfig.get_python_version()}"
    right = [tmp_path / f"lib/{ours}/site-packages", tmp_path / f"local/lib/{ours}/dist-packages"]
    for folder in (*right, tmp_path / "lib/python3.8/site-packages"):
        folder.mkdir(parents=True)
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"{tmp_path}:")
    assert workspace["ros_python_folders"]() == list(map(str, right))


def test_the_example_package_waits_for_the_one_that_builds_the_messages():
    ours = ElementTree.parse(ROOT / "package.xml").findtext("name")
    assert ours in depends(ROOT / "examples/my_controller/package.xml")


def test_every_ros_import_exists_in_humble_or_has_a_fallback():
    lacking = []
    for folder in ("formation_guidance", "launch", "examples"):
        for path in (ROOT / folder).rglob("*.py"):
            if not re.search(r"from (rclpy|launch)", text := path.read_text()):
                continue
            nodes = list(ast.walk(ast.parse(text)))
            tried = [line for node in nodes if isinstance(node, ast.Try) for line in node.body]
            lacking += [
                f"{path.name}: {node.module}.{alias.name}"
                for node in nodes
                if isinstance(node, ast.ImportFrom) and node not in tried
                if node.module.split(".")[0] in ("rclpy", "launch", "launch_ros")
                for alias in node.names
                if alias.name not in IN_HUMBLE.get(node.module, "").split()
            ]
    assert not lacking, "look these up in Humble's source, and then list them"


def test_humble_is_kept_on_this_machine_by_its_own_variable(monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", "humble")
    monkeypatch.delenv("ROS_LOCALHOST_ONLY", raising=False)
    with isolated(""):
        assert os.environ["ROS_LOCALHOST_ONLY"] == "1"
    assert "ROS_LOCALHOST_ONLY" not in os.environ


def test_a_graph_can_do_without_a_kind_or_a_craft():
    graph = processes(fg.load_scenario("roe_in_plane"), "roe_in_plane", (), {})
    kept = without(graph, ["simulator", "deputy"])
    assert [(one.kind, one.parameters.get("craft")) for one in kept] == [
        ("guidance", None),
        ("spacecraft", ["chief"]),
    ]
    assert all((ROOT / f"scripts/{one.kind}_node").exists() for one in graph)
    with pytest.raises(InputError, match="did you mean 'deputy'"):
        without(graph, ["depty"])


@pytest.mark.parametrize(
    "text",
    [
        "/a/deputy_spacecraft: {ros__parameters: {scenario: roe_in_plane}}\n"
        "/b/chief_spacecraft: {ros__parameters: {scenario: roe_in_plane}}",
        "/**: {ros__parameters: {scenario: demo, craft: deputy}}\n"
        "a: {deputy_spacecraft: {ros__parameters: {scenario: roe_in_plane}}}",
    ],
)
def test_a_parameter_file_is_read_by_the_nodes_visible_name(ros, text):
    (ros.folder / "p.yaml").write_text(text)
    states, truth = ros.listen(topics.STATE.of("a/deputy")), ros.speak(topics.TRUTH.of("a/deputy"))
    ros.formation("node", "spacecraft", "--ros-args", "-r", "__ns:=/a", "--params-file", "p.yaml")
    ros.until(lambda: truth.publish(truth.msg_type(mass=7.0)) or states)
    assert states[0].mass == 7 and not ros.node.count_publishers("a/chief/state")
