"""Peak memory of a run and of its replay, against those of a run ten times longer.

Usage: python benchmarks/memory.py [--engine ros] [--orbits 5]

The flight is uk_circle, whose feedback law sends a command at every step. All outputs are on.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from formation_guidance.bags.reader import open_bag


def peak_megabytes(*arguments: str) -> float:
    command = [sys.executable, "-m", "formation_guidance", *arguments]
    with tempfile.TemporaryFile("w+") as log:
        child = subprocess.Popen(command, stdout=log, stderr=log)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            log.seek(0)
            sys.exit(f"{' '.join(command)} failed:\n{log.read()}")
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def measure(engine: str, orbits: float) -> tuple[int, float, float, float]:
    with tempfile.TemporaryDirectory() as folder:
        duration = f"maneuvers.0.duration={orbits} orbits"
        run = peak_megabytes(
            "run", "uk_circle", "--engine", engine, "--set", duration, "--out", folder
        )
        size = sum(file.stat().st_size for file in Path(folder, "bag").iterdir()) / 1e6
        steps = open_bag(folder).topics["/guidance/status"].count
        return steps, size, run, peak_megabytes("replay", folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--engine", choices=("direct", "ros"), default="direct")
    parser.add_argument("--orbits", type=float, default=5.0, help="the length of the shorter run")
    arguments = parser.parse_args()
    measure(arguments.engine, 1.0)  # compiling the kernels takes more memory than any run
    print("   steps   bag, MB   run, MB   replay, MB")
    for orbits in (arguments.orbits, 10 * arguments.orbits):
        steps, size, run, replay = measure(arguments.engine, orbits)
        print(f"{steps:8d}{size:10.1f}{run:10.1f}{replay:13.1f}", flush=True)


if __name__ == "__main__":
    main()
