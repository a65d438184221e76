"""A run's output folder."""

import shutil
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from formation_guidance.errors import InputError
from formation_guidance.results.sink import Sink
from formation_guidance.results.summary import Summary
from formation_guidance.results.table import TableLog
from formation_guidance.results.tables import CommandsTable, StatesTable
from formation_guidance.scenario.model import Scenario

if TYPE_CHECKING:
    from formation_guidance.results.recording import Recording

OUTPUTS = (
    "summary.json",
    "scenario.yaml",
    "states.csv",
    "commands.csv",
    "table.csv",
    "bag",
    "report.html",
)

UNFINISHED = "the run stopped before it could finish its outputs"


def default_folder(scenario: str) -> Path:
    """A folder under runs/ that does not exist yet."""
    stem = f"{Path(scenario).stem}-{datetime.now():%Y%m%d-%H%M%S}"
    folder, count = Path("runs", stem), 1
    while folder.exists():
        count += 1
        folder = Path("runs", f"{stem}-{count}")
    return folder


def check_folder(folder: Path, force: bool) -> list[Path]:
    """The earlier outputs that a run would replace. Raises InputError if it may not."""
    try:
        taken = [folder / name for name in OUTPUTS if (folder / name).exists()]
    except OSError as error:
        raise InputError(f"{folder} cannot be used: {error.strerror}") from None
    if taken and folder / "summary.json" not in taken:
        raise InputError(f"{taken[0]} is not from a run and would be lost; choose another folder")
    if taken and not force:
        raise InputError(f"{folder} holds an earlier run; choose another folder, or use --force")
    return taken


class Outputs(NamedTuple):
    """`recording` is also among the sinks, unless the scenario turns the bag off."""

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
        recording = None
        if scenario.output.bag:
            from formation_guidance.results.recording import Recording  # slow to import

            sinks.append(recording := Recording(folder / "bag", scenario))
        if scenario.on_table:
            bag = recording.writer if recording else None
            sinks.append(TableLog(folder / "table.csv", scenario, bag))
        if scenario.output.report:
            from formation_guidance.report.sink import Report  # slow to import

            sinks.append(Report(folder / "report.html", scenario))
        return Outputs([*sinks, summary], recording)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None


def read_summary(folder: Path) -> Summary:
    return Summary.model_validate_json((folder / "summary.json").read_bytes())


class SummaryFile(Sink):
    """Always whole, and marked aborted until the run says otherwise."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.close(Summary(status="aborted", reason=UNFINISHED))

    def flush(self, so_far: Summary) -> None:
        self.close(so_far)

    def close(self, summary: Summary) -> None:
        draft = self._path.with_suffix(".part")
        try:
            draft.write_text(summary.model_dump_json(indent=2) + "\n", encoding="utf-8")
            draft.replace(self._path)
        finally:
            draft.unlink(missing_ok=True)
