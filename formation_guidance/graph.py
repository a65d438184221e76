"""Which processes a scenario needs. The launch files and `formation run` both ask here."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from formation_guidance.scenario.model import Scenario

# Discovery slows as processes multiply, so large fleets share them.
MAX_SPACECRAFT_PROCESSES = 8

# Nodes read time from "/clock"; this keeps it, like every topic, inside the namespace.
REMAPPINGS = (("/clock", "clock"),)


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
    common: dict[str, Any] = {"scenario": source}
    if overrides:
        common["overrides"] = list(overrides)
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
