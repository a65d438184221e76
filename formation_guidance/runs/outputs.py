"""Open every output that a scenario asks for."""

import shutil
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from formation_guidance.core.errors import InputError
from formation_guidance.exchange.sink import Sink
from formation_guidance.methods.registry import misses_of
from formation_guidance.results.attitudes import AttitudeTable
from formation_guidance.results.csv_files import CommandsTable, StatesTable
from formation_guidance.results.folder import SummaryFile, check_folder
from formation_guidance.scenario.model import Scenario
from formation_guidance.testbed.log import TableLog

if TYPE_CHECKING:
    from formation_guidance.bags.recording import Recording


class Outputs(NamedTuple):
    """A run's open sinks.

    `recording` is also among the sinks, unless the scenario turns the bag off.
    """

    sinks: list[Sink]
    recording: "Recording | None"


def open_outputs(folder: Path, scenario: Scenario, force: bool) -> Outputs:
    taken = check_folder(folder, force)
    try:
        for path in taken:
            shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
        folder.mkdir(parents=True, exist_ok=True)
        summary = SummaryFile(folder / "summary.json")
        (folder / "scenario.yaml").write_text(scenario.to_yaml(), encoding="utf-8")
        sinks: list[Sink] = [
            StatesTable(folder / "states.csv", scenario.names),
            CommandsTable(folder / "commands.csv", scenario.names),
        ]
        if scenario.attitudes:
            sinks.append(AttitudeTable(folder / "attitude.csv", scenario))
        recording = None
        if scenario.output.bag:
            from formation_guidance.bags.recording import Recording  # slow to import

            sinks.append(recording := Recording(folder / "bag", scenario))
        if scenario.on_table:
            bag = recording.writer if recording else None
            sinks.append(TableLog(folder / "table.csv", scenario, bag))
        if scenario.output.report:
            from formation_guidance.report.sink import Report  # slow to import

            sinks.append(Report(folder / "report.html", scenario, misses_of))
        return Outputs([*sinks, summary], recording)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
