"""Fly a scenario on an air-bearing table: a simulated one, or the lab's own."""

from launch.actions import DeclareLaunchArgument

from formation_guidance.engines.launch import actions
from formation_guidance.engines.launch.graph import table_processes


def start(context):
    given = actions.Given(context)
    source, backend = given.text("scenario"), given.text("backend")
    graph = table_processes(given.scenario(), source, given.overrides, given.outputs(), backend)
    return actions.nodes(graph, given)


def generate_launch_description():
    backend = DeclareLaunchArgument(
        "backend",
        default_value="sim",
        choices=["sim", "hardware"],
        description="With hardware, the lab's drivers replace the simulated table.",
    )
    arguments = actions.declare("scenario", "rate", "out", "force", scenario="table_roe")
    return actions.description(start, backend, *arguments)
