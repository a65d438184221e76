"""What a run gives in Python."""

from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from formation_guidance.api.tables import Page, Table, by_time_and_craft, read_table, table_named
from formation_guidance.assembly.worlds import true_world
from formation_guidance.astro.hill import hill_axes
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import InputError
from formation_guidance.core.states import BODY_RATE
from formation_guidance.core.summary import Summary
from formation_guidance.guidance.observation import NO_ELEMENTS
from formation_guidance.methods.registry import misses_of
from formation_guidance.mission.targets import Snapshot
from formation_guidance.results.attitudes import ATTITUDE_HEADER
from formation_guidance.results.csv_files import STATES_HEADER, CommandsTable
from formation_guidance.results.kept import KeptRun
from formation_guidance.scenario.model import Scenario
from formation_guidance.testbed.log import TableLog

_TABLES = ("states", "hill", "roe", "commands", "estimates", "attitude", "table")
_ROE_HEADER = "time_s,name,da,dl,dex,dey,dix,diy"
_ESTIMATES_HEADER = f"{STATES_HEADER},sx,sy,sz"


class Result:
    """A run's summary, and the true inertial `states` (T, N, 6) at `times`, ordered as `names`.

    If any craft is a rigid body, `attitudes` is (T, N, 16): the quaternion, the body rate, the
    pointing error and the wheel speeds, with NaN for what a craft lacks.
    """

    def __init__(self, scenario: Scenario, summary: Summary, kept: KeptRun) -> None:
        self.scenario, self.summary, self.names, self._kept = (
            scenario,
            summary,
            scenario.names,
            kept,
        )
        self.times, self.states = kept.states.times, kept.states.states
        self.attitudes = kept.attitudes.states if kept.attitudes.states.size else None

    def __repr__(self) -> str:
        summary = self.summary
        return (
            f"<Result: {summary.status}{f' ({summary.reason})' if summary.reason else ''}; "
            f"{len(self.names)} craft, {summary.duration_s:.6g} s, {summary.delta_v_m_s:.4g} m/s>"
        )

    @cached_property
    def hill(self) -> Array:
        """The true states (T, N, 6) in the chief's Hill frame."""
        return self._snapshot().hill

    @cached_property
    def roe(self) -> Array:
        """The true mean relative orbit elements (T, N, 6), in metres."""
        if (snapshot := self._snapshot()).world.gravity is None:
            raise InputError(NO_ELEMENTS)
        return snapshot.roe

    def table(self, name: str) -> Table:
        """The columns of a CSV output, or of "hill", "roe" or "estimates"."""
        times, names = self.times, self.names
        match name := table_named(name, _TABLES):
            case "states" | "hill":
                return by_time_and_craft(STATES_HEADER, times, names, getattr(self, name))
            case "roe":
                return by_time_and_craft(_ROE_HEADER, times, names, self.roe)
            case "estimates":
                return self._estimates()
            case "attitude":
                if self.attitudes is None:
                    raise InputError("every craft is a point mass; give one an `attitude`")
                bodies = list(self.scenario.attitudes)
                rows = self.attitudes[:, list(map(names.index, bodies)), : BODY_RATE.stop]
                return by_time_and_craft(ATTITUDE_HEADER, times, bodies, rows)
        if name == "table" and not self.scenario.on_table:
            raise InputError("this run was not on an air-bearing table; ask for 'states'")
        with TemporaryDirectory() as folder:
            path = Path(folder, name)
            on_table = name == "table"
            sink = TableLog(path, self.scenario, None) if on_table else CommandsTable(path, names)
            self._kept.replay(sink, self.summary)
            return read_table(path, ("name", "frame", "duty"))

    def report(self) -> Page:
        """The text of report.html. It shows in a notebook."""
        from formation_guidance.report.sink import Report  # slow to import

        with TemporaryDirectory() as folder:
            report = Report(path := Path(folder, "report.html"), self.scenario, misses_of)
            report.record.title = "formation_guidance"
            self._kept.replay(report, self.summary)
            return Page(path.read_text(encoding="utf-8"))

    def _repr_html_(self) -> str:
        return self.report()._repr_html_()

    def _snapshot(self) -> Snapshot:
        return Snapshot(true_world(self.scenario), self.times, 0.0, self.states)

    def _estimates(self) -> Table:
        """Each deputy's, in Hill axes, with the standard deviations of its position."""
        kept, world = self._kept, true_world(self.scenario)
        times, states = kept.estimates.times, kept.estimates.states
        covariances = kept.covariances.states
        if not len(times):  # guidance knew the truth
            times, states = self.times, self.states
            covariances = np.zeros((*states.shape[:2], 3, 3))
        axes = hill_axes(states[:, 0]) if world.gravity else np.tile(np.eye(3), (len(times), 1, 1))
        sigmas = np.sqrt(np.einsum("tij,tnjk,tik->tni", axes, covariances, axes))
        values = np.concatenate((world.to_hill(states[:, :1], states), sigmas), axis=-1)
        return by_time_and_craft(_ESTIMATES_HEADER, times, self.names[1:], values[:, 1:])
