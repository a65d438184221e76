"""A simulated table as plain calls. The ros engine makes the same calls in the same order."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import count

from formation_guidance.clock import on_clock
from formation_guidance.guidance.executive import Guidance
from formation_guidance.results.sink import Sink
from formation_guidance.scenario.model import Scenario
from formation_guidance.stopping import StopRequest
from formation_guidance.summary import Summary
from formation_guidance.testbed.fit import fit_table
from formation_guidance.testbed.lab import Mode
from formation_guidance.testbed.mission import Mission
from formation_guidance.testbed.pilot import Pilot
from formation_guidance.testbed.simulated import SimulatedTable


def fly_table(scenario: Scenario, sinks: Sequence[Sink] = ()) -> Summary:
    fit = fit_table(scenario)
    lab = fit.scaling.lab
    table, pilot = SimulatedTable(lab, fit.marks, scenario.seed), Pilot(lab)
    mission, guidance = Mission(scenario, fit, sinks, simulated=True), Guidance(scenario)
    with StopRequest() as stop:
        with suppress(KeyboardInterrupt):
            for now in (on_clock(k * lab.period) for k in count()):
                for estimator, samples in zip(pilot.estimators, table.advance(now), strict=True):
                    for sample in samples:
                        estimator.add(sample, now)
                if pilot.mode is Mode.DISARMED:
                    pilot.arm(now)
                report = pilot.step(now)
                for index, duties in enumerate(report.duties):
                    table.command(index, duties)
                mission.observe(report, table.states)
                if mission.over or stop.reason:
                    break
                while (estimate := mission.question()) is not None:
                    stop.at_once = True  # planning can take seconds, and writes nothing
                    decision = guidance.step(estimate)
                    stop.at_once = False
                    mission.answer(estimate, decision, decision.segments)
                pilot.follow(mission.reference())
        if not mission.over:
            mission.abandon(stop.reason or "interrupted")
        return mission.finish()
