"""The plants that fly in space, and the loop around any plant."""

from collections.abc import Callable, Sequence

from formation_guidance.assembly.checks import scenario_notes
from formation_guidance.assembly.hardware import actuators_of, fleet_of, link_of, listed_actuators
from formation_guidance.assembly.mounts import events_of
from formation_guidance.assembly.navigation import aligner_of, navigator_of
from formation_guidance.assembly.start import initial_masses, initial_states
from formation_guidance.assembly.worlds import true_world
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.exchange.sink import Sink
from formation_guidance.hardware.links import Uplink
from formation_guidance.loop.loop import Loop
from formation_guidance.loop.verdict import Verdict
from formation_guidance.navigation.navigator import ExactNavigation
from formation_guidance.plant.base import Plant
from formation_guidance.plant.external import ExternalPlant
from formation_guidance.plant.space import SpacePlant
from formation_guidance.scenario.model import Scenario


def loop_of(
    scenario: Scenario, plant: Plant, sinks: Sequence[Sink] = (), at_once: bool = False
) -> Loop:
    verdict = Verdict(scenario.mission, plant, scenario_notes(scenario))
    return Loop(
        plant, verdict, scenario.step, scenario.output.step or scenario.step, sinks, at_once
    )


def flight_of(scenario: Scenario) -> Propagator:
    """The true fleet at its start."""
    states, masses = initial_states(scenario), initial_masses(scenario)
    return Propagator(true_world(scenario), fleet_of(scenario), 0.0, states, masses)


def space_plant(scenario: Scenario) -> SpacePlant:
    """The craft as point masses."""
    count, link = len(scenario.names), link_of(scenario)
    return SpacePlant(
        flight_of(scenario),
        actuators_of(scenario, listed_actuators(scenario, range(count))),
        navigator_of(scenario, range(count)) if scenario.navigation else ExactNavigation(count),
        Uplink(link, count, scenario.step) if link else None,
        events_of(scenario),
    )


def plant_in_space(scenario: Scenario) -> Plant:
    """With the rigid bodies, if there are any."""
    orbits = space_plant(scenario)
    if not scenario.attitudes:
        return orbits
    # Point masses need none of these.
    from formation_guidance.assembly.bodies import bodies_of
    from formation_guidance.dynamics.attitude.bodies import RigidBodies
    from formation_guidance.plant.rigid_body import RigidBodyPlant

    return RigidBodyPlant(orbits, RigidBodies(*bodies_of(scenario), orbits.record.flight))


def external_plant(scenario: Scenario, complain: Callable[[str], None]) -> ExternalPlant:
    return ExternalPlant(space_plant(scenario), aligner_of(scenario, complain))
