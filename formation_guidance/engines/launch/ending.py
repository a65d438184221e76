"""How a launch ends, when it may hold several formations and a parent's own nodes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from launch.actions import EmitEvent, RegisterEventHandler, Shutdown
from launch.event_handlers import OnProcessExit
from launch.events.process import ShutdownProcess

from formation_guidance.core.errors import InputError

_KEY = "formation_guidance_runs"


class Runs:
    """What the inclusions of our files in one launch share."""

    def __init__(self) -> None:
        self.folders: set[Path] = set()
        self._namespaces: set[str] = set()
        self._running = 0
        self._shutdown = True

    @staticmethod
    def of(context: Any) -> "Runs":
        if _KEY not in context.get_locals_as_dict():
            context.extend_globals({_KEY: Runs()})
        return context.get_locals_as_dict()[_KEY]

    def claim(self, namespace: str, folder: Path) -> None:
        if namespace in self._namespaces:
            raise InputError(
                f"two formations are in the namespace {namespace or '/'}, and would take each "
                "other's commands; put each under PushRosNamespace, or give each a namespace:="
            )
        if folder.resolve() in self.folders:
            raise InputError(f"two formations would write to {folder}; give each its own out:=")
        self._namespaces.add(namespace)
        self.folders.add(folder.resolve())

    def watched(self, leader: Any, others: Sequence[Any], shutdown: bool) -> list[Any]:
        """One run's processes, with the handlers that end it.

        A run ends with its leader, or if that was left out, with the last of the others. The launch
        ends with its last run, unless any of them has turned that off.
        """
        deciding = [leader] if leader else list(others)
        self._running += bool(deciding)
        self._shutdown &= shutdown

        def on_exit(event: Any, context: Any) -> list[Any]:
            deciding.remove(event.action)
            if event.returncode and (leader or not context.is_shutdown):
                _fail(context, f"{event.process_name} failed; the lines above say why")
            if deciding or context.is_shutdown:
                return []
            self._running -= 1
            if self._shutdown and not self._running:
                return [Shutdown(reason="the run has ended")]
            return [EmitEvent(event=ShutdownProcess(process_matcher=others.__contains__))]

        handlers = (OnProcessExit(target_action=one, on_exit=on_exit) for one in deciding)
        return [*map(RegisterEventHandler, handlers), *filter(None, (leader, *others))]


def _fail(context: Any, text: str) -> None:
    """Give the launch exit status 1. Raising would too, but would stop everything else at once."""
    context.asyncio_loop.call_exception_handler({"message": text})
