"""formation valves"""

import json
from argparse import Namespace

from formation_guidance.assembly.loading import load_scenario
from formation_guidance.core.errors import InputError
from formation_guidance.core.section import suggestion
from formation_guidance.engines.availability import require_ros
from formation_guidance.engines.isolation import checked_namespace
from formation_guidance.engines.ros import ros_arguments
from formation_guidance.testbed.lab import Lab
from formation_guidance.testbed.valve_check import check_simulated
from formation_guidance.testbed.valve_report import print_findings


def main(arguments: Namespace) -> int:
    scenario = load_scenario(arguments.scenario, arguments.overrides)
    names = Lab(scenario).names
    if arguments.robot not in (None, *names):
        hint = suggestion(arguments.robot, names)
        raise InputError(f"--robot: no robot is named {arguments.robot!r}; {hint}")
    chosen = [arguments.robot] if arguments.robot else names

    def alone(name: str) -> list[str]:
        others = json.dumps([other for other in scenario.names if other != name])
        no_events = ["table.simulation.events=[]"] * bool(scenario.table_settings.simulated.events)
        return [*arguments.overrides, f"table.virtual={others}", *no_events]

    if not arguments.hardware:
        if arguments.namespace:
            raise InputError("--namespace needs --hardware")
        labs = {name: Lab(load_scenario(arguments.scenario, alone(name))) for name in chosen}
        return max(
            print_findings(n, check_simulated(lab, scenario.seed)) for n, lab in labs.items()
        )
    if len(chosen) > 1:
        raise InputError(f"one robot floats at a time; add --robot with one of {', '.join(names)}")
    require_ros()
    from formation_guidance.nodes.host import host

    parameters = {"scenario": arguments.scenario, "overrides": [*alone(chosen[0]), "rate=1"]}
    return host([("valves", parameters)], ros_arguments(checked_namespace(arguments.namespace)))
