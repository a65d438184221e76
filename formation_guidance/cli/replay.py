"""formation replay"""

import os
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from formation_guidance.bags.reader import Bag, open_bag
from formation_guidance.bags.sources import parse_mapping
from formation_guidance.bags.ticks import Tick, recorded_ticks
from formation_guidance.core.errors import InputError
from formation_guidance.core.segments import TickSegments
from formation_guidance.core.summary import Summary
from formation_guidance.core.units import to_si
from formation_guidance.engines.availability import require_ros
from formation_guidance.engines.isolation import checked_namespace
from formation_guidance.engines.replay.guidance import ROUNDING, ReplayOutcome, replay
from formation_guidance.engines.replay.pilot import PilotOutcome, replay_pilot
from formation_guidance.engines.ros import ros_arguments
from formation_guidance.results.console import console, figure, print_table
from formation_guidance.results.csv_files import CommandsTable
from formation_guidance.runs.replayed import scenario_for, states_for
from formation_guidance.scenario.model import Scenario

_PLAYER_OPTIONS = ("rate", "start", "loop", "commands_under")
_OPEN_LOOP = "open loop: the states are the recorded ones, and do not respond to these commands"


def main(arguments: Namespace) -> int:
    playing = {k: v for k in _PLAYER_OPTIONS if (v := getattr(arguments, k)) is not None}
    if arguments.pilot and (arguments.publish or arguments.mapping or arguments.out):
        raise InputError(
            "--pilot takes no --publish, --map or --out: it needs the journal in the bag of a run "
            "on a table. Leave it out to replay guidance on mapped poses"
        )
    if arguments.publish:
        return _publish(arguments, playing)
    if playing or arguments.namespace is not None:
        raise InputError("--rate, --start, --loop, --namespace and --commands-under need --publish")
    mapping, bag = parse_mapping(arguments.mapping), open_bag(arguments.bag)
    try:
        scenario = scenario_for(bag, arguments.scenario, arguments.overrides)
        if arguments.pilot:
            return _pilot_verdict(replay_pilot(bag, scenario))
        if scenario.rate and (summary := bag.summary()) and summary.table:
            # On a table, guidance's clock runs faster by the time scale.
            rate = scenario.rate * summary.table.fit.time_scale
            scenario = scenario.model_copy(update={"rate": rate})
        ticks: Iterable[Tick] = recorded_ticks(bag, scenario.names)
        if mapping:
            ticks = (Tick(e.time, e) for e in states_for(bag, scenario, mapping))
        outcome = _replayed(scenario, ticks, arguments.out)
    finally:
        _print_notes(bag.notes)
    _print_notes([*_real_time_notes(bag), *outcome.notes])
    _print_totals(scenario, outcome)
    if arguments.overrides or arguments.scenario or not outcome.compared:
        console().print(_OPEN_LOOP)
    return _verdict(outcome)


def _replayed(scenario: Scenario, ticks: Iterable[Tick], out: Path | None) -> ReplayOutcome:
    if out is None:
        return replay(scenario, ticks)
    try:
        out.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"cannot create {out}: {error.strerror}; choose another name") from None
    try:
        table = CommandsTable(out, scenario.names)
        try:
            return replay(scenario, ticks, lambda rows: table.add(TickSegments.joined([rows])))
        finally:
            table.close(Summary(status="aborted"))
    except BaseException as error:
        out.unlink()  # half a table would pass for a whole one
        if isinstance(error, OSError):
            raise InputError(f"cannot write to {out}: {error.strerror}") from None
        raise


def _real_time_notes(bag: Bag) -> list[str]:
    summary = bag.summary()
    if summary is None or summary.real_time is None or not summary.real_time.missed_steps:
        return []
    return [
        f"the run missed {summary.real_time.missed_steps} steps in real time; this compares what "
        "guidance sent, whether or not it arrived in time"
    ]


def _print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        console().print(f"note: {note}")


def _print_totals(scenario: Scenario, outcome: ReplayOutcome) -> None:
    sides = {"recorded": outcome.recorded} if outcome.compared else {}
    sides["replayed"] = outcome.replayed
    columns = {f"{side} delta-v (m/s)": totals.delta_v for side, totals in sides.items()}
    if any(totals.peak_charge.any() for totals in sides.values()):
        columns |= {f"{side} peak charge (C)": each.peak_charge for side, each in sides.items()}
    rows = zip(scenario.names, *columns.values(), strict=True)
    print_table(["craft", *columns], ([name, *(figure(v, 6) for v in row)] for name, *row in rows))


def _verdict(outcome: ReplayOutcome) -> int:
    say, extent = console().print, f"{outcome.steps} steps, to t = {outcome.time:g} s"
    if outcome.refusal:
        say(f"guidance gave up: {outcome.refusal}")
    if not outcome.compared:
        say(f"replayed {extent}; there are no recorded commands to compare with")
        return int(bool(outcome.refusal))
    if outcome.differing:
        say(f"first difference at {outcome.first_difference}")
        say(f"different in {outcome.differing} of {extent}", style="bold red")
        return 1
    match = f"equal to within rounding ({ROUNDING:g})" if outcome.rounded else "identical"
    say(f"{match} in all {outcome.compared} steps, to t = {outcome.time:g} s", style="bold green")
    return 0


def _pilot_verdict(outcome: PilotOutcome) -> int:
    say = console().print
    say("\n".join(outcome.history))
    if outcome.differing:
        say(f"first difference at {outcome.first_difference}")
        say(f"different in {outcome.differing} of {outcome.periods} periods", style="bold red")
        return 1
    say(f"the same duties in all {outcome.periods} periods", style="bold green")
    return 0


def _publish(arguments: Namespace, parameters: dict[str, Any]) -> int:
    if arguments.out or ((arguments.scenario or arguments.overrides) and not arguments.mapping):
        raise InputError(
            "--publish runs no guidance, so it takes no --out, and --scenario and --set only with "
            "--map; replay.launch.py runs guidance on a playing bag"
        )
    require_ros()
    from formation_guidance.nodes.host import host

    for name in {"rate", "start"} & set(parameters):
        try:
            parameters[name] = to_si(parameters[name], "time" if name == "start" else "number")
        except ValueError as error:
            raise InputError(f"--{name}: {error}") from None
    namespace = arguments.namespace
    namespace = open_bag(arguments.bag).namespace if namespace is None else namespace
    given = {
        "scenario": arguments.scenario,
        "overrides": arguments.overrides,
        "map": arguments.mapping,
    }
    parameters |= {"bag": str(arguments.bag)} | {k: v for k, v in given.items() if v}
    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    return host([("player", parameters)], ros_arguments(checked_namespace(namespace)))
