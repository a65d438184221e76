"""formation check"""

from argparse import Namespace

from formation_guidance.assembly.checks import longest_duration, scenario_notes
from formation_guidance.assembly.loading import load_scenario
from formation_guidance.results.console import print_fit
from formation_guidance.testbed.fit import fit_table


def main(arguments: Namespace) -> int:
    scenario = load_scenario(arguments.scenario, arguments.overrides)
    methods = ", ".join(maneuver.method for maneuver in scenario.maneuvers) or "standby"
    for note in scenario_notes(scenario):
        print(f"note: {note}")
    if scenario.on_table:
        fit = fit_table(scenario)
        print(f"valid: {len(scenario.names)} craft, {len(fit.marks)} of them robots; {methods}")
        print_fit(fit.figures)
        return 0
    print(
        f"valid: {len(scenario.names)} craft; {methods}; up to {longest_duration(scenario):.0f} s "
        f"in steps of {scenario.step:g} s. `formation plan` shows whether it is feasible."
    )
    return 0
