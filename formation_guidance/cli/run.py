"""formation run"""

from argparse import Namespace

from formation_guidance.assembly.checks import longest_duration
from formation_guidance.assembly.loading import load_scenario
from formation_guidance.core.errors import InputError
from formation_guidance.core.stopping import Stopped
from formation_guidance.engines.direct import check_direct, fly_direct
from formation_guidance.engines.ros import fly_ros
from formation_guidance.results.console import print_summary
from formation_guidance.results.folder import check_folder, default_folder
from formation_guidance.results.progress import Progress
from formation_guidance.runs.outputs import open_outputs
from formation_guidance.testbed.fit import fit_table


def main(arguments: Namespace) -> int:
    rate = [] if arguments.rate is None else [f"rate={arguments.rate}"]
    scenario = load_scenario(arguments.scenario, [*arguments.overrides, *rate])
    folder = arguments.out or default_folder(arguments.scenario)
    check_folder(folder, arguments.force)
    if arguments.engine == "ros":
        simulator = {"out": str(folder), "force": arguments.force}
        return fly_ros(scenario, simulator, arguments.processes, arguments.namespace)
    if arguments.processes or arguments.namespace or rate:
        raise InputError("--processes, --namespace and --rate need --engine ros")
    check_direct(scenario)
    if scenario.on_table:
        fit_table(scenario)  # refuse before an earlier run is replaced
    sinks = open_outputs(folder, scenario, arguments.force).sinks
    try:
        summary = fly_direct(scenario, [Progress(longest_duration(scenario)), *sinks])
    except Stopped as stop:
        summary = stop.summary
    print_summary(summary, folder)
    return summary.exit_status
