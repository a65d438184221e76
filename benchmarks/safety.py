"""Fly the missions that have constraints over many seeds, and give the least margin of each.

python benchmarks/safety.py                   # all of them
python benchmarks/safety.py vbar --seeds 20
"""

import argparse
import time

import numpy as np

from formation_guidance.assembly.loading import load_scenario
from formation_guidance.engines.direct import fly_direct

SEEDS = {"avanti": 100, "vbar": 100, "swarm20": 5}


def campaign(name: str, seeds: int) -> None:
    began, runs = time.process_time(), []
    for seed in range(seeds):
        runs.append(run := fly_direct(load_scenario(name, [f"seed={seed}"]), []))
        if run.status != "reached":
            print(f"{name}, seed {seed}: {run.reason}", flush=True)
    margins: dict[str, list[float]] = {}
    for run in runs:
        for _, key, margin in run.margin_rows():
            margins.setdefault(key, []).append(np.inf if margin is None else margin)
    broken = sum(any((margin or 0) < 0 for *_, margin in run.margin_rows()) for run in runs)
    fuel = [run.delta_v_m_s for run in runs]
    miss = max((run.maneuvers[-1].miss_m for run in runs if run.maneuvers), default=np.nan)
    print(
        f"{name}: {sum(run.status == 'reached' for run in runs)} of {seeds} reached, "
        f"{broken} broke a constraint; delta-v {np.median(fuel):.3g} m/s, at most {max(fuel):.3g}; "
        f"last miss at most {miss:.3g} m; "
        f"{(time.process_time() - began) / seeds:.1f} s of CPU a seed"
    )
    for key, values in margins.items():
        print(f"  {key}: least margin {min(values):.3g}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=list(SEEDS))
    parser.add_argument("--seeds", type=int)
    arguments = parser.parse_args()
    for name in arguments.names:
        campaign(name, arguments.seeds or SEEDS.get(name, 10))
