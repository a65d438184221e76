"""A run's output folder."""

from datetime import datetime
from pathlib import Path

from formation_guidance import __version__
from formation_guidance.core.errors import InputError
from formation_guidance.core.files import write_whole
from formation_guidance.core.summary import UNFINISHED, Summary
from formation_guidance.exchange.sink import Sink

OUTPUTS = (
    "summary.json",
    "scenario.yaml",
    "states.csv",
    "commands.csv",
    "attitude.csv",
    "table.csv",
    "bag",
    "report.html",
    "oem",
)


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


def read_summary(folder: Path) -> Summary:
    return Summary.model_validate_json((folder / "summary.json").read_bytes())


class SummaryFile(Sink):
    """Always whole, and marked aborted until the run says otherwise."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.close(Summary(release=__version__, status="aborted", reason=UNFINISHED))

    def flush(self, so_far: Summary) -> None:
        self.close(so_far)

    def close(self, summary: Summary) -> None:
        write_whole(self._path, summary.model_dump_json(indent=2) + "\n")
