"""Fly the runs that a sweep's folder still lacks."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from formation_guidance.core.cores import cores
from formation_guidance.core.errors import InputError, Refusal
from formation_guidance.core.stopping import StopRequest
from formation_guidance.engines.sweep.cluster import connected, fly_on_cluster
from formation_guidance.engines.sweep.design import Design
from formation_guidance.engines.sweep.folder import open_sweep
from formation_guidance.engines.sweep.local import MAX_WORKERS, fly_locally
from formation_guidance.report.sweep_results import SweepResults


def run_sweep(
    design: Design,
    path: Path,
    force: bool,
    where: int | str | None,
    progress: Callable[[int], None],
) -> SweepResults:
    """`where` is a count of local workers, or a Dask scheduler's address. None is one a core.

    `progress` is told often how many runs are done. After Ctrl-C the outputs are whole.
    """
    where = cores() if where is None else where
    if not (isinstance(where, str) or 1 <= where <= MAX_WORKERS):
        raise InputError(f"--workers must lie between 1 and {MAX_WORKERS}")
    try:
        with ExitStack() as stack:
            client = stack.enter_context(connected(where)) if isinstance(where, str) else None
            stop = stack.enter_context(StopRequest())
            folder = stack.enter_context(open_sweep(path, design, force))
            design, results = folder.design, folder.results
            missing = [run for run in range(design.runs) if run not in results.rows]
            cases = map(design.case, missing)
            if isinstance(where, str):
                flights = fly_on_cluster(design.text, cases, client)
            else:
                flights = fly_locally(design.text, cases, min(where, len(missing)))
            try:
                with closing(flights):
                    progress(len(results.rows))
                    for flown in flights:
                        if flown is not None:
                            folder.add(flown)
                        progress(len(results.rows))
                        if stop.reason:
                            raise Refusal(stop.reason)
            except Refusal as refusal:
                results.stopped, results.signal = str(refusal), stop.number
            folder.finish()
            return results
    except OSError as error:
        raise Refusal(
            f"the sweep cannot go on: {error.strerror or error}. Its finished runs are kept: "
            f"give --out {path} to resume"
        ) from None
