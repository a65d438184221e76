"""A sign of life from a process whose nodes are held up by the compiler."""

import math
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from formation_guidance.messages import topics
from formation_guidance.messages.header import header
from formation_guidance.nodes.base import FormationNode
from formation_guidance.nodes.types import TYPES

_PERIOD = 0.5  # wall seconds
_RECENT = 4 * _PERIOD  # a compiler holds the GIL for long, so its announcements come unevenly


class CompilerNews:
    """Whether some process of the run is compiling, so that its silence is no fault."""

    def __init__(self, node: FormationNode) -> None:
        self._heard_at = -math.inf
        node.subscribe(topics.COMPILING, self._on_news)

    @property
    def is_recent(self) -> bool:
        return monotonic() < self._heard_at + _RECENT

    def _on_news(self, _: object) -> None:
        self._heard_at = monotonic()


@contextmanager
def announcing_compilation(node: FormationNode) -> Iterator[None]:
    """The executor is stuck while a kernel is compiled or loaded, so a thread publishes."""
    if "numba" not in sys.modules:  # a spacecraft node with no sensors has no kernel
        yield
        return
    from formation_guidance.compiler.activity import watching_the_compiler

    publisher, done = node.publisher(topics.COMPILING), threading.Event()

    def announce() -> None:
        while not done.wait(_PERIOD):
            if is_compiling():
                publisher.publish(header(TYPES, 0.0, node.get_name()))

    with watching_the_compiler() as is_compiling:
        (thread := threading.Thread(target=announce, daemon=True)).start()
        try:
            yield
        finally:
            done.set()
            thread.join()
