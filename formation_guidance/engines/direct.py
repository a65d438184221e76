"""The loop as plain calls, with no ROS."""

from collections.abc import Sequence

from formation_guidance.assembly.guidance import guidance_of
from formation_guidance.assembly.plants import loop_of, plant_in_space, space_plant
from formation_guidance.core.errors import InputError, Refusal
from formation_guidance.core.summary import Summary
from formation_guidance.exchange.sink import Sink
from formation_guidance.methods.external import has_controller
from formation_guidance.plant.base import Plant
from formation_guidance.scenario.model import Scenario
from formation_guidance.testbed.fit import fit_table
from formation_guidance.testbed.in_process import InProcessTable


def fly_direct(
    scenario: Scenario, sinks: Sequence[Sink] = (), plant: Plant | None = None
) -> Summary:
    """Fly the scenario's own plant, or the one given.

    A refusal gives an aborted summary. A signal raises Stopped, once the sinks are closed.
    """
    check_direct(scenario)
    plant = plant or _plant_for(scenario, sinks)
    loop, guidance = loop_of(scenario, plant, sinks, scenario.on_table), guidance_of(scenario)
    return loop.run(guidance.step, guidance.foresee)


def check_direct(scenario: Scenario) -> None:
    """Raise InputError if the scenario needs a node of the user's."""
    if has_controller(scenario) or scenario.plant is not None:
        raise InputError(
            f"an external {'plant' if scenario.plant else 'method'} is your own ROS node, so it "
            "needs `formation run` with --engine ros, or a launch file"
        )


def _plant_for(scenario: Scenario, sinks: Sequence[Sink]) -> Plant:
    if not scenario.on_table:
        return plant_in_space(scenario)
    try:
        return InProcessTable(scenario, fit_table(scenario), sinks)
    except Refusal as refusal:
        unflown = space_plant(scenario)
        unflown.stop(str(refusal))
        return unflown
