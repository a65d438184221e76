"""The process that flies runs for the local pool."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection

from formation_guidance.core.stopping import stop_with_parent
from formation_guidance.engines.sweep.flight import fly_case
from formation_guidance.exchange.batch import Batch
from formation_guidance.exchange.sink import Sink


def serve(descriptor: int) -> None:
    """Answer each job with its result, until the pipe closes."""
    stop_with_parent()
    # Away from the main thread a run leaves signals alone. SIGTERM then ends this process and the
    # run is flown again, instead of being recorded as aborted.
    with Connection(descriptor) as pipe, ThreadPoolExecutor(1) as thread:
        sinks = [_WarmSignal(pipe)]
        with suppress(EOFError, ConnectionError):
            while True:
                text, run, overrides, law = pipe.recv()
                pipe.send(thread.submit(fly_case, text, run, overrides, law, sinks).result())


class _WarmSignal(Sink):
    """Sends None after the first step, by when the kernels are compiled and in the cache."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe, self._sent = pipe, False

    def take(self, batch: Batch) -> None:
        if batch.fired.steps and not self._sent:
            self._sent = True
            self._pipe.send(None)
