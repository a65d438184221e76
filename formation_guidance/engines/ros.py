"""The loop as ROS nodes on DDS topics, in this process or in several."""

import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from formation_guidance.core.errors import FormationError
from formation_guidance.core.stopping import StopRequest, stop_with_parent
from formation_guidance.engines.availability import require_ros
from formation_guidance.engines.isolation import isolated
from formation_guidance.engines.launch.graph import REMAPPINGS, Process, processes, with_law
from formation_guidance.results.console import console
from formation_guidance.scenario.model import Scenario

_GRACE = 5.0  # seconds that a process has to obey SIGTERM
_start = partial(subprocess.Popen, start_new_session=True, preexec_fn=stop_with_parent)


def fly_ros(
    scenario: Scenario, simulator: dict[str, Any], separate: bool, namespace: str,
    view: dict[str, Any] | None = None, controller: str = "",
) -> int:  # fmt: skip
    """Fly a scenario through the nodes.

    `simulator` holds that node's parameters. It writes the outputs. `view` holds those of a view
    node, if there is to be one. Gives the exit status.
    """
    require_ros()
    with tempfile.TemporaryDirectory() as folder, isolated(namespace) as (domain, namespace):
        source = Path(folder, "scenario.yaml")
        source.write_text(scenario.to_yaml(), encoding="utf-8")
        graph = with_law(processes(scenario, str(source), (), simulator), scenario, controller)
        if not simulator.get("quiet"):
            console(stderr=True).print(f"ROS domain {domain}, namespace {namespace or '/'}")
        with _viewing(view, ros_arguments(namespace)):
            if separate:
                return _in_processes(graph, ros_arguments(namespace))
            from formation_guidance.nodes.host import host

            return host([(p.kind, p.parameters) for p in graph], ros_arguments(namespace))


def ros_arguments(namespace: str) -> list[str]:
    rules = [("__ns", namespace or "/"), *REMAPPINGS]
    return ["--ros-args", *(word for old, new in rules for word in ("-r", f"{old}:={new}"))]


def node_command(process: Process, arguments: Sequence[str]) -> list[str]:
    program = [sys.executable, "-m", "formation_guidance", "node", process.kind]
    return [*program, *arguments, *process.arguments()]


@contextmanager
def _viewing(parameters: dict[str, Any] | None, arguments: list[str]) -> Iterator[None]:
    """The view has a process to itself, so that its painting cannot make a step late."""
    if parameters is None:
        yield
        return
    child = _start(node_command(Process("view", parameters), arguments))
    try:
        yield
        with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
            child.wait(_GRACE)  # it ends by itself, once its page has the verdict
    finally:
        _end([child])


def _in_processes(graph: list[Process], arguments: list[str]) -> int:
    """Children have their own sessions, so a Ctrl-C reaches the leader once, through here."""
    children: list[subprocess.Popen[Any]] = []
    with StopRequest() as stop:
        try:
            for process in sorted(graph, key=lambda process: not process.leader):
                children.append(_start(node_command(process, arguments)))
            leader = children[0]
            while leader.poll() is None and not stop.reason:
                with suppress(subprocess.TimeoutExpired):
                    leader.wait(0.1)
            leader.send_signal(stop.number or signal.SIGTERM)
            status = leader.wait()
        finally:
            _end(children)
    if status < 0:
        raise FormationError(
            f"aborted: the {graph[0].kind} node was ended by {signal.Signals(-status).name}"
        )
    return status


def _end(children: list["subprocess.Popen[Any]"]) -> None:
    for child in children:
        child.terminate()
    for child in children:
        try:
            child.wait(_GRACE)
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()
