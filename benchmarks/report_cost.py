"""The share of a whole `formation run` that goes to the report's burns and passive safety.

Usage: python benchmarks/report_cost.py

Each run is a process of its own, on the direct engine with every output. Times are CPU seconds.
"""

import subprocess
import sys
import tempfile
from contextlib import redirect_stdout
from functools import wraps
from io import StringIO
from pathlib import Path
from time import process_time

SHIPPED = "demo", "uk_circle", "optimal_ring_swap", "vbar", "full_truth"
FLEETS = {"10 craft, a day at 1 Hz": (10, 86400), "100 craft, 2.4 h at 1 Hz": (100, 8640)}


def measure(scenario: str, folder: str) -> None:
    from formation_guidance.cli.main import main
    from formation_guidance.report import burn_table, burns, passive, run_page

    spent = {"burns": 0.0, "passive safety": 0.0}

    def timed(function, part):
        @wraps(function)
        def wrapper(*arguments):
            began, result = process_time(), function(*arguments)
            spent[part] += process_time() - began
            return result

        return wrapper

    parts = {burn_table.burn_table: "burns", passive.passive_safety: "passive safety"}
    run_page.SECTIONS = [timed(s, parts[s]) if s in parts else s for s in run_page.SECTIONS]
    burns.Burns.add = timed(burns.Burns.add, "burns")
    with redirect_stdout(StringIO()):
        main(["run", scenario, "--engine=direct", f"--out={folder}", "--force"])
    whole = process_time()
    print(f"{whole:.1f} s; " + ", ".join(f"{part} {s / whole:.1%}" for part, s in spent.items()))


def main() -> None:
    from workloads import closed_loop

    with tempfile.TemporaryDirectory() as folder:
        scenarios = dict(zip(SHIPPED, SHIPPED, strict=True))
        for name, (count, seconds) in FLEETS.items():
            scenarios[name] = Path(folder, f"{count}.yaml")
            scenarios[name].write_text(closed_loop(count, seconds, output={}).to_yaml())
        for name, scenario in scenarios.items():
            command = [sys.executable, __file__, scenario, f"{folder}/out"]
            print(
                f"{name}: {subprocess.run(command, capture_output=True, text=True).stdout}", end=""
            )


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[1:] else main()
