"""A sweep's output folder. runs.jsonl is the record; the other files are made from it."""

import csv
import fcntl
import json
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, TextIO

from formation_guidance.core.errors import InputError
from formation_guidance.core.files import write_whole
from formation_guidance.engines.sweep.design import Design
from formation_guidance.engines.sweep.flight import Flown
from formation_guidance.formats.text import read_text
from formation_guidance.report.sweep_page import write_sweep_report
from formation_guidance.report.sweep_results import MEASURES, SweepResults, SweepRun, measures_of

FORMAT_VERSION = 1
OUTPUTS = ("sweep.json", "scenario.yaml", "runs.jsonl", "results.csv", "points.csv", "report.html")

_MAX_BYTES = 5_000_000  # of sweep.json, and of a line of runs.jsonl
_OTHER = {
    "vary": "other --vary options",
    "scenario": "another scenario or --set",
    "controller": "another controller, or one that has been edited since",
}
_CSV_TEXT: dict[str, Any] = {"encoding": "utf-8", "errors": "replace", "newline": ""}


class SweepFolder:
    def __init__(self, path: Path, design: Design, journal: BinaryIO, table: TextIO) -> None:
        self._path, self.design, self._journal, self._table = path, design, journal, table
        labels = [dispersion.label for dispersion in design.dispersions]
        grid = [k for k, dispersion in enumerate(design.dispersions) if dispersion.law == "grid"]
        self.results = SweepResults(
            design.runs, labels, design.scenario, grid, design.points, design.shared_seeds
        )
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
        _write_definition(self._path, self.design, self.results.as_data())
        with (self._path / "points.csv").open("w", **_CSV_TEXT) as file:
            csv.writer(file).writerows(map(_as_text, self.results.point_rows()))
        vary = [str(dispersion) for dispersion in self.design.dispersions]
        write_sweep_report(
            self._path / "report.html", self._path.resolve().name, self.results, vary
        )

    def _keep(self, flown: Flown) -> SweepRun:
        case = self.design.case(flown.run)
        methods = {one.method for one in flown.summary.maneuvers} if flown.summary else set()
        by_law = "external" in methods or flown.reason.startswith("the controller")
        row = self.results.rows[flown.run] = SweepRun(
            case.run, case.seed, flown.status, case.values, measures_of(flown.summary),
            " ".join(flown.reason.split()), self.design.command(case, by_law),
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
            if whole and 0 <= flown.run < self.design.runs:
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
            design = _resumed(path, design, force)
            path.mkdir(parents=True, exist_ok=True)
            journal = files.enter_context((path / "runs.jsonl").open("a+b"))
            fcntl.flock(journal, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if force:
                journal.truncate(0)
            _write_definition(path, design, {})
            (path / "scenario.yaml").write_text(design.text, encoding="utf-8")
            for stale in ("report.html", "points.csv"):
                (path / stale).unlink(missing_ok=True)
            table = (path / "results.csv").open("a", **_CSV_TEXT)
            folder = SweepFolder(path, design, journal, files.enter_context(table))
        except BlockingIOError:
            raise InputError(f"another sweep is writing to {path}; wait for it to end") from None
        except OSError as error:
            raise InputError(f"cannot write to {path}: {error.strerror}") from None
        yield folder


def _resumed(path: Path, design: Design, force: bool) -> Design:
    """The design as the folder's earlier runs had it. Raises InputError if it is another."""
    taken = [path / name for name in OUTPUTS if (path / name).exists()]
    if not taken:
        return design
    try:
        earlier = {"seeds": "own", "controller": None}  # as before there were these keys
        earlier |= json.loads(read_text(path / "sweep.json", _MAX_BYTES))
        found = {key: earlier[key] for key in _definition(design)}
    except (InputError, ValueError, LookupError, TypeError, RecursionError):
        raise InputError(
            f"{taken[0]} is not from a sweep and would be lost; choose another folder"
        ) from None
    if force:
        return design
    design = replace(design, shared_seeds=found["seeds"] == "shared")
    for key, value in _definition(design).items():
        if found[key] != value:
            raise InputError(
                f"{path} holds a sweep with {_OTHER.get(key, 'another format')}; choose another "
                "folder, or use --force to replace it"
            )
    return design


def _definition(design: Design) -> dict[str, object]:
    return {
        "version": FORMAT_VERSION,
        "vary": [str(dispersion) for dispersion in design.dispersions],
        "seeds": "shared" if design.shared_seeds else "own",
        "controller": design.law and design.law.digest,
        "scenario": design.text,
    }


def _write_definition(path: Path, design: Design, figures: dict[str, object]) -> None:
    write_whole(path / "sweep.json", json.dumps(figures | _definition(design), indent=2) + "\n")


def _cells(row: SweepRun) -> list[object]:
    return _as_text(
        [row.run, row.seed, row.status, *row.values, *row.measures, row.reason, row.command]
    )


def _as_text(cells: Iterable[object]) -> list[object]:
    """A spreadsheet must not take text for a formula."""
    return [f"'{c}" if isinstance(c, str) and c.startswith(tuple("=+-@")) else c for c in cells]
