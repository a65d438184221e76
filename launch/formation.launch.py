"""Fly a scenario: the simulator, guidance, and a spacecraft node per craft."""

from formation_guidance.engines.launch import actions
from formation_guidance.engines.launch.graph import processes, with_law


def start(context):
    given = actions.Given(context)
    scenario = given.scenario()
    graph = processes(scenario, given.text("scenario"), given.overrides, given.outputs())
    graph = with_law(graph, scenario, given.text("controller"))
    return [*actions.nodes(graph, given), *actions.rviz(given)]


def generate_launch_description():
    arguments = actions.declare("scenario", "rate", "out", "force", "rviz", "controller")
    return actions.description(start, *arguments)
