"""formation run"""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from formation_guidance.assembly.checks import longest_duration
from formation_guidance.assembly.laws import law_for
from formation_guidance.assembly.loading import load_scenario
from formation_guidance.core.errors import InputError
from formation_guidance.core.stopping import Stopped
from formation_guidance.core.units import to_si
from formation_guidance.engines.direct import check_direct, fly_direct
from formation_guidance.engines.ros import fly_ros
from formation_guidance.exchange.pace import Pace, watching_rate
from formation_guidance.exchange.sink import Sink
from formation_guidance.results.console import print_summary
from formation_guidance.results.folder import check_folder, default_folder
from formation_guidance.results.progress import Progress
from formation_guidance.runs.outputs import open_outputs
from formation_guidance.scenario.model import Scenario
from formation_guidance.testbed.fit import fit_table


def main(arguments: Namespace) -> int:
    over_ros, has_rate = arguments.engine == "ros", arguments.rate is not None
    rate = [f"rate={arguments.rate}"] if over_ros and has_rate else []
    scenario = load_scenario(arguments.scenario, [*arguments.overrides, *rate])
    folder = arguments.out or default_folder(arguments.scenario)
    check_folder(folder, arguments.force)
    view = _view_parameters(arguments)
    if over_ros:
        simulator = {"out": str(folder), "force": arguments.force}
        if view:
            simulator |= {"viewed": True} | ({"rate": scenario.rate} if rate else {})
        separate, namespace = arguments.processes, arguments.namespace
        return fly_ros(scenario, simulator, separate, namespace, view, arguments.controller)
    if arguments.processes or arguments.namespace or (has_rate and not view):
        raise InputError("--processes and --namespace need --engine ros, and --rate that or --view")
    law = law_for(scenario, arguments.controller or None)
    check_direct(scenario, law is not None)
    duration = longest_duration(scenario)  # on the clock that a view paces
    if scenario.on_table:  # refuse before an earlier run is replaced
        duration = fit_table(scenario).figures.duration_s
    pace = _pace(arguments.rate if has_rate else scenario.rate or watching_rate(duration))
    sinks = open_outputs(folder, scenario, arguments.force).sinks
    with _watchers(scenario, view, pace) as watchers:
        try:
            summary = fly_direct(scenario, [*watchers, *sinks], law=law)
        except Stopped as stop:
            summary = stop.summary
        print_summary(summary, folder)
    return summary.exit_status


def _view_parameters(arguments: Namespace) -> dict[str, Any] | None:
    if not arguments.view:
        if arguments.port:
            raise InputError("--port needs --view")
        return None
    from formation_guidance.view.server import check_port  # slow to import

    check_port(arguments.port)
    return {"title": Path(arguments.scenario).stem, "port": arguments.port}


def _pace(rate: str | float) -> Pace:
    try:
        return Pace(to_si(rate, "number"))
    except (ValueError, InputError) as error:
        raise InputError(f"--rate: {error}") from None


@contextmanager
def _watchers(scenario: Scenario, view: dict[str, Any] | None, pace: Pace) -> Iterator[list[Sink]]:
    """The sinks that show a direct run as it goes."""
    if view is None:
        yield [Progress(longest_duration(scenario))]
        return
    from formation_guidance.view.sink import viewed  # slow to import

    with viewed(scenario, pace, **view) as sink:
        yield [Progress(longest_duration(scenario), lambda: sink.hold_up), sink]
