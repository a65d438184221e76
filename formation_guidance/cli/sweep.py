"""formation sweep"""

from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import monotonic

from rich.progress import MofNCompleteColumn, Progress

from formation_guidance.engines.sweep.design import design_sweep
from formation_guidance.engines.sweep.running import run_sweep
from formation_guidance.report.sweep_results import MISS, PERCENTILES, SweepResults
from formation_guidance.results.console import console, figure, print_table
from formation_guidance.results.folder import default_folder

_LOG_PERIOD = 5.0  # wall seconds between progress lines where there is no terminal
_POINTS_SHOWN = 40


def main(arguments: Namespace) -> int:
    design = design_sweep(
        arguments.scenario, arguments.overrides, arguments.vary, arguments.runs,
        arguments.controller or None,
    )  # fmt: skip
    folder = arguments.out or default_folder(arguments.scenario)
    where = arguments.workers if arguments.scheduler is None else arguments.scheduler
    with _progress(design.runs, folder) as progress:
        results = run_sweep(design, folder, arguments.force, where, progress)
    _print_results(results, folder)
    return 0 if results.status == "reached" else 1


@contextmanager
def _progress(runs: int, folder: Path) -> Iterator[Callable[[int], None]]:
    out, due = console(stderr=True), 0.0
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(*columns, console=out, transient=True, disable=not out.is_terminal)
    task = bar.add_task("flying", total=runs)

    def show(done: int) -> None:
        nonlocal due
        bar.update(task, completed=done)
        if not due or (monotonic() > due and not out.is_terminal):
            due = monotonic() + _LOG_PERIOD
            out.print(f"{done} of {runs} runs are in {folder}")

    with bar:
        yield show


def _print_results(results: SweepResults, folder: Path) -> None:
    out = console()
    if results.grid:
        headings, rows = results.by_point(figure, _POINTS_SHOWN)
        print_table(headings, rows, len(results.grid))
        if len(rows) < results.points:
            out.print(f"points.csv has all {results.points} points of the grid")
    elif percentiles := results.percentiles():
        rows = [[m.label, *map(figure, figures.values())] for m, figures in percentiles.items()]
        print_table(("", *PERCENTILES), rows)
    if largest := results.measured(MISS):
        out.print(f"largest miss, run {largest[0].run}: {largest[0].command}")
    if first := next((row for row in results.in_order() if row.status != "reached"), None):
        out.print(f"first that did not reach, run {first.run}, {first.status}: {first.reason}")
    for note in results.notes:
        out.print(f"note: {note}")
    out.print(f"outputs: {folder}")
    if results.status == "aborted":
        out.print(f"to resume, give the same command with --out {folder}, and without --force")
    out.print(f"{results.status}: {results.verdict}", style="bold")
