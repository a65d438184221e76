"""A sweep's output folder. runs.jsonl is the record; the other files are made from it."""

import csv
import fcntl
import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from formation_guidance.core.errors import InputError
from formation_guidance.core.files import write_whole
from formation_guidance.engines.sweep.design import Design
from formation_guidance.engines.sweep.flight import Flown
from formation_guidance.formats.text import read_text
from formation_guidance.report.sweep_page import write_sweep_report
from formation_guidance.report.sweep_results import MEASURES, SweepResults, SweepRun, measures_of

FORMAT_VERSION = 1
OUTPUTS = ("sweep.json", "scenario.yaml", "runs.jsonl", "results.csv", "report.html")

_MAX_BYTES = 5_000_000  # of sweep.json, and of a line of runs.jsonl


class SweepFolder:
    def __init__(self, path: Path, design: Design, journal: BinaryIO, table: TextIO) -> None:
        self._path, self._design, self._journal, self._table = path, design, journal, table
        labels = [dispersion.label for dispersion in design.dispersions]
        has_grid = any(dispersion.law == "grid" for dispersion in design.dispersions)
        self.results = SweepResults(design.runs, labels, design.scenario, has_grid)
        self._read_journal()
        self._write_table()

    def add(self, flown: Flown) -> None:
        self._journal.write(flown.model_dump_json().encode() + b"\n")
        self._journal.flush()
        csv.writer(self._table).writerow(_cells(self._keep(flown)))
        self._table.flush()

    def finish(self) -> None:
        """Put the rows in order, and sum them up."""
        self._write_table()
        _write_definition(self._path, self._design, self.results.as_data())
        vary = [str(dispersion) for dispersion in self._design.dispersions]
        write_sweep_report(
            self._path / "report.html", self._path.resolve().name, self.results, vary
        )

    def _keep(self, flown: Flown) -> SweepRun:
        case = self._design.case(flown.run)
        row = self.results.rows[flown.run] = SweepRun(
            case.run, case.seed, flown.status, case.values, measures_of(flown.summary),
            " ".join(flown.reason.split()), self._design.command(case),
        )  # fmt: skip
        return row

    def _read_journal(self) -> None:
        """A run whose line is damaged is flown again, and so is one that failed."""
        self._journal.seek(0)
        line = b"\n"
        for line in iter(lambda: self._journal.readline(_MAX_BYTES), b""):
            try:
                flown = Flown.model_validate_json(line.removeprefix(b"\xef\xbb\xbf"))
            except ValueError:
                continue
            whole = flown.status == (flown.summary.status if flown.summary else "invalid")
            if whole and 0 <= flown.run < self._design.runs:
                self._keep(flown)
        if not line.endswith(b"\n"):
            self._journal.write(b"\n")

    def _write_table(self) -> None:
        self._table.truncate(0)
        writer = csv.writer(self._table)
        measures = [measure.column for measure in MEASURES]
        writer.writerow(
            ["run", "seed", "status", *self.results.labels, *measures, "reason", "command"]
        )
        writer.writerows(map(_cells, self.results.in_order()))
        self._table.flush()


@contextmanager
def open_sweep(path: Path, design: Design, force: bool) -> Iterator[SweepFolder]:
    """Start a sweep in this folder, or take up the same one where it stopped."""
    with ExitStack() as files:
        try:
            _check_folder(path, design, force)
            path.mkdir(parents=True, exist_ok=True)
            journal = files.enter_context((path / "runs.jsonl").open("a+b"))
            fcntl.flock(journal, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if force:
                journal.truncate(0)
            _write_definition(path, design, {})
            (path / "scenario.yaml").write_text(design.text, encoding="utf-8")
            (path / "report.html").unlink(missing_ok=True)
            table = (path / "results.csv").open("a", encoding="utf-8", errors="replace", newline="")
            folder = SweepFolder(path, design, journal, files.enter_context(table))
        except BlockingIOError:
            raise InputError(f"another sweep is writing to {path}; wait for it to end") from None
        except OSError as error:
            raise InputError(f"cannot write to {path}: {error.strerror}") from None
        yield folder


def _check_folder(path: Path, design: Design, force: bool) -> None:
    taken = [path / name for name in OUTPUTS if (path / name).exists()]
    if not taken:
        return
    try:
        earlier = json.loads(read_text(path / "sweep.json", _MAX_BYTES))
        found = {key: earlier[key] for key in _definition(design)}
    except (InputError, ValueError, LookupError, TypeError, RecursionError):
        raise InputError(
            f"{taken[0]} is not from a sweep and would be lost; choose another folder"
        ) from None
    for key, value in _definition(design).items():
        if not force and found[key] != value:
            what = {"vary": "other --vary options", "scenario": "another scenario or --set"}
            raise InputError(
                f"{path} holds a sweep with {what.get(key, 'another format')}; choose another "
                "folder, or use --force to replace it"
            )


def _definition(design: Design) -> dict[str, object]:
    vary = [str(dispersion) for dispersion in design.dispersions]
    return {"version": FORMAT_VERSION, "vary": vary, "scenario": design.text}


def _write_definition(path: Path, design: Design, figures: dict[str, object]) -> None:
    write_whole(path / "sweep.json", json.dumps(figures | _definition(design), indent=2) + "\n")


def _cells(row: SweepRun) -> list[object]:
    """A spreadsheet must not take text for a formula."""
    cells = [row.run, row.seed, row.status, *row.values, *row.measures, row.reason, row.command]
    return [f"'{c}" if isinstance(c, str) and c.startswith(tuple("=+-@")) else c for c in cells]
