"""The imperfect_world scenario over 100 seeds, with re-planning and open loop."""

from multiprocessing import Pool

import numpy as np

import formation_guidance as fg

SEEDS = 100
PERFECT = ["navigation=", "guidance.model={}", "spacecraft.deputy.thruster.errors="]


def flown(overrides):
    summary = fg.run(fg.load_scenario("imperfect_world", overrides)).summary
    return summary.maneuvers[0].miss_m, summary.delta_v_m_s


if __name__ == "__main__":
    ideal = flown(PERFECT)[1]
    print(f"ideal delta-v {ideal:.4f} m/s")
    with Pool() as pool:
        for replan in ("true", "false"):
            cases = [[f"seed={seed}", f"guidance.replan={replan}"] for seed in range(SEEDS)]
            miss, cost = np.array(pool.map(flown, cases)).T
            good = np.sum((miss <= 1) & (cost <= 1.25 * ideal))
            print(f"replan {replan}: {good} of {SEEDS} within 1 m for at most 1.25 times the ideal")
            for name, values in (("miss, m", miss), ("delta-v / ideal", cost / ideal)):
                print(
                    f"  {name}: median, 95%, worst", np.percentile(values, [50, 95, 100]).round(3)
                )
