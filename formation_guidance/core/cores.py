"""The processor's cores, and independent work spread over them."""

import os
import sys
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

Key = TypeVar("Key")
Result = TypeVar("Result")

_MOST_THREADS = 4  # solvers and kernels release the GIL, but more would only queue for it


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def side_by_side(jobs: Mapping[Key, Callable[[], Result]]) -> dict[Key, Result]:
    """Each job's result, or the error of the first that fails, as if they had run in order.

    Work that already runs beside a control loop gets no more threads, which would delay the loop.
    """
    threads = min(cores(), len(jobs), _MOST_THREADS)
    if threads < 2 or threading.current_thread() is not threading.main_thread():
        return {key: job() for key, job in jobs.items()}
    pool = ThreadPoolExecutor(threads)
    try:
        futures = {key: pool.submit(copy_context().run, job) for key, job in jobs.items()}
        return {key: future.result() for key, future in futures.items()}
    finally:
        pool.shutdown(cancel_futures=True)
