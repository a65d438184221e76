"""The parameters of whichever node leads a run and writes its outputs."""

from pathlib import Path
from typing import NamedTuple

from formation_guidance.errors import InputError
from formation_guidance.nodes.base import FormationNode
from formation_guidance.results.folder import default_folder


class RunSettings(NamedTuple):
    folder: Path
    force: bool
    quiet: bool
    timeout: float
    start_timeout: float


def declare_run(node: FormationNode, scenario: str | Path) -> RunSettings:
    out = node.parameter("out", "", "The output folder; by default a new one under runs/.")
    settings = RunSettings(
        Path(out) if out else default_folder(str(scenario)),
        node.parameter("force", False, "Whether to replace an earlier run in that folder."),
        node.parameter("quiet", False, "Print neither progress nor the summary."),
        node.parameter("timeout", 10.0, "Wall seconds of silence that abort a run."),
        node.parameter("start_timeout", 60.0, "The same, for the first tick."),
    )
    if min(settings.timeout, settings.start_timeout) <= 0:
        raise InputError("parameters timeout and start_timeout must be positive")
    return settings
