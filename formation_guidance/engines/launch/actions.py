"""What the launch files share: their arguments, and their nodes."""

import os
import re
import sys
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ament_index_python import get_packages_with_prefixes
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction
from launch_ros.actions import Node

from formation_guidance.assembly.loading import load_scenario
from formation_guidance.core.errors import InputError
from formation_guidance.core.stopping import STOP_WITH_PARENT
from formation_guidance.engines.isolation import checked_namespace
from formation_guidance.engines.launch.ending import Runs
from formation_guidance.engines.launch.graph import LEADERS, REMAPPINGS, Process, without
from formation_guidance.results.folder import check_folder, default_folder
from formation_guidance.scenario.model import Scenario
from formation_guidance.scenario.shipped import config_folder

_ARGUMENTS = {
    "scenario": ("demo", "A scenario file, or the name of a shipped scenario."),
    "set": ("", "Changes to the scenario, as key.path=value, separated by semicolons."),
    "rate": ("", "Run in real time at this multiple of the wall clock; empty for lock-step."),
    "out": ("", "The output folder; by default a new one under runs/."),
    "force": ("false", "Whether to replace an earlier run in that folder."),
    "namespace": ("", "The namespace of every node and topic, inside any that is pushed."),
    "rviz": ("false", "Whether to start RViz."),
    "view": ("false", "Whether to open the live view in a browser."),
    "without": ("", "Nodes to leave out, by kind or by craft, separated by semicolons."),
    "controller": ("", "FILE:NAME of a Python law that flies `method: external`."),
    "params_file": ("", "A ROS parameter file for the nodes."),
    "shutdown": ("true", "Whether to end the whole launch when its last run ends."),
}
_IN_EVERY_FILE = ("set", "namespace", "view", "without", "params_file", "shutdown")


def description(start: Callable[[Any], list[Any]], *arguments: Any) -> Any:
    """A launch file's content. The group keeps our defaults from reaching a parent's arguments."""
    actions = [*arguments, *declare(*_IN_EVERY_FILE), OpaqueFunction(function=start)]
    return LaunchDescription([GroupAction(actions)])


def declare(*names: str, **defaults: str) -> list[Any]:
    """Declare shared arguments by name; `defaults` replaces their usual default."""
    return [
        DeclareLaunchArgument(
            name,
            default_value=defaults.get(name, _ARGUMENTS[name][0]),
            description=_ARGUMENTS[name][1],
        )
        for name in names
    ]


class Given:
    """The arguments of one launch, checked before any process starts."""

    def __init__(self, context: Any) -> None:
        self._values, self.runs = context.launch_configurations, Runs.of(context)
        # Launch itself takes any name. In a parent's file, an unknown one is the parent's own.
        for name in set(self._values) - set(_ARGUMENTS) if _launched_directly(context) else ():
            if near := get_close_matches(name, _ARGUMENTS, 1, 0.85):
                raise InputError(f"{name}:= is not an argument; did you mean {near[0]}:=?")
        self.namespace = _inside(self.text("ros_namespace"), self.text("namespace"))
        self.left_out = re.findall(r"[^\s;,]+", self.text("without"))
        self.overrides = [part.strip() for part in self.text("set").split(";") if part.strip()]
        if self.text("rate"):
            self.overrides.append(f"rate={self.text('rate')}")

    def text(self, name: str) -> str:
        return str(self._values.get(name, ""))

    def flag(self, name: str) -> bool:
        value = self.text(name).lower()
        if value not in ("true", "false", "1", "0"):
            raise InputError(f"{name}:={value}: use true or false")
        return value in ("true", "1")

    def scenario(self) -> Scenario:
        return load_scenario(self.text("scenario"), self.overrides)

    def outputs(self) -> dict[str, Any]:
        """The parameters of the node that writes the output folder."""
        if any(kind in self.left_out for kind in LEADERS):
            return {}
        folder = Path(self.text("out") or default_folder(self.text("scenario")))
        if not self.text("out") and folder.resolve() in self.runs.folders:
            folder = folder.with_name(folder.name + self.namespace.replace("/", "-"))
        check_folder(folder, self.flag("force"))
        self.runs.claim(self.namespace, folder)
        viewed = {"viewed": True} if self.flag("view") else {}
        return {"out": str(folder), "force": self.flag("force"), **viewed}

    def parameter_files(self) -> list[str]:
        if (file := self.text("params_file")) and not Path(file).is_file():
            raise InputError(f"params_file:={file}: there is no such file")
        return [file] if file else []


def nodes(graph: Sequence[Process], given: Given, leader: Any = None) -> list[Any]:
    """The actions of one run. `leader` is a process that leads it in place of one of ours."""
    others = []
    view = [Process("view", {})] * given.flag("view")
    for process in (*without(graph, given.left_out), *view):
        node = Node(
            package="formation_guidance",
            executable=f"{process.kind}_node",
            namespace=given.namespace or "/",
            ros_arguments=process.arguments(),
            parameters=given.parameter_files(),
            remappings=list(REMAPPINGS),
            output="screen",
            additional_env={STOP_WITH_PARENT: "1"},
            sigterm_timeout="60",  # time to finish the outputs after Ctrl-C
        )
        if process.leader:
            leader = node
        else:
            others.append(node)
    return given.runs.watched(leader, others, given.flag("shutdown"))


def rviz(given: Given, config: str = "formation.rviz") -> list[Any]:
    if not given.flag("rviz"):
        return []
    if "rviz2" not in get_packages_with_prefixes():
        raise InputError("rviz:=true needs the rviz2 package; install it, or leave this out")
    return [
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=given.namespace or "/",
            arguments=["-d", str(config_folder() / config)],
            parameters=[{"use_sim_time": True}],
            remappings=[*REMAPPINGS, ("/tf", "tf")],
        )
    ]


def _inside(pushed: str, given: str) -> str:
    """A parent often pushes its own `namespace` argument, which we then inherit: it counts once."""
    outer, inner = f"/{pushed.strip('/')}".rstrip("/"), checked_namespace(given)
    if given.startswith("/"):
        return inner
    return outer if outer.endswith(inner) else outer + inner


def _launched_directly(context: Any) -> bool:
    path, words = Path(context.locals.current_launch_file_path), sys.argv[1:]
    by_package = "formation_guidance" in words and path.name in words
    return by_package or any(os.path.realpath(word) == str(path.resolve()) for word in words)
