"""Sweeps and comparisons from Python."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace
from numbers import Integral
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from formation_guidance.api.flying import folder_of, pass_on
from formation_guidance.api.tables import Page, Table, read_table, table_named
from formation_guidance.assembly.laws import law_of
from formation_guidance.assembly.loading import ScenarioLike, load_scenario
from formation_guidance.core.errors import InputError
from formation_guidance.core.stopping import Stopped
from formation_guidance.engines import compare as comparing
from formation_guidance.engines.sweep.design import design_sweep
from formation_guidance.engines.sweep.running import run_sweep
from formation_guidance.report.sweep_results import SweepResults
from formation_guidance.scenario.mapping import as_text, assignments


class SweepResult:
    """What a sweep came to. `status` is "reached" only if every run did; `counts` is by status."""

    def __init__(self, results: SweepResults, folder: Path) -> None:
        self.status, self.counts, self._verdict = results.status, results.counts, results.verdict
        text = ("status", "reason", "command")
        self._tables = {k: read_table(folder / f"{k}.csv", text) for k in ("results", "points")}
        self._page = Page((folder / "report.html").read_text(encoding="utf-8"))

    def __repr__(self) -> str:
        return f"<SweepResult: {self._verdict}>"

    def table(self, name: str = "results") -> Table:
        """The columns of "results", with a row for each run, or of "points", for the grid's."""
        return {k: v.copy() for k, v in self._tables[table_named(name, self._tables)].items()}

    def report(self) -> Page:
        """The text of report.html. It shows in a notebook."""
        return self._page

    def _repr_html_(self) -> str:
        return self._page._repr_html_()


def sweep(
    scenario: ScenarioLike, vary: Mapping[str, Any] | Sequence[str] = (), runs: int | None = None,
    *, controller: Any = None, out: str | Path | None = None, force: bool = False,
    workers: int | None = None, scheduler: str | None = None,
) -> SweepResult:  # fmt: skip
    """Fly a scenario many times, as `formation sweep` does. Each run gets its own `controller`.

    `vary` gives each key path a list of values for a grid, or a law such as "normal(9 kg, 1 kg)".
    """
    for name, count in (("runs", runs), ("workers", workers)):
        if count is not None and (isinstance(count, bool) or not isinstance(count, Integral)):
            raise InputError(f"`{name}` is {count!r}; give a whole number")
    if scheduler is not None and (workers is not None or not isinstance(scheduler, str)):
        raise InputError("give either `workers`, or a Dask `scheduler` as its address in text")
    with ExitStack() as stack:
        folder = folder_of(stack.enter_context(TemporaryDirectory()) if out is None else out)
        design = design_sweep(scenario, (), _dispersions(vary), runs and int(runs), controller)
        if out is not None and not isinstance(scenario, str | Path):
            design = replace(design, source=str(folder / "scenario.yaml"))
        results = run_sweep(design, folder, force, scheduler or workers, lambda done: None)
        if results.signal:
            pass_on(results.signal)
        return SweepResult(results, folder)


def compare(scenario: ScenarioLike, *, controller: Any = None) -> list[dict[str, Any]]:
    """Fly every method that applies. Gives a dict for each, as `formation compare --json` does.

    A `controller` flies beside them, as the method "external".
    """
    emulated, law = load_scenario(scenario).emulated, None
    if controller is not None:
        law = law_of(controller)
    try:
        return [asdict(entry) for entry in comparing.compare(emulated, lambda name: None, law)]
    except Stopped as stop:
        pass_on(stop.number)


def _dispersions(vary: Any) -> list[str]:
    """As `--vary` takes them."""
    if not isinstance(vary, Mapping):
        return assignments(vary, "vary")
    return [f"{key}={_law(values, f'vary: {key}')}" for key, values in vary.items()]


def _law(values: Any, place: str) -> str:
    if isinstance(values, str):
        return values
    if isinstance(values, Mapping) or not hasattr(values, "__len__") or not len(values):
        raise InputError(f"{place}: give a list of values, or a law such as 'normal(9 kg, 1 kg)'")
    return f"grid({', '.join(as_text(value, place) for value in values)})"
