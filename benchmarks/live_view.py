"""What the live view costs a run, and whether its memory stays flat. The page needs Chromium.

Usage: python benchmarks/live_view.py [--engine ros] [--only cost|memory] [--pictures 80]

The flight is uk_circle, whose feedback law thrusts at every step. Costs are medians, within one
run at full speed, against the same run with no page.
"""

import argparse
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

import numpy as np
import orjson
import psutil

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from report.browser import Tab

WINDOW, ROUNDS = 1.5, 7  # wall seconds with each kind of page, and how often they take turns
BARE = "{bag: false, report: false, step: 1000}"
fetch = build_opener(ProxyHandler({})).open


@contextmanager
def flying(engine: str, rate: float, step: float):
    """A viewed run that outlasts the measurement: its process, its address and its summary."""
    environment = {k: v for k, v in os.environ.items() if "DISPLAY" not in k and k != "BROWSER"}
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w") as log:
        days = 360 if engine == "direct" else 20
        sets = f"maneuvers.0.duration={days} days", f"step={step}", f"output={BARE}"
        command = [sys.executable, "-m", "formation_guidance", "run", "uk_circle", "--view"]
        command += [f"--rate={rate}", f"--engine={engine}", f"--out={folder}/out"]
        command += [f"--set={change}" for change in sets]
        child = subprocess.Popen(command, stdout=log, stderr=log, env=environment)
        try:
            while not (found := re.search(r"live view: (\S+)", Path(log.name).read_text())):
                assert child.poll() is None, Path(log.name).read_text()
                time.sleep(0.1)
            yield psutil.Process(child.pid), found[1], Path(folder, "out/summary.json")
        finally:
            child.send_signal(signal.SIGINT)
            child.wait()


def no_page(address: str) -> None:
    time.sleep(WINDOW)


def stalled_page(address: str) -> None:
    """Asks for a picture and for the largest file, and reads neither."""
    place = urlsplit(address)
    with ExitStack() as sockets:
        for name in ("picture", "plotly.js"):
            stalled = sockets.enter_context(socket.create_connection((place.hostname, place.port)))
            stalled.sendall(
                f"GET {place.path}{name} HTTP/1.0\r\nHost: {place.netloc}\r\n\r\n".encode()
            )
        time.sleep(WINDOW)


def eager_page(address: str) -> None:
    """Asks for each picture at once, as a browser that took no time to draw would."""
    mark, end = "", time.monotonic() + WINDOW
    while time.monotonic() < end:
        if body := fetch(f"{address}picture?{mark}").read():
            mark = orjson.loads(body)["mark"]


def next_flush(run: psutil.Process, summary: Path) -> np.ndarray:
    """Seconds flown, CPU seconds and wall seconds, when the run next writes its summary."""

    def flown() -> float:
        return orjson.loads(summary.read_bytes())["duration_s"] if summary.exists() else 0.0

    before = flown()
    while (now := flown()) == before:
        assert run.status() != psutil.STATUS_ZOMBIE, "the run has ended"
        time.sleep(0.005)
    return np.array([now, sum(run.cpu_times()[:2]), time.monotonic()])


def cost(engine: str) -> None:
    pages, costs = (no_page, stalled_page, eager_page), []
    with flying(engine, rate=0, step=4) as (run, address, summary):
        next_flush(run, summary), eager_page(address)
        for page in pages * ROUNDS:
            before = next_flush(run, summary)
            page(address)
            flown, *seconds = next_flush(run, summary) - before
            costs.append(np.array(seconds) / flown)
    rounds = np.reshape(costs, (ROUNDS, len(pages), 2))
    for page, (cpu, wall) in zip(
        pages[1:], np.median(rounds[:, 1:] / rounds[:, :1], 0), strict=True
    ):
        print(
            f"{page.__name__}: a step takes {cpu:.2f} times the CPU and {wall:.2f} times the wall"
        )


def memory(engine: str, pictures: int) -> None:
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        Tab(Path(scratch)) as tab,
        flying(engine, 0 if engine == "ros" else 3e4, step=10) as (run, address, _),
    ):
        server = run.children()[0] if engine == "ros" else run
        tab.open(address)
        for quarter in range(1, 5):
            tab.until(f"document.body.dataset.mark >= {quarter * pictures // 4}")
            tab.call("HeapProfiler.collectGarbage")
            heap = tab.call("Runtime.getHeapUsage")["usedSize"]
            browser = sum(
                one.memory_full_info().pss for one in psutil.Process(tab.process.pid).children(True)
            )
            nodes = tab.call("Memory.getDOMCounters")["nodes"]
            flown = tab.value("tiles.children[0].children[1].textContent")
            print(
                f"picture {quarter * pictures // 4}, at {flown}: server "
                f"{server.memory_info().rss / 1e6:.0f} MB; page's heap {heap / 1e6:.1f} MB, "
                f"{nodes} nodes; browser {browser / 1e6:.0f} MB",
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--engine", choices=("direct", "ros"), default="direct")
    parser.add_argument("--only", choices=("cost", "memory"))
    parser.add_argument("--pictures", type=int, default=80)
    arguments = parser.parse_args()
    if arguments.only != "memory":
        cost(arguments.engine)
    if arguments.only != "cost":
        memory(arguments.engine, arguments.pictures)


if __name__ == "__main__":
    main()
