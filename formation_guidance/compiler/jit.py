"""How hot loops are compiled."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from formation_guidance.compiler.kernel_cache import cache_is_writable, enable_cache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. The GIL is released, so planning can overlap."""
    return _compiled(function, counting=True)


def lean_kernel(function: Function) -> Function:
    """A `kernel` that counts no references, which in a short call cost as much as the arithmetic.

    It can make no array and return none. It must call no kernel that returns one, or that array
    would never be freed.
    """
    return _compiled(function, counting=False)


def _compiled(function: Function, counting: bool) -> Function:
    # "contract" allows only fused multiply-adds, so NaN and infinity keep their meaning.
    compiler = cast(Any, numba).njit(
        nogil=True, forceinline=True, fastmath={"contract"}, error_model="numpy", _nrt=counting
    )
    compiled: Any = compiler(function)
    if compiled is not function:  # as it is under NUMBA_DISABLE_JIT
        enable_cache(compiled)
    return cast(Function, compiled)


class _Announcer(event.Listener):
    """Says once why a first run pauses. Loading from the cache raises no event."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].__module__.startswith("formation_guidance"):
            self.said = True
            reuse = "; later runs reuse them" if cache_is_writable() else ""
            logging.getLogger(__name__).warning("compiling kernels%s", reuse)

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Announcer())  # type: ignore[no-untyped-call]
