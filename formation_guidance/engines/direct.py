"""The loop as plain calls, with no ROS."""

from collections.abc import Sequence
from contextlib import suppress

from formation_guidance.guidance.decision import Estimate
from formation_guidance.guidance.executive import Guidance
from formation_guidance.results.sink import Sink
from formation_guidance.results.summary import Summary
from formation_guidance.scenario.model import Scenario
from formation_guidance.simulation import Simulation
from formation_guidance.stopping import StopRequest


def fly_direct(scenario: Scenario, sinks: Sequence[Sink] = ()) -> Summary:
    simulation, guidance = Simulation(scenario, sinks), Guidance(scenario)
    with StopRequest() as stop:
        with suppress(KeyboardInterrupt):
            while not (simulation.over or stop.reason):
                estimate = Estimate(*simulation.plant.truth)
                stop.at_once = True  # planning can take seconds, and writes nothing
                decision = guidance.step(estimate)
                stop.at_once = False
                simulation.hear(estimate, decision)
                if not simulation.over:
                    simulation.advance(decision.segments)
        if not simulation.over:
            simulation.abort(stop.reason or "interrupted")
        return simulation.finish()
