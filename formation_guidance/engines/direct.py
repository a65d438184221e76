"""The loop as plain calls, with no ROS."""

from collections.abc import Sequence
from contextlib import suppress

from formation_guidance.engines.table import fly_table
from formation_guidance.exchange import Estimate, Truth
from formation_guidance.guidance.executive import Guidance
from formation_guidance.navigation.navigator import Navigator
from formation_guidance.results.sink import Sink
from formation_guidance.scenario.model import Scenario
from formation_guidance.simulation import Simulation
from formation_guidance.stopping import StopRequest
from formation_guidance.summary import Summary


def fly_direct(scenario: Scenario, sinks: Sequence[Sink] = ()) -> Summary:
    if scenario.on_table:
        return fly_table(scenario, sinks)
    simulation, guidance = Simulation(scenario, sinks), Guidance(scenario)
    observe = _exactly
    if scenario.navigation is not None:
        observe = Navigator(scenario, range(len(scenario.names))).estimate
    with StopRequest() as stop:
        with suppress(KeyboardInterrupt):
            while not (simulation.over or stop.reason):
                estimate = observe(simulation.plant.truth)
                stop.at_once = True  # planning can take seconds, and writes nothing
                decision = guidance.step(estimate)
                stop.at_once = False
                simulation.hear(estimate, decision)
                if not simulation.over:
                    simulation.advance(decision.segments)
        if not simulation.over:
            simulation.abort(stop.reason or "interrupted")
        return simulation.finish()


def _exactly(truth: Truth) -> Estimate:
    return Estimate(truth.time, truth.states, truth.masses)
