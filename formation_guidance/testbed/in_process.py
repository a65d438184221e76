"""A table plant with its pilot and simulated robots in the same process.

The nodes make the same calls in the same order, so both engines give the same numbers.
"""

from collections.abc import Sequence

from formation_guidance.core.clock import on_clock
from formation_guidance.core.states import Estimate
from formation_guidance.exchange.sink import Sink
from formation_guidance.scenario.model import Scenario
from formation_guidance.testbed.fit import Fit
from formation_guidance.testbed.lab import Mode
from formation_guidance.testbed.pilot import Pilot
from formation_guidance.testbed.plant import TablePlant
from formation_guidance.testbed.simulation.table import SimulatedTable


class InProcessTable(TablePlant):
    def __init__(self, scenario: Scenario, fit: Fit, sinks: Sequence[Sink]) -> None:
        super().__init__(scenario, fit, sinks, simulated=True)
        self.table = SimulatedTable(self._lab, fit.marks, scenario.seed)
        self.pilot = Pilot(self._lab)
        self._periods = 0

    def read(self) -> Estimate | None:
        """While no tick is due, each call runs one PWM period."""
        if not (self._periods and self.due):
            self._run_period()
        return super().read()

    def _run_period(self) -> None:
        pilot, table = self.pilot, self.table
        if self._periods:
            pilot.follow(self.reference())
        now = on_clock(self._periods * self._lab.period)
        self._periods += 1
        for index, samples in enumerate(table.advance(now)):
            for sample in samples:
                pilot.add(index, sample, now)
        if pilot.mode is Mode.DISARMED:
            pilot.arm(now)
        report = pilot.step(now)
        for index, duties in enumerate(report.duties):
            table.command(index, duties)
        self.journal(pilot.entry)
        self.observe(report, table.states)
