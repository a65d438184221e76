"""Flies runs on a Dask cluster, whose scheduler gives a lost worker's runs to the others."""

import asyncio
import logging
from collections.abc import Callable, Generator, Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from itertools import islice
from threading import Event, Thread
from time import monotonic
from typing import Any

from formation_guidance.core.errors import InputError, Refusal
from formation_guidance.engines.sweep.design import Case
from formation_guidance.engines.sweep.flight import Flown, failed, fly_case

_CONNECT_SECONDS = 5
_CLOSE_SECONDS = 2
_SECONDS_OF_SILENCE = 30
_SECONDS_WITHOUT_WORKERS = 120
_QUEUED_PER_THREAD = 4
_PATIENCE = 0.2  # seconds, after which the caller gets a turn


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client. Raises InputError."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install distributed") from None
    # A lost scheduler is told in one line, and not in the tracebacks of the attempts to reach it.
    # Dask gives some of its loggers their own level, so the parents alone are not enough.
    for name in list(logging.root.manager.loggerDict):
        if name.partition(".")[0] in ("distributed", "tornado", "asyncio"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        if not address.strip():
            raise ValueError("the address is empty")
        opening = _in_background(Client, address, timeout=_CONNECT_SECONDS, set_as_default=False)
        if not futures.wait([opening], _SECONDS_OF_SILENCE).done:
            raise OSError(f"it was silent for {_SECONDS_OF_SILENCE} s")
        client = opening.result()
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers ({error}); give the address that "
            "`dask scheduler` prints, such as tcp://127.0.0.1:8786"
        ) from None
    try:
        yield client
    finally:
        with suppress(TimeoutError, asyncio.TimeoutError, OSError):
            client.close(_CLOSE_SECONDS)


def fly_on_cluster(
    text: str, cases: Iterator[Case], client: Any
) -> Generator[Flown | None, None, None]:
    """Like `fly_locally`. Raises Refusal if the scheduler is lost, silent or without workers."""
    flights = _flights(text, cases, client)
    while True:
        turn, silence = _in_background(next, flights), 0.0
        while not futures.wait([turn], _PATIENCE).done:
            silence += _PATIENCE  # not by the clock, which runs on while Ctrl-Z holds the sweep
            if silence > _SECONDS_OF_SILENCE:
                raise Refusal(f"the Dask scheduler stopped answering for {_SECONDS_OF_SILENCE} s")
            yield None
        if isinstance(turn.exception(), StopIteration):
            return
        yield turn.result()


def _in_background(call: Callable[..., Any], *given: Any, **named: Any) -> "futures.Future[Any]":
    """Dask's calls wait for ever on a frozen scheduler. This thread can be left behind."""
    outcome: futures.Future[Any] = futures.Future()

    def run() -> None:
        try:
            outcome.set_result(call(*given, **named))
        except BaseException as error:
            outcome.set_exception(error)

    Thread(target=run, daemon=True).start()
    return outcome


def _flights(text: str, cases: Iterator[Case], client: Any) -> Iterator[Flown | None]:
    """Results as they arrive, and None whenever the scheduler has answered."""
    pending: dict[Any, int] = {}
    landed = Event()  # Dask's own `wait` needs a default client, which ours must not become
    staffed = monotonic()
    while True:
        threads = _threads(client)
        staffed = monotonic() if threads else staffed
        if monotonic() - staffed > _SECONDS_WITHOUT_WORKERS:
            raise Refusal(f"the Dask cluster had no worker for {_SECONDS_WITHOUT_WORKERS} s")
        for case in islice(cases, max(_QUEUED_PER_THREAD * max(threads, 1) - len(pending), 0)):
            future = client.submit(fly_case, text, case.run, case.overrides, case.law, pure=False)
            future.add_done_callback(lambda _: landed.set())
            pending[future] = case.run
        if not pending:
            return
        landed.wait(_PATIENCE)
        landed.clear()
        done = [future for future in pending if future.done()]
        yield from (_result(future, pending.pop(future)) for future in done)
        yield None


def _threads(client: Any) -> int:
    with suppress(OSError, AttributeError):
        if client.status == "running":
            return sum(client.nthreads().values())
    raise Refusal("the Dask scheduler stopped answering")


def _result(future: Any, run: int) -> Flown:
    if future.cancelled():
        raise Refusal("the Dask scheduler stopped answering, or cancelled the runs")
    try:
        return future.result()
    except Exception as error:  # such as a run that has killed several workers
        return failed(run, f"{type(error).__name__}: {error}")
