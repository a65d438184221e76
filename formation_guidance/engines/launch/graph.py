"""Which processes a scenario needs. The launch files and `formation run` both ask here."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from formation_guidance.assembly.laws import packed, unused_law
from formation_guidance.core.errors import InputError
from formation_guidance.core.section import suggestion
from formation_guidance.methods.external import has_controller
from formation_guidance.scenario.model import Scenario
from formation_guidance.testbed.fit import fit_table

# Discovery slows as processes multiply, so large fleets share them.
MAX_SPACECRAFT_PROCESSES = 8

# Nodes read time from "/clock"; this keeps it, like every topic, inside the namespace.
REMAPPINGS = (("/clock", "clock"),)

LEADERS = ("simulator", "plant", "mission")  # the kinds that write the outputs


@dataclass(frozen=True)
class Process:
    """`kind` names the executable, `<kind>_node`. The run ends when the `leader` exits."""

    kind: str
    parameters: dict[str, Any]
    leader: bool = False

    def arguments(self) -> list[str]:
        """The parameters as ROS arguments. Text is quoted, or a craft named `no` would be false."""
        pairs = (
            f"{key}:={json.dumps(v, ensure_ascii=False)}" for key, v in self.parameters.items()
        )
        return [word for pair in pairs for word in ("-p", pair)]


def processes(
    scenario: Scenario, source: str, overrides: Sequence[str], simulator: dict[str, Any]
) -> list[Process]:
    """`source` is the scenario's path or name; `simulator` adds that node's parameters."""
    if scenario.on_table:
        return table_processes(scenario, source, overrides, simulator)
    common = _reading(source, overrides)
    if scenario.plant is not None:
        return [Process("plant", common | simulator, leader=True), Process("guidance", common)]
    follower = common | {"use_sim_time": True}
    hosts = min(len(scenario.names), MAX_SPACECRAFT_PROCESSES)
    return [
        Process("simulator", common | simulator, leader=True),
        Process("guidance", follower),
        *(
            Process("spacecraft", follower | {"craft": list(scenario.names[k::hosts])})
            for k in range(hosts)
        ),
    ]


def table_processes(
    scenario: Scenario,
    source: str,
    overrides: Sequence[str],
    mission: dict[str, Any],
    backend: str = "sim",
) -> list[Process]:
    """On hardware the lab's own drivers take the place of the table node. Raises Refusal."""
    if backend not in ("sim", "hardware"):
        raise InputError(f"the backend is sim or hardware, not {backend!r}")
    simulated, rate = backend == "sim", scenario.rate
    if not simulated:
        if rate not in (0, 1):
            raise InputError("hardware runs at rate 1; for a slower flight, lower table.scale.time")
        rate, overrides = 1.0, [*overrides, "rate=1"]
    orbit_rate = rate * fit_table(scenario).scaling.time
    common = _reading(source, overrides)
    return [
        Process("mission", common | mission | {"simulated": simulated}, leader=True),
        Process("guidance", _reading(source, [*overrides, f"rate={orbit_rate!r}"])),
        Process("pilot", common | ({"simulated": True} if simulated else {})),
        *([Process("table", common)] if simulated else []),
    ]


def with_law(graph: Sequence[Process], scenario: Scenario, controller: str) -> list[Process]:
    """The graph whose guidance hosts the law at FILE:NAME, if one is named. Raises InputError."""
    if not controller:
        return list(graph)
    named = {"controller": packed(controller).source}  # a fault is told before any node starts
    if not has_controller(scenario):
        raise unused_law()
    return [
        replace(one, parameters=one.parameters | named) if one.kind == "guidance" else one
        for one in graph
    ]


def without(graph: Sequence[Process], names: Sequence[str]) -> list[Process]:
    """The graph less the nodes of these kinds, and less the nodes of these craft."""
    known = [name for one in graph for name in (one.kind, *one.parameters.get("craft", ()))]
    for name in names:
        if name not in known:
            hint = suggestion(name, dict.fromkeys(known))
            raise InputError(f"without: this run has no node or craft named {name!r}; {hint}")
    kept = []
    for process in (one for one in graph if one.kind not in names):
        if "craft" not in process.parameters:
            kept.append(process)
        elif craft := [name for name in process.parameters["craft"] if name not in names]:
            kept.append(replace(process, parameters=process.parameters | {"craft": craft}))
    return kept


def _reading(source: str, overrides: Sequence[str]) -> dict[str, Any]:
    return {"scenario": source} | ({"overrides": list(overrides)} if overrides else {})
