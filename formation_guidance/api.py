"""Planning and flying from Python. The package's top level offers these names."""

import signal
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from formation_guidance.assembly.checks import longest_duration
from formation_guidance.assembly.guidance import preview
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.core.stopping import Stopped
from formation_guidance.core.summary import Summary
from formation_guidance.engines.direct import check_direct, fly_direct
from formation_guidance.guidance.description import describe
from formation_guidance.results.attitudes import AttitudeHistory
from formation_guidance.results.folder import check_folder
from formation_guidance.results.history import History
from formation_guidance.runs.outputs import open_outputs
from formation_guidance.scenario.model import Scenario
from formation_guidance.testbed.fit import fit_table

_MOST_AT_FIRST = 100_000  # samples; a maneuver may end long before its duration


@dataclass(frozen=True, eq=False)
class Result:
    """A run's summary, and the true inertial states (T, N, 6) at `times`, in scenario order.

    If any craft is a rigid body, `attitudes` is (T, N, 16): the quaternion, the body rate, the
    pointing error and the wheel speeds, with NaN for what a craft lacks.
    """

    summary: Summary
    times: Array
    states: Array
    attitudes: Array | None = None


def plan(scenario: Scenario) -> list[dict[str, Any]]:
    """Each maneuver's plan, as `formation plan --json` gives it. Raises Refusal."""
    return [describe(judged) for judged in preview(scenario)]


def run(scenario: Scenario, out: str | Path | None = None, force: bool = False) -> Result:
    """Fly with the direct engine. With `out`, also write the output folder.

    On Ctrl-C or a signal the outputs are closed, and then the signal takes its usual course.
    """
    check_direct(scenario)
    if out is not None and scenario.on_table and check_folder(Path(out), force):
        try:
            fit_table(scenario)
        except Refusal:
            out = None  # a flight that cannot start must not replace an earlier run
    samples = longest_duration(scenario) / (scenario.output.step or scenario.step)
    expected = min(_MOST_AT_FIRST, int(samples) + len(scenario.maneuvers) + 2)
    history, turning = History(expected), AttitudeHistory(expected)
    outputs = [] if out is None else open_outputs(Path(out), scenario, force).sinks
    try:
        summary = fly_direct(scenario, [history, *[turning] * bool(scenario.attitudes), *outputs])
    except Stopped as stop:
        if stop.number not in (0, signal.SIGINT):
            signal.raise_signal(stop.number)
        raise KeyboardInterrupt from None
    return Result(summary, history.times, history.states, turning.attitudes)
