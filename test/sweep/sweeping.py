"""A scenario that flies in milliseconds and has a known answer, and ways to watch a sweep."""

import csv
import subprocess
import sys
import time

# The deputy drifts at its initial speed, so it ends |10 m + 100 s * speed - 20 m| from the target.
DRIFT = """
step: 10 s
environment: {type: deep_space}
spacecraft:
  chief: {mass: 1 kg, initial: {inertial: [0, 0, 0, 0, 0, 0]}}
  deputy: {mass: 1 kg, initial: {hill: [10, 0, 0, 0.1, 0, 0]}}
maneuvers:
  - {method: coast, duration: 100 s, distances: [[chief, deputy, 20 m]], tolerance: 1 m}
"""
SPEED = "spacecraft.deputy.initial.hill.3"
SCATTER = ("--vary", f"{SPEED}=normal(0.1 m/s, 10 mm/s)")
SLOW = ("--set", "step=5 ms")


def rows_of(folder):
    with (folder / "results.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def lines_in(folder):
    journal = folder / "runs.jsonl"
    return journal.read_bytes().count(b"\n") if journal.exists() else 0


def start_sweep(folder, *arguments):
    command = [sys.executable, "-m", "formation_guidance", "sweep", *map(str, arguments)]
    return subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
        start_new_session=True,
    )  # fmt: skip


def until(condition):
    deadline = time.monotonic() + 150  # reached only when a test fails
    while not (found := condition()):
        assert time.monotonic() < deadline, "the awaited event never came"
        time.sleep(0.02)
    return found
