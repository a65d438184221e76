"""Fly a scenario on an air-bearing table: a simulated one, or the lab's own."""

from launch.actions import DeclareLaunchArgument

from formation_guidance.engines.launch import actions
from formation_guidance.engines.launch.graph import table_processes, with_law


def start(context):
    given = actions.Given(context)
    source, backend = given.text("scenario"), given.text("backend")
    scenario = given.scenario()
    graph = table_processes(scenario, source, given.overrides, given.outputs(), backend)
    return actions.nodes(with_law(graph, scenario, given.text("controller")), given)


def generate_launch_description():
    backend = DeclareLaunchArgument(
        "backend",
        default_value="sim",
        choices=["sim", "hardware"],
        description="With hardware, the lab's drivers replace the simulated table.",
    )
    arguments = actions.declare(
        "scenario", "rate", "out", "force", "controller", scenario="table_roe"
    )
    return actions.description(start, backend, *arguments)
