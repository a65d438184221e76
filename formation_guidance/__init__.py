"""Formation-flying guidance, navigation and simulation.

The names below, and those of `methods`, `parts`, `astro` and `gym`, are the public Python API. They
load on first use, so that the command line and the nodes start quickly.
"""

import importlib as _importlib
import typing as _typing

__version__ = "0.3.0"

_HOMES = {
    "InputError": "core.errors",
    "Refusal": "core.errors",
    "Simulation": "api.flying",
    "compare": "api.studies",
    "load_scenario": "assembly.loading",
    "plan": "api.flying",
    "run": "api.flying",
    "sweep": "api.studies",
}

__all__ = [
    "InputError", "Refusal", "Simulation", "compare", "load_scenario", "plan", "run", "sweep",
]  # fmt: skip


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def __getattr__(name: str) -> _typing.Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
