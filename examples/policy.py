"""A policy in Gymnasium: two gains, found by the cross-entropy method."""

from pathlib import Path

import gymnasium
import numpy as np

import formation_guidance as fg

changes = {"step": "60 s", "min_separation": "80 m", "maneuvers.0.tolerance": "1 m"}
scenario = fg.load_scenario(Path(__file__).with_name("controller.yaml"), changes)
env = gymnasium.make("formation_guidance.gym:Formation-v0", scenario=scenario)


def episode(log_gains):
    """The sum of the rewards, and the last `info`."""
    stiffness, damping = np.exp(log_gains)
    observation, _ = env.reset(seed=0)
    total, over = 0.0, False
    while not over:
        action = -stiffness * observation[6:9] - damping * observation[9:12]
        observation, reward, terminated, truncated, info = env.step(action.clip(-1, 1))
        total, over = total + reward, terminated or truncated
    return total, info


random, mean, spread = np.random.default_rng(0), np.log([1e-3, 0.3]), np.ones(2)
for generation in range(6):
    tried = random.normal(mean, spread, (16, 2))
    best = tried[np.argsort([episode(gains)[0] for gains in tried])[-4:]]
    mean, spread = best.mean(axis=0), best.std(axis=0) + 0.3
    total, info = episode(mean)
    print(f"generation {generation}: return {total:.1f}, {info['status']} {info['breach']}")
