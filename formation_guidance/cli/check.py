"""formation check"""

from argparse import Namespace

from formation_guidance.guidance.loading import load_scenario
from formation_guidance.scenario.checks import longest_duration


def main(arguments: Namespace) -> int:
    scenario = load_scenario(arguments.scenario, arguments.overrides)
    methods = ", ".join(maneuver.method for maneuver in scenario.maneuvers) or "standby"
    print(
        f"valid: {len(scenario.names)} craft; {methods}; up to {longest_duration(scenario):.0f} s "
        f"in steps of {scenario.step:g} s. `formation plan` shows whether it is feasible."
    )
    return 0
