"""Fly a scenario: the simulator, guidance, and a spacecraft node per craft."""

from formation_guidance.engines.launch import actions
from formation_guidance.engines.launch.graph import processes


def start(context):
    given = actions.Given(context)
    graph = processes(given.scenario(), given.text("scenario"), given.overrides, given.outputs())
    return [*actions.nodes(graph, given), *actions.rviz(given)]


def generate_launch_description():
    arguments = actions.declare("scenario", "rate", "out", "force", "rviz")
    return actions.description(start, *arguments)
