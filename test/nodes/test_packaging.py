"""What a ROS workspace needs of the package, as far as that can be checked without one."""

import ast
import os
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

import formation_guidance as fg
from formation_guidance.core.errors import InputError
from formation_guidance.engines.isolation import isolated
from formation_guidance.engines.launch.graph import processes, without
from formation_guidance.messages import topics

ROOT = Path(__file__).parents[2]
NO_ROSDEP_KEY = {"clarabel", "lz4", "mcap", "plotly", "pyerfa", "sgp4", "zstandard"}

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


def test_package_xml_names_every_library_that_has_a_rosdep_key():
    named = {re.sub(r"^python3-|-pip$", "", key) for key in depends(ROOT / "package.xml")}
    libraries = re.findall(r"^[\w-]+", (ROOT / "requirements.txt").read_text().lower(), re.M)
    assert {name.replace("pyyaml", "yaml") for name in libraries} - named == NO_ROSDEP_KEY
    assert set(topics.MESSAGES.values()) - named == {topics.PACKAGE}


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
