"""A sign of life from a process whose nodes are held up by the compiler."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from formation_guidance.messages import topics
from formation_guidance.messages.header import header
from formation_guidance.nodes.base import FormationNode
from formation_guidance.nodes.types import TYPES

_PERIOD = 0.5  # wall seconds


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
