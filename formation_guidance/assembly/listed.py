"""Check the parts that a scenario lists, by building them."""

from collections.abc import Sequence
from typing import Any

from formation_guidance.assembly.hardware import link_of, listed_actuators
from formation_guidance.assembly.mounts import events_of
from formation_guidance.assembly.navigation import listed_sensors
from formation_guidance.assembly.worlds import forces_of
from formation_guidance.core.events import TABLE_EVENTS
from formation_guidance.core.parts import Mount, Part, build_part
from formation_guidance.scenario.model import Scenario


def with_parts_read(scenario: Scenario) -> Scenario:
    """The scenario with each part's options in SI, defaults included. Raises FieldError."""
    spacecraft = dict(scenario.spacecraft)
    for i, (name, craft) in enumerate(scenario.spacecraft.items()):
        if craft.sensors or craft.actuators:
            craft = _read(craft, "sensors", listed_sensors(scenario, [i]))
            spacecraft[name] = _read(craft, "actuators", listed_actuators(scenario, [i]))
    model = _read_forces(scenario.guidance.model, scenario.modelled_environment, scenario)
    changes: dict[str, Any] = {
        "spacecraft": spacecraft,
        "environment": _read_forces(scenario.environment, scenario.environment, scenario),
        "guidance": scenario.guidance.model_copy(update={"model": model}),
    }
    if scenario.links is not None and (link := link_of(scenario)):
        changes["links"] = _entry(scenario.links, link)
    if scenario.table and (simulation := scenario.table.simulation):
        mount = Mount(tuple(scenario.robots), (), scenario.seed, 0)
        events = [
            build_part(TABLE_EVENTS, entry, mount, ("table", "simulation", "events", k))
            for k, entry in enumerate(simulation.events)
        ]
        simulation = _read(simulation, "events", events)
        simulation.check_events({n: len(r.thrusters) for n, r in scenario.robots.items()})
        changes["table"] = scenario.table.model_copy(update={"simulation": simulation})
    return _read(scenario, "events", events_of(scenario)).model_copy(update=changes)


def _read_forces(section: Any, environment: Any, scenario: Scenario) -> Any:
    if not section.forces:
        return section
    return _read(section, "forces", forces_of(environment, scenario)[-len(section.forces) :])


def _read(section: Any, key: str, parts: Sequence[Part]) -> Any:
    """The section with the entries under `key` as their parts have read them."""
    if not parts:
        return section
    return section.model_copy(update={key: tuple(map(_entry, getattr(section, key), parts))})


def _entry(given: dict[str, Any], part: Part) -> dict[str, Any]:
    return {"kind": given["kind"], **part.options.model_dump(mode="json", exclude_none=True)}
