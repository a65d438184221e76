import json
import os
import shlex
import signal

import numpy as np
import psutil
import pytest
from report.pages import Page
from scipy.stats import binomtest
from sweep.sweeping import SCATTER, SLOW, SPEED, lines_in, rows_of, until

from formation_guidance.report.sweep_page import success_interval
from formation_guidance.results.folder import read_summary


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_rows_percentiles_and_report_match_the_known_answer(formation, drift, tmp_path):
    status, output = formation("sweep", drift, *SCATTER, "--out", "out", "--workers", 1)
    rows = rows_of(tmp_path / "out")
    misses = np.array([abs(100 * float(row[f"{SPEED} (m/s)"]) - 10) for row in rows])
    assert [float(row["miss_m"]) for row in rows] == pytest.approx(misses)
    assert [row["status"] for row in rows] == ["reached" if m <= 1 else "missed" for m in misses]
    assert status == 1 and f"{(misses <= 1).sum()} of 100 runs reached" in output

    figures = json.loads((tmp_path / "out/sweep.json").read_text())["percentiles"]["miss_m"]
    expected = np.percentile(misses, [0, 1, 5, 50, 95, 99, 100], method="inverted_cdf")
    assert list(figures.values()) == pytest.approx(expected)

    page = Page(tmp_path / "out/report.html")
    assert rows[misses.argmax()]["command"] in page.text
    curve = page.trace("Distributions", "miss")
    assert curve["x"][1:] == pytest.approx(np.sort(misses))
    assert curve["y"].tolist() == list(range(101))
    missed = page.trace(f"Against {SPEED} (m/s)", "missed")
    assert missed["y"] == pytest.approx(misses[misses > 1])


def test_the_seed_alone_is_varied_and_a_row_flies_again_exactly(formation, tmp_path):
    errors = "spacecraft.deputy.thruster.errors.magnitude=5%"
    assert formation("sweep", "uk_circle", "--runs", 3, "--set", errors)[0] == 0
    rows = rows_of(next((tmp_path / "runs").iterdir()))
    assert len({row["delta_v_m_s"] for row in rows}) == 3
    formation(*shlex.split(rows[2]["command"])[1:], "--out", "alone")
    assert read_summary(tmp_path / "alone").delta_v_m_s == float(rows[2]["delta_v_m_s"])


def test_impossible_draws_and_refusals_cost_nothing_else(formation, drift, tmp_path):
    vary = ["spacecraft.deputy.mass=normal(1, 2)", "description=grid(=1+1)"]
    status, _ = formation("sweep", drift, *(f"--vary={v}" for v in vary), "--runs=12", "--out=a")
    rows = rows_of(tmp_path / "a")
    expected = ["reached" if float(r["spacecraft.deputy.mass"]) > 0 else "invalid" for r in rows]
    assert status == 1 and [row["status"] for row in rows] == expected
    assert set(expected) == {"reached", "invalid"} and rows[0]["description"] == "'=1+1"

    assert formation("sweep", "demo", "--vary=maneuvers.0.duration=grid(1 min)", "--out=b")[0] == 1
    (row,) = rows_of(tmp_path / "b")
    assert (row["status"], row["delta_v_m_s"]) == ("aborted", "")
    assert row["reason"] in Page(tmp_path / "b/report.html").text


def test_a_sweep_survives_its_workers_ctrl_c_and_sigkill(formation, sweep_process, drift, tmp_path):
    out, sweep = tmp_path / "out", (drift, *SCATTER, *SLOW)
    process = sweep_process(*sweep, "--runs", 1000, "--out", out, "--workers", 2)
    until(lambda: lines_in(out) >= 1)
    workers = psutil.Process(process.pid).children()
    assert [worker.environ()["OPENBLAS_NUM_THREADS"] for worker in workers] == ["1", "1"]
    status, output = formation("sweep", *sweep, "--out", out, "--force")
    assert status == 2 and "another sweep is writing" in output
    workers[0].terminate()
    until(lambda: set(psutil.Process(process.pid).children()) - set(workers))
    workers += psutil.Process(process.pid).children()
    os.killpg(process.pid, signal.SIGINT)
    output = process.communicate()[0]
    assert process.returncode == 1 and "stopped by Ctrl-C" in output and "Traceback" not in output
    assert not any(map(alive, workers))
    assert Page(out / "report.html").verdict == "aborted"

    kept = (out / "runs.jsonl").read_bytes()
    process = sweep_process(*sweep, "--runs", 1000, "--out", out, "--workers", 1)
    until(lambda: lines_in(out) > kept.count(b"\n"))
    (worker,) = psutil.Process(process.pid).children()
    process.kill()
    until(lambda: not alive(worker))
    with (out / "runs.jsonl").open("ab") as journal:
        journal.write(b'{"run": 0, "sta')

    runs = lines_in(out) + 3
    formation("sweep", *sweep, "--runs", runs, "--out", out, "--workers", 2)
    formation("sweep", *sweep, "--runs", runs, "--out", "straight", "--workers", 1)
    assert (out / "runs.jsonl").read_bytes().startswith(kept) and lines_in(out) == runs + 1
    assert rows_of(out) == rows_of(tmp_path / "straight")


def test_a_run_that_kills_its_worker_fails_alone(sweep_process, drift, tmp_path):
    """Another package's method, which ends its process at one step size."""
    (tmp_path / "deadly.py").write_text(
        "import os\n"
        "from formation_guidance.methods.coast import Coast\n"
        "class Deadly(Coast):\n"
        "    def plan(self, request):\n"
        "        return os._exit(7) if request.step == 2 else super().plan(request)\n"
    )
    (package := tmp_path / "deadly-1.dist-info").mkdir()
    (package / "METADATA").write_text("Name: deadly\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[formation_guidance.methods]\ndie = deadly:Deadly\n")
    sweep = ("--set=maneuvers.0.method=die", "--vary=step=grid(1, 2, 4)", "--workers=1")
    process = sweep_process(drift, *sweep, "--out=out")
    assert "2 of 3 runs reached, 1 failed" in process.communicate()[0]
    assert "exit status 7" in rows_of(tmp_path / "out")[1]["reason"]


def test_nothing_of_the_users_is_replaced_unasked(formation, drift, tmp_path):
    sweep = ("sweep", drift, "--runs", 2, "--out", "out", "--workers", 1)
    status, output = formation(*sweep)
    assert status == 0 and "every run gave the same figures" in output
    for change, message in ((SCATTER, "other --vary"), (SLOW, "another scenario")):
        status, output = formation(*sweep, *change)
        assert status == 2 and message in output
    assert formation(*sweep)[0] == 0 and lines_in(tmp_path / "out") == 2
    formation(*sweep, *SCATTER, "--force")
    assert len({row["miss_m"] for row in rows_of(tmp_path / "out")}) == 2

    (tmp_path / "results.csv").write_text("mine")
    status, output = formation("sweep", drift, "--out", ".", "--force")
    assert status == 2 and "would be lost" in output
    assert (tmp_path / "results.csv").read_text() == "mine"


@pytest.mark.parametrize(("successes", "trials"), [(0, 5), (17, 30), (1000, 1000)])
def test_the_confidence_interval_is_scipys(successes, trials):
    expected = binomtest(successes, trials).proportion_ci(method="exact")
    assert success_interval(successes, trials) == pytest.approx(tuple(expected))
