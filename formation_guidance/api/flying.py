"""Plan a scenario, fly it, or step it."""

import signal
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from formation_guidance.api.result import Result
from formation_guidance.assembly.checks import longest_duration
from formation_guidance.assembly.guidance import preview
from formation_guidance.assembly.laws import law_for
from formation_guidance.assembly.loading import ScenarioLike, load_scenario
from formation_guidance.core.errors import InputError, Refusal
from formation_guidance.core.stopping import Stopped
from formation_guidance.engines.direct import DirectRun, check_direct
from formation_guidance.guidance.description import describe
from formation_guidance.guidance.observation import Observation
from formation_guidance.loop.verdict import Score
from formation_guidance.results.folder import check_folder
from formation_guidance.results.kept import KeptRun
from formation_guidance.runs.outputs import open_outputs
from formation_guidance.scenario.model import Scenario
from formation_guidance.testbed.fit import fit_table

_MOST_AT_FIRST = 100_000  # samples; a maneuver may end long before its duration


def plan(scenario: ScenarioLike) -> list[dict[str, Any]]:
    """Each maneuver's plan, as `formation plan --json` gives it. Raises Refusal."""
    return [describe(judged) for judged in preview(load_scenario(scenario))]


def run(
    scenario: ScenarioLike, out: str | Path | None = None, force: bool = False, *,
    controller: Any = None,
) -> Result:  # fmt: skip
    """Fly with the direct engine. With `out`, also write the output folder.

    `controller(seen)` gives the commands of each tick whose method is external. On Ctrl-C, a signal
    or an exception in the controller, the outputs are closed, and it then takes its usual course.
    """
    scenario = load_scenario(scenario)
    out, law = None if out is None else folder_of(out), law_for(scenario, controller)
    check_direct(scenario, law is not None)
    flight, kept = _prepared(scenario, out, force)
    try:
        summary = flight.fly(law)
    except Stopped as stop:
        pass_on(stop.number)
    if flight.handover.failure is not None:
        raise flight.handover.failure
    return Result(scenario, summary, kept)


class Simulation:
    """A run that you step: `observe`, then `step`, until it is `done`, and then take its `result`.

    It stops at each tick whose method is external, and guidance flies any other maneuvers in
    between. If the scenario has no external maneuver, it stops at every tick.
    """

    def __init__(
        self, scenario: ScenarioLike, out: str | Path | None = None, force: bool = False
    ) -> None:
        self.scenario = load_scenario(scenario)
        check_direct(self.scenario, has_law=True)
        self._flight, self._kept = _prepared(self.scenario, out, force)
        self._result: Result | None = None
        with self._closed_on_failure():
            if not self._flight.reach_turn():
                self._finish()

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def done(self) -> bool:
        return self._result is not None

    @property
    def result(self) -> Result:
        if self._result is None:
            raise InputError("the run is not over; step it until it is `done`, or `close` it")
        return self._result

    def observe(self) -> Observation:
        """The fleet as guidance knows it at the present tick, or at the last one."""
        if (seen := self._flight.observe()) is None:
            raise InputError(f"the run never began: {self.result.summary.reason}")
        return seen

    def step(self, commands: Mapping[str, Any] | None = None) -> None:
        """Hold these commands for one step. If they raise InputError, nothing has been flown."""
        if self._result is not None:
            ended = self._result.summary.reason or self._result.summary.status
            raise InputError(f"the run is over ({ended}); check `done`, or start a new Simulation")
        flight = self._flight
        decision = flight.commanded(commands)
        try:
            flight.take_turn(decision)
            if not flight.reach_turn():
                self._finish()
        except BaseException:
            with self._closed_on_failure():  # entered only now, since it would slow every step
                raise

    def score(self, maneuver: int | None = None) -> Score:
        """How the present maneuver stands on the truth, or how an earlier one ended."""
        return self._flight.score(maneuver)

    def close(self, reason: str = "the simulation was closed before its end") -> None:
        """End the run, as aborted if it is not done, and finish its outputs."""
        if self._result is None:
            self._flight.loop.plant.stop(str(reason) or "closed")
            self._finish()

    def _finish(self) -> None:
        self._result = Result(self.scenario, self._flight.loop.finish(), self._kept)

    @contextmanager
    def _closed_on_failure(self) -> Iterator[None]:
        """A step that was cut short, as by Ctrl-C, cannot be carried on."""
        try:
            yield
        except BaseException as error:
            self.close(f"a step was interrupted by {type(error).__name__}")
            raise


def pass_on(number: int) -> NoReturn:
    """Let a signal that was held back while the outputs were closed take its usual course."""
    if number not in (0, signal.SIGINT):
        signal.raise_signal(number)
    raise KeyboardInterrupt from None


def folder_of(out: Any) -> Path:
    try:
        return Path(out)
    except TypeError:
        hint = "; give a law as `controller=`" if callable(out) else ""
        raise InputError(
            f"`out` must be a folder's path, not a {type(out).__name__}{hint}"
        ) from None


def _prepared(scenario: Scenario, out: Any, force: bool) -> tuple[DirectRun, KeptRun]:
    folder = None if out is None else folder_of(out)
    if folder and scenario.on_table and check_folder(folder, force):
        try:
            fit_table(scenario)
        except Refusal:
            folder = None  # a flight that cannot start must not replace an earlier run
    samples = longest_duration(scenario) / (scenario.output.step or scenario.step)
    kept = KeptRun(min(_MOST_AT_FIRST, int(samples) + len(scenario.maneuvers) + 2))
    outputs = open_outputs(folder, scenario, force).sinks if folder else []
    return DirectRun(scenario, [kept, *outputs]), kept
