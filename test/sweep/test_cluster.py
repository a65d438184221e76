"""A real Dask scheduler and two worker processes, all on 127.0.0.1."""

import subprocess
import sys
from contextlib import ExitStack

import pytest
from sweep.sweeping import SCATTER, SLOW, lines_in, rows_of, until

distributed = pytest.importorskip("distributed", reason="Dask is not installed")


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        scheduler = stack.enter_context(distributed.LocalCluster(n_workers=0, **place))
        command = [
            sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address,
            "--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", "--no-dashboard", "--no-nanny",
            "--nthreads=1", f"--local-directory={tmp_path}",
        ]  # fmt: skip
        workers = [stack.enter_context(subprocess.Popen(command)) for _ in range(2)]
        for worker in workers:
            stack.callback(worker.kill)
        until(lambda: len(scheduler.scheduler.workers) == 2)
        yield scheduler, workers


def test_a_cluster_gives_the_same_rows_and_its_losses_cost_nothing(
    cluster, formation, sweep_process, drift, tmp_path
):
    (scheduler, workers), out = cluster, tmp_path / "out"
    sweep = (drift, *SCATTER, *SLOW, "--out", out, "--scheduler", scheduler.scheduler_address)
    process = sweep_process(*sweep, "--runs", 10)
    until(lambda: lines_in(out) >= 1)
    workers[0].kill()
    assert "of 10 runs reached" in process.communicate()[0]
    formation("sweep", drift, *SCATTER, *SLOW, "--runs", 10, "--out", "here", "--workers", 1)
    assert rows_of(out) == rows_of(tmp_path / "here")

    process = sweep_process(*sweep, "--runs", 1000)
    until(lambda: lines_in(out) > 10)
    scheduler.close()
    output = process.communicate(timeout=150)[0]
    assert process.returncode == 1 and "scheduler stopped answering" in output
    assert "Traceback" not in output, output
    assert {row["status"] for row in rows_of(out)} <= {"reached", "missed"}


@pytest.mark.parametrize("address", ["", "pigeon://127.0.0.1:1"])
def test_a_bad_address_is_refused(formation, drift, address):
    status, output = formation("sweep", drift, "--scheduler", address)
    assert status == 2 and "no Dask scheduler answers" in output
