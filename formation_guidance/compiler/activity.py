"""Whether any thread of this process is compiling a kernel, or loading one from the cache."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, cast

from numba.core import event


class _LockDepth(event.Listener):
    depth = 0

    def on_start(self, _: Any) -> None:
        self.depth += 1

    def on_end(self, _: Any) -> None:
        self.depth -= 1


@contextmanager
def watching_the_compiler() -> Iterator[Callable[[], bool]]:
    """Gives a function that says whether it is at work, which any thread may call."""
    with cast(Any, event).install_listener("numba:compiler_lock", lock := _LockDepth()):
        yield lambda: lock.depth > 0
