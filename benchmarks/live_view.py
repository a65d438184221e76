"""What the live view costs a run, and whether its memory stays flat. The page needs Chromium.

Usage: python benchmarks/live_view.py [--engine ros] [--only cost|memory] [--pictures 120]

The flight is uk_circle, whose feedback law thrusts at every step.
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
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

import orjson
import psutil

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from report.browser import Tab

ORBITS = {"direct": 600, "ros": 10}  # of the runs that are timed
REPEATS = 3
fetch = build_opener(ProxyHandler({})).open


@contextmanager
def flying(engine: str, duration: str, *options: str):
    """Gives the run's process, and the page's address if there is a view."""
    environment = {k: v for k, v in os.environ.items() if "DISPLAY" not in k and k != "BROWSER"}
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w") as log:
        sets = f"maneuvers.0.duration={duration}", "output={bag: false, report: false, step: 1000}"
        command = [sys.executable, "-m", "formation_guidance", "run", "uk_circle", *options]
        command += ["--engine", engine, "--out", f"{folder}/out", *(f"--set={s}" for s in sets)]
        child, found = subprocess.Popen(command, stdout=log, stderr=log, env=environment), None
        try:
            while "--view" in options and not found:
                assert child.poll() is None, Path(log.name).read_text()
                found = re.search(r"live view: (\S+)", Path(log.name).read_text())
                time.sleep(0.05)
            yield child, found and found[1]
        finally:
            child.send_signal(signal.SIGINT)
            child.wait()


def eager_page(address: str) -> None:
    """Asks for each picture at once, as a browser that took no time to draw would."""
    mark = ""
    with suppress(OSError):
        while True:
            if body := fetch(f"{address}picture?{mark}").read():
                picture = orjson.loads(body)
                mark = "end" if picture["verdict"] else picture["mark"]


def stalled_page(address: str) -> socket.socket:
    """Asks for the largest file, and never reads it."""
    place = urlsplit(address)
    stalled = socket.create_connection((place.hostname, place.port))
    stalled.sendall(f"GET {place.path}plotly.js HTTP/1.0\r\nHost: {place.netloc}\r\n\r\n".encode())
    return stalled


def seconds_of(engine: str, page) -> tuple[float, float]:
    """Wall and CPU seconds of the run's own process, start-up included."""
    options, began = ("--view", "--rate=0") if page else (), time.monotonic()
    with flying(engine, f"{ORBITS[engine]} orbits", *options) as (child, address):
        _held = page and page(address)
        os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT)
        return time.monotonic() - began, sum(psutil.Process(child.pid).cpu_times()[:2])


def cost(engine: str) -> None:
    pages = {
        "no view": None,
        "no page": bool,
        "stalled page": stalled_page,
        "eager page": eager_page,
    }
    rounds = [[seconds_of(engine, page) for page in pages.values()] for _ in range(REPEATS)]
    for k, name in enumerate(pages):
        wall, cpu = (median(one[k][c] / one[0][c] for one in rounds) for c in (0, 1))
        seconds = median(one[k][1] for one in rounds)
        print(f"{name}: {seconds:.1f} CPU s; {cpu:.2f} times the CPU, {wall:.2f} times the wall")


def memory(engine: str, pictures: int) -> None:
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        Tab(Path(scratch)) as tab,
        flying(
            engine, "360 days", "--view", "--rate=0" if engine == "ros" else "--rate=3e4"
        ) as run,
    ):
        child, address = run
        server = psutil.Process(child.pid)
        server = server.children()[0] if engine == "ros" else server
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
    parser.add_argument("--pictures", type=int, default=120)
    arguments = parser.parse_args()
    if arguments.only != "memory":
        cost(arguments.engine)
    if arguments.only != "cost":
        memory(arguments.engine, arguments.pictures)


if __name__ == "__main__":
    main()
