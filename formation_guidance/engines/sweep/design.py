"""Which runs a sweep has. Each follows from its number alone, wherever and whenever it flies."""

import math
import re
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from formation_guidance.assembly.laws import PackedLaw, packed, unused_law
from formation_guidance.assembly.loading import (
    ScenarioLike,
    document_for,
    load_scenario,
    scenario_from_text,
)
from formation_guidance.core.errors import InputError
from formation_guidance.engines.direct import check_direct
from formation_guidance.engines.sweep.dispersions import Dispersion, parse_dispersion
from formation_guidance.guidance.handover import Law
from formation_guidance.methods.external import has_controller
from formation_guidance.scenario.model import Scenario
from formation_guidance.scenario.reader import read_fields, read_orbit_files

MAX_RUNS = 100_000
MAX_DISPERSIONS = 100
_DEFAULT_RUNS = 100


class Case(NamedTuple):
    """`values` has an entry for each dispersion. `overrides` set them, and the seed."""

    run: int
    seed: int
    values: tuple[float | str, ...]
    overrides: tuple[str, ...]
    law: Callable[[], Law] | None = None  # gives the user's, unused


@dataclass(frozen=True)
class Design:
    """`text` is `source` with the overrides applied and the orbit files read."""

    source: str
    overrides: tuple[str, ...]
    scenario: Scenario
    text: str
    dispersions: tuple[Dispersion, ...]
    runs: int
    law: PackedLaw | None = None
    shared_seeds: bool = True  # releases before 0.3.0 gave each grid point its own

    @property
    def points(self) -> int:
        return _points(self.dispersions)

    def case(self, run: int) -> Case:
        """The grid is passed through again and again, so more runs only add to a sweep.

        All the points of one pass share a seed, so they are compared under the same noise.
        """
        draw = run // self.points if self.shared_seeds else run
        entropy = np.random.SeedSequence([self.scenario.seed, draw]).generate_state(1, np.uint64)
        seed, place = int(entropy[0]) >> 16, run  # 48 bits survive a spreadsheet
        chosen: list[tuple[str, float | str]] = []
        for dispersion in self.dispersions:
            if dispersion.law == "grid":
                place, index = divmod(place, len(dispersion.arguments))
                chosen.append(dispersion.point(index))
            else:
                chosen.append(dispersion.draw(seed))
        overrides = *_assignments(self.dispersions, [text for text, _ in chosen]), f"seed={seed}"
        values = tuple(value for _, value in chosen)
        return Case(run, seed, values, overrides, self.law.unpack if self.law else None)

    def command(self, case: Case, by_law: bool = False) -> str:
        """The command line that flies this run alone."""
        sets = [word for one in (*self.overrides, *case.overrides) for word in ("--set", one)]
        if self.law and by_law:
            sets += ["--controller", self.law.source or "FILE:NAME"]
        return " ".join(
            map(_quoted, ["formation", "run", self.source, "--engine", "direct", *sets])
        )


def design_sweep(
    source: ScenarioLike, overrides: Sequence[str], vary: Sequence[str], repeats: int | None,
    controller: Any = None,
) -> Design:  # fmt: skip
    """Raises InputError now for what would spoil every run."""
    if len(vary) > MAX_DISPERSIONS:
        raise InputError(f"--vary may be given at most {MAX_DISPERSIONS} times")
    dispersions = tuple(map(parse_dispersion, vary))
    _check_keys(dispersions)
    if repeats is None:
        repeats = 1 if any(d.law == "grid" for d in dispersions) else _DEFAULT_RUNS
    if repeats < 1:
        raise InputError("--runs must be at least 1")
    if (runs := repeats * _points(dispersions)) > MAX_RUNS:
        raise InputError(f"this sweep has {runs} runs, and the limit is {MAX_RUNS}")
    load_scenario(source, overrides)
    # A method's options stay as they were written, so that the method itself can be varied.
    document = document_for(source, overrides)
    scenario = read_orbit_files(read_fields(document), document)
    law = None if controller is None else packed(controller)
    name = str(source) if isinstance(source, str | Path) else "SCENARIO"
    design = Design(name, tuple(overrides), scenario, scenario.to_yaml(), dispersions, runs, law)
    tried = _tried_values(design, source)
    if law is not None and not any(map(has_controller, tried)):
        raise unused_law()
    for one in tried:
        check_direct(one, law is not None)
    return design


def _points(dispersions: Sequence[Dispersion]) -> int:
    return math.prod(len(d.arguments) for d in dispersions if d.law == "grid")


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


def _tried_values(design: Design, source: ScenarioLike) -> list[Scenario]:
    """The scenario with each usual value, with the other dispersions at their first."""
    firsts = [dispersion.usual_values[0] for dispersion in design.dispersions]
    trials = {
        (*firsts[:k], value, *firsts[k + 1 :]): None
        for k, dispersion in enumerate(design.dispersions)
        for value in dispersion.usual_values
    }
    tried = []
    for trial in trials or [()]:
        varied = _assignments(design.dispersions, trial)
        try:
            alone = load_scenario(source, [*design.overrides, *varied])
            swept = scenario_from_text(design.text, varied, "scenario.yaml")
        except InputError as error:
            raise InputError(str(error).replace("--set ", "--vary ")) from None
        if alone != swept:
            raise InputError(
                f"--vary {', '.join(varied)}: orbit files are read once for the whole sweep, and "
                "this would change what they give; sweep the scenario.yaml of a run instead"
            )
        tried.append(swept)
    return tried
