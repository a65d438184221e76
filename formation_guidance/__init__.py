"""Formation-flying guidance, navigation and simulation.

The names below, and those of `methods`, `parts` and `astro`, are the public Python API. They load
on first use, so that the command line and the nodes start quickly.
"""

from importlib import import_module
from typing import Any

__version__ = "0.3.0"

_HOMES = {
    "load_scenario": "assembly.loading",
    "plan": "api",
    "run": "api",
    "InputError": "core.errors",
    "Refusal": "core.errors",
}

__all__ = ["InputError", "Refusal", "load_scenario", "plan", "run"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
