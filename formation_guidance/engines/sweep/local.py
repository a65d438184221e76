"""Flies runs in processes on this machine.

The standard library's pools give up all their work when one process dies, and Dask's local cluster
takes code from any user of the machine through its ports. So this pool is its own.
"""

import os
import subprocess
import sys
from collections.abc import Generator, Iterator
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import wait

from formation_guidance.engines.sweep.design import Case
from formation_guidance.engines.sweep.flight import Flown, failed

MAX_WORKERS = 1_024
_ATTEMPTS = 2
_PATIENCE = 0.2  # seconds, after which the caller gets a turn
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from formation_guidance.engines.sweep.worker import serve; serve(int(sys.argv[1]))"
)


def fly_locally(
    text: str, cases: Iterator[Case], count: int
) -> Generator[Flown | None, None, None]:
    """Results as they arrive, and None while there are none. Closing it ends every worker."""
    workers: list[_Worker] = []
    warm = False  # until then one worker flies, so that the others do not compile as well
    try:
        workers.extend(_Worker(text) for _ in range(count))
        while True:
            for worker in workers if warm else workers[:1]:
                if worker.case is None and (case := next(cases, None)):
                    worker.give(case)
            if not (busy := [worker for worker in workers if worker.case is not None]):
                return
            ready = wait([worker.pipe for worker in busy], _PATIENCE)
            warm = warm or bool(ready)
            yield from [worker.collect() for worker in busy if worker.pipe in ready] or [None]
    finally:
        for worker in workers:
            worker.end()


class _Worker:
    """A process, which is replaced if it dies."""

    def __init__(self, text: str) -> None:
        self.case: Case | None = None
        self._text, self._attempts = text, 0
        self._start()

    def give(self, case: Case) -> None:
        self._attempts = self._attempts + 1 if case is self.case else 1
        self.case = case
        with suppress(ConnectionError):  # `collect` will find that it has died
            self.pipe.send((self._text, case.run, case.overrides, case.law))

    def collect(self) -> Flown | None:
        assert self.case is not None
        try:
            result = self.pipe.recv()
        except (EOFError, OSError):
            status = self.end()
            self._start()
            if self._attempts < _ATTEMPTS:
                self.give(self.case)
                return None
            how = f"signal {-status}" if status < 0 else f"exit status {status}"
            result = failed(self.case.run, f"its worker died twice, the second time with {how}")
        if result is not None:
            self.case = None
        return result

    def end(self) -> int:
        self._process.kill()
        self.pipe.close()
        return self._process.wait()

    def _start(self) -> None:
        self.pipe, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, str(theirs.fileno()), *sys.path],
                stdin=subprocess.DEVNULL,
                env=os.environ | _ONE_THREAD,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # Ctrl-C goes to the sweep alone, which then ends these
            )
