"""Which runs a sweep has. Each follows from its number alone, wherever and whenever it flies."""

import math
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from formation_guidance.assembly.loading import load_scenario, scenario_from_text
from formation_guidance.core.errors import InputError
from formation_guidance.engines.sweep.dispersions import Dispersion, parse_dispersion
from formation_guidance.scenario.model import Scenario
from formation_guidance.scenario.reader import read_document, read_fields, read_orbit_files

MAX_RUNS = 100_000
MAX_DISPERSIONS = 100
_DEFAULT_RUNS = 100


class Case(NamedTuple):
    """`values` has an entry for each dispersion. `overrides` set them, and the seed."""

    run: int
    seed: int
    values: tuple[float | str, ...]
    overrides: tuple[str, ...]


@dataclass(frozen=True)
class Design:
    """`text` is `source` with the overrides applied and the orbit files read."""

    source: str
    overrides: tuple[str, ...]
    scenario: Scenario
    text: str
    dispersions: tuple[Dispersion, ...]
    runs: int

    def case(self, run: int) -> Case:
        """The grid is passed through again and again, so more runs only add to a sweep."""
        entropy = np.random.SeedSequence([self.scenario.seed, run]).generate_state(1, np.uint64)
        seed, place = int(entropy[0]) >> 16, run  # 48 bits survive a spreadsheet
        chosen: list[tuple[str, float | str]] = []
        for dispersion in self.dispersions:
            if dispersion.law == "grid":
                place, index = divmod(place, len(dispersion.arguments))
                chosen.append(dispersion.point(index))
            else:
                chosen.append(dispersion.draw(seed))
        overrides = _assignments(self.dispersions, [text for text, _ in chosen])
        return Case(run, seed, tuple(value for _, value in chosen), (*overrides, f"seed={seed}"))

    def command(self, case: Case) -> str:
        """The command line that flies this run alone."""
        sets = [word for one in (*self.overrides, *case.overrides) for word in ("--set", one)]
        return " ".join(
            map(_quoted, ["formation", "run", self.source, "--engine", "direct", *sets])
        )


def design_sweep(
    source: str, overrides: Sequence[str], vary: Sequence[str], repeats: int | None
) -> Design:
    """Raises InputError now for what would spoil every run."""
    if len(vary) > MAX_DISPERSIONS:
        raise InputError(f"--vary may be given at most {MAX_DISPERSIONS} times")
    dispersions = tuple(map(parse_dispersion, vary))
    _check_keys(dispersions)
    grids = [len(d.arguments) for d in dispersions if d.law == "grid"]
    if repeats is None:
        repeats = 1 if grids else _DEFAULT_RUNS
    if repeats < 1:
        raise InputError("--runs must be at least 1")
    if (runs := repeats * math.prod(grids)) > MAX_RUNS:
        raise InputError(f"this sweep has {runs} runs, and the limit is {MAX_RUNS}")
    load_scenario(source, overrides)
    # A method's options stay as they were written, so that the method itself can be varied.
    document = read_document(source, overrides)
    scenario = read_orbit_files(read_fields(document), document)
    design = Design(source, tuple(overrides), scenario, scenario.to_yaml(), dispersions, runs)
    _check_values(design)
    return design


def _quoted(word: str) -> str:
    """For a shell. A byte of a file's name that is not UTF-8 is written as an escape."""
    return re.sub(
        "[\udc80-\udcff]", lambda odd: f"'$'\\x{ord(odd[0]) & 255:x}''", shlex.quote(word)
    )


def _assignments(dispersions: Sequence[Dispersion], values: Sequence[str]) -> list[str]:
    return [f"{d.key}={value}" for d, value in zip(dispersions, values, strict=True)]


def _check_keys(dispersions: Sequence[Dispersion]) -> None:
    for k, later in enumerate(dispersions):
        for earlier in dispersions[:k]:
            if f"{earlier.key}.".startswith(f"{later.key}."):
                raise InputError(f"--vary {later.key} would undo --vary {earlier.key}; keep one")


def _check_values(design: Design) -> None:
    """Try each usual value, with the other dispersions at their first."""
    firsts = [dispersion.usual_values[0] for dispersion in design.dispersions]
    trials = {
        (*firsts[:k], value, *firsts[k + 1 :]): None
        for k, dispersion in enumerate(design.dispersions)
        for value in dispersion.usual_values
    }
    for trial in trials:
        varied = _assignments(design.dispersions, trial)
        try:
            alone = load_scenario(design.source, [*design.overrides, *varied])
            swept = scenario_from_text(design.text, varied, "scenario.yaml")
        except InputError as error:
            raise InputError(str(error).replace("--set ", "--vary ")) from None
        if alone != swept:
            raise InputError(
                f"--vary {', '.join(varied)}: orbit files are read once for the whole sweep, and "
                "this would change what they give; sweep the scenario.yaml of a run instead"
            )
