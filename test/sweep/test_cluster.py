"""A real Dask scheduler and two worker processes, all on 127.0.0.1."""

import json
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from sweep.sweeping import SCATTER, SLOW, lines_in, rows_of, until

from formation_guidance.engines.sweep import cluster as sweep_cluster
from formation_guidance.engines.sweep.design import Case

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


@pytest.fixture
def scheduler_process(tmp_path):
    """A scheduler that can be frozen, with one worker. Gives the process and its address."""
    card = tmp_path / "scheduler.json"
    place = ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", "--no-dashboard"]
    with ExitStack() as stack:

        def start(kind, *options):
            program = [sys.executable, "-m", f"distributed.cli.dask_{kind}"]
            process = subprocess.Popen([*program, f"--scheduler-file={card}", *place, *options])
            stack.callback(stack.enter_context(process).kill)
            return process

        scheduler = start("scheduler", "--port=0")
        until(lambda: card.exists() and card.read_text().endswith("}"))
        start("worker", "--no-nanny", "--nthreads=1", f"--local-directory={tmp_path}")
        yield scheduler, json.loads(card.read_text())["address"]


def test_a_frozen_scheduler_stops_the_sweep_which_can_be_resumed(
    scheduler_process, formation, sweep_process, drift, tmp_path, monkeypatch
):
    (scheduler, address), out = scheduler_process, tmp_path / "out"
    sweep = (drift, *SCATTER, "--out", out, "--scheduler", address)
    process = sweep_process(*sweep, "--runs", 100_000)
    until(lambda: lines_in(out) >= 1)
    scheduler.send_signal(signal.SIGSTOP)
    time.sleep(0.5)  # into a call that will not return; the test holds without, but proves less
    process.terminate()
    output = process.communicate(timeout=150)[0]
    assert process.returncode == 1 and "stopped by SIGTERM" in output and "Traceback" not in output
    scheduler.send_signal(signal.SIGCONT)

    def freeze(done):
        until(lambda: lines_in(out) > done)
        scheduler.send_signal(signal.SIGSTOP)
        monkeypatch.setattr(sweep_cluster, "_SECONDS_OF_SILENCE", 1)

    with ThreadPoolExecutor(1) as thread:
        thread.submit(freeze, lines_in(out))
        status, output = formation("sweep", *sweep, "--runs", 100_000)
    assert status == 1 and "scheduler stopped answering for 1 s" in output and "resume" in output
    status, output = formation("sweep", *sweep)
    assert status == 2 and "it was silent for 1 s" in output
    scheduler.send_signal(signal.SIGCONT)

    kept, runs = rows_of(out), int(rows_of(out)[-1]["run"]) + 3
    monkeypatch.setattr(sweep_cluster, "_SECONDS_OF_SILENCE", 150)
    assert f"of {runs} runs reached" in formation("sweep", *sweep, "--runs", runs)[1]
    assert lines_in(out) == runs and all(row in rows_of(out) for row in kept)


def test_a_sweep_waits_for_its_runs_and_does_not_spin():
    place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=0, **place) as unstaffed,
        sweep_cluster.connected(unstaffed.scheduler_address) as client,
    ):
        cases = iter([Case(run=0, seed=0, values=(), overrides=())])
        turns, start = sweep_cluster.fly_on_cluster("", cases, client), time.monotonic()
        assert [next(turns) for _ in range(10)] == [None] * 10
        assert time.monotonic() - start > 0.5  # a lower bound, which load cannot break


@pytest.mark.parametrize("address", ["", "pigeon://127.0.0.1:1"])
def test_a_bad_address_is_refused(formation, drift, address):
    status, output = formation("sweep", drift, "--scheduler", address)
    assert status == 2 and "no Dask scheduler answers" in output
