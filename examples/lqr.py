"""An LQR with an integrator, against `uk`, over the same 20 seeds.

python examples/lqr.py, or for one run:
formation run examples/lqr.yaml --controller examples/lqr.py:Lqr
"""

from pathlib import Path

import numpy as np
from scipy.linalg import solve_continuous_are

MU = 3.986004418e14  # m^3/s^2
PACE = 0.004  # rad/s: about how fast it responds


class Lqr:
    """Designed on the Clohessy-Wiltshire equations. The integrator takes out any steady force."""

    def __init__(self):
        self.gain, self.integral = None, np.zeros(3)

    def __call__(self, seen):
        if self.gain is None:
            self.gain = design(np.sqrt(MU / np.linalg.norm(seen.states[0, :3]) ** 3))
        error = seen.hill[1] - seen.targets[1]
        self.integral += error[:3] * seen.step
        return {"deputy": -self.gain @ np.concatenate((self.integral, error))}


def design(n):
    """The gain on the integral of position, the position and the velocity, at mean motion n."""
    a, b = np.eye(9, k=3), np.eye(9, 3, k=-6)
    a[6, 3], a[8, 5], a[6, 7], a[7, 6] = 3 * n**2, -(n**2), 2 * n, -2 * n
    return b.T @ solve_continuous_are(
        a, b, np.diag(np.repeat(PACE ** np.array([6, 4, 2]), 3)), np.eye(3)
    )


if __name__ == "__main__":
    import pandas as pd

    import formation_guidance as fg

    scenario, methods = Path(__file__).with_suffix(".yaml"), ["uk", "external"]
    swept = fg.sweep(scenario, {"maneuvers.0.method": methods}, runs=20, controller=Lqr)
    points = pd.DataFrame(swept.table("points"))
    shown = ["maneuvers.0.method", "reached", "miss_m_p50", "miss_m_max", "delta_v_m_s_p50"]
    print(points[shown].round(3).to_string(index=False))
