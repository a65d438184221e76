"""The Gymnasium environment."""

import warnings

import gymnasium
import numpy as np
import pytest
from api.laws import GOAL, NOISY, mission
from gymnasium.utils.env_checker import check_env

import formation_guidance as fg

ID = "formation_guidance.gym:Formation-v0"


def policy(observation):
    """The deputy's full thrust is 0.02 m/s^2."""
    return (-3.6e-5 * observation[6:9] - 0.012 * observation[9:12]) / 0.02


def episode(env, act=policy, **named):
    observation, _ = env.reset(**named)
    steps, over = [], False
    while not over:
        observation, reward, terminated, truncated, info = env.step(act(observation))
        steps.append((observation.tolist(), reward, terminated, truncated, info))
        over = terminated or truncated
    return steps


def test_gymnasiums_own_checker_passes_with_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        check_env(gymnasium.make(ID, scenario=fg.load_scenario(mission(), NOISY)).unwrapped)


def test_a_seed_repeats_an_episode_and_it_is_the_run_of_that_seed():
    scenario = fg.load_scenario(mission(), NOISY)
    env = gymnasium.make(ID, scenario=scenario)
    first, unseeded = episode(env, seed=7), episode(env)
    assert first == episode(env, seed=7) != unseeded

    def law(seen):
        return {"deputy": 0.02 * policy(np.append(seen.hill[1], seen.hill[1] - GOAL))}

    ran = fg.run(fg.load_scenario(scenario, "seed=7"), controller=law)
    assert np.array_equal(env.unwrapped.simulation.result.states, ran.states)
    *_, terminated, truncated, info = first[-1]
    assert (terminated, truncated, info["status"], len(first)) == (False, True, "reached", 120)
    misses = np.linalg.norm(ran.hill[1:, 1, :3] - GOAL[:3], axis=1)
    assert [step[-1]["misses_m"]["deputy"] for step in first] == pytest.approx(misses)
    assert first[-1][0][6:] == pytest.approx(np.subtract(first[-1][0][:6], GOAL))
    assert unseeded == episode(env)


def test_the_default_reward_is_the_documented_one_and_can_be_replaced():
    action = np.array([0.03, 0, 0])
    ((_, reward, *_, info),) = episode(gymnasium.make(ID, scenario=mission(20)), lambda _: action)
    assert reward == pytest.approx(
        (1 - 0.1 * 0.0003) / (1 + np.log(1 + info["misses_m"]["deputy"]))
    )
    env = gymnasium.make(
        ID, scenario=mission(20), reward=lambda seen, a, info: -info["delta_v_m_s"]
    )
    assert episode(env, lambda _: action)[0][1] == pytest.approx(-0.03 * 0.02 * 20)


@pytest.mark.parametrize(
    "key, value",
    [
        ("min_separation", 120),
        ("no_thrust", [[90, 200]]),
        ("passive_safety", {"distance": 110, "horizon": "5 min"}),
        ("corridor", {"craft": "deputy", "axis": [0, 1, 0], "half_angle": "6 deg"}),
    ],
)
def test_a_broken_constraint_ends_the_episode_at_once(key, value):
    scenario = fg.load_scenario(mission(), {f"maneuvers.0.constraints.{key}": value})
    steps = episode(gymnasium.make(ID, scenario=scenario), lambda _: np.array([0, -0.02, 0.002]))
    _, reward, terminated, truncated, info = steps[-1]
    assert (reward, terminated, truncated) == (-1, True, False) and key in info["breach"]

    def margin(count):
        """By the verdict of a whole run of this many steps."""
        cut = fg.load_scenario(scenario, {"maneuvers.0.duration": 20 * count})
        flown = fg.run(cut, controller=lambda _: {"deputy": [0, -4e-4, 4e-5]})
        return flown.summary.maneuvers[0].constraints[key]

    assert len(steps) == 5 if key == "no_thrust" else margin(len(steps) - 1) >= 0
    assert margin(len(steps)) < 0


def test_an_episode_can_start_elsewhere():
    env, start = gymnasium.make(ID, scenario=mission()), [1, 2, 3, 0, 0, 0]
    observation, _ = env.reset(options={"overrides": {"spacecraft.deputy.initial.hill": start}})
    assert observation == pytest.approx([*start, 1, -98, 3, 0, 0, 0], abs=1e-6)
