"""The arguments and actions of replay.launch.py."""

import atexit
import shutil
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, ExecuteProcess

from formation_guidance.bags.reader import open_bag
from formation_guidance.bags.sources import parse_mapping
from formation_guidance.bags.ticks import state_topics
from formation_guidance.core.errors import InputError
from formation_guidance.core.units import to_si
from formation_guidance.engines.isolation import checked_namespace
from formation_guidance.engines.launch import actions, replay_graph
from formation_guidance.messages import topics
from formation_guidance.runs.replayed import scenario_for, states_for

_ARGUMENTS = {
    "bag": (None, "A bag, one of its files, or a run's output folder."),
    "scenario": ("", "A scenario to use instead of the recorded one."),
    "map": ("", "Each craft's poses, as name=/topic or name=/topic:body, separated by semicolons."),
    "speed": ("1", "How fast the bag plays, as a multiple of the wall clock."),
    "start": ("0", "Seconds of the bag to skip."),
    "loop": ("false", "Whether to play until stopped."),
    "output": (topics.REPLAYED, "The namespace of all that guidance publishes."),
    "player": (
        "auto",
        "rosbag2, builtin, or auto: rosbag2 where it is installed, with no map.",
    ),
}


def declare() -> list[Any]:
    return [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in _ARGUMENTS.items()
    ]


def start(context: Any) -> list[Any]:
    given = actions.Given(context)
    output = checked_namespace(given.text("output")).lstrip("/")
    if output in ("", topics.RECORDED):
        raise InputError(f"output: name a namespace of its own, such as {topics.REPLAYED}")
    assignments = [part for part in given.text("map").split(";") if part.strip()]
    with_rosbag2 = _with_rosbag2(given.text("player"), bool(assignments))
    bag = open_bag(given.text("bag"))
    length = bag.end - bag.start
    scenario = scenario_for(bag, given.text("scenario"), given.overrides)
    if assignments:
        length = states_for(bag, scenario, parse_mapping(assignments)).length
    else:
        state_topics(bag, scenario.names)
    playing = _playing(given, length)
    source = Path(tempfile.mkdtemp(), "scenario.yaml")
    atexit.register(shutil.rmtree, source.parent, ignore_errors=True)
    source.write_text(scenario.to_yaml(), encoding="utf-8")
    graph = [replay_graph.guidance_process(source, output)]
    if not with_rosbag2:
        graph.append(replay_graph.player_process(bag, playing, source, assignments, output))
        return actions.nodes(graph, given)
    command = replay_graph.rosbag2_command(bag, playing, scenario.names, given.namespace)
    return actions.nodes(graph, given, ExecuteProcess(cmd=command, output="screen"))


def _with_rosbag2(choice: str, mapped: bool) -> bool:
    if choice not in ("auto", "rosbag2", "builtin"):
        raise InputError(f"player:={choice}: use auto, rosbag2 or builtin")
    possible = find_spec("ros2bag") is not None and not mapped
    if choice == "rosbag2" and not possible:
        fault = "cannot apply a map" if mapped else "is not installed here"
        raise InputError(f"player:=rosbag2: `ros2 bag` {fault}; use player:=builtin")
    return possible and choice != "builtin"


def _playing(given: actions.Given, length: float) -> replay_graph.Playing:
    try:
        speed, skip = to_si(given.text("speed"), "number"), to_si(given.text("start"), "time")
    except ValueError as error:
        raise InputError(f"speed and start: {error}") from None
    if speed <= 0 or not 0 <= skip <= length:
        raise InputError(f"speed must be positive, and start between 0 and {length:g} s")
    return replay_graph.Playing(speed, skip, given.flag("loop"))
