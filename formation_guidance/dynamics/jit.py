"""How hot loops are compiled."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. The GIL is released, so planning can overlap."""
    # "contract" allows only fused multiply-adds, so NaN and infinity keep their meaning.
    compiler = numba.njit(
        cache=True, nogil=True, forceinline=True, fastmath={"contract"}, error_model="numpy"
    )
    return cast(Function, compiler(function))


class _Announcer(event.Listener):
    """Says once why a first run pauses. Loading from the cache raises no event."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].__module__.startswith("formation_guidance"):
            self.said = True
            logging.getLogger(__name__).warning("compiling kernels; later runs reuse them")

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Announcer())  # type: ignore[no-untyped-call]
