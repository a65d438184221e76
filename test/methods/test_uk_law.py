"""The pieces of the law, against NumPy, SciPy and conservation laws."""

import numpy as np
import pytest
from flying import first_plan, fly
from independent import integrate, rtn
from scipy.linalg import expm

from formation_guidance.astro.gravity import Gravity
from formation_guidance.dynamics.hill_motion import CONTROL, FREE, MOTION_WIDTH, coasting_motion
from formation_guidance.dynamics.world import World
from formation_guidance.methods.uk.equation import add_constraint_control, held_gains
from formation_guidance.methods.uk.rows import TERM_WIDTH


@pytest.mark.parametrize("seed", range(6))
def test_the_solution_is_the_pseudo_inverse_formula(seed):
    random = np.random.default_rng(seed)
    craft, count = 4, 2 + seed
    matrix, masses = random.normal(size=(count, 3 * craft)), random.uniform(10, 500, craft)
    if seed % 2:
        matrix[-1] = matrix[0] - matrix[1]  # redundant
    free, wanted = random.normal(size=3 * craft), matrix @ random.normal(size=3 * craft)
    root = np.repeat(masses, 3) ** -0.5
    expected = root * (np.linalg.pinv(matrix * root, 1e-10) @ (wanted - matrix @ free))

    terms, motion = np.zeros((count * craft, TERM_WIDTH)), np.zeros((craft, MOTION_WIDTH))
    terms[:, :3], motion[:, FREE:CONTROL] = matrix.reshape(-1, 3), free.reshape(-1, 3)
    add_constraint_control(
        np.array([0, count]), np.arange(count + 1) * craft, np.tile(np.arange(craft), count),
        terms, np.repeat(wanted, craft), 1 / masses, motion,
    )  # fmt: skip
    assert motion[:, CONTROL:].ravel() == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("hold", [1e-3, 1.0, 60.0])
@pytest.mark.parametrize("gains", [(0.002, 0.001), (0.02, 1e-4), (5.0, 0.1), (0.0, 0.0)])
def test_held_gains_keep_the_continuous_poles(gains, hold):
    alpha, beta = gains
    rate_gain, gain = held_gains(alpha, beta, hold)
    sampled = np.array([[1, hold], [0, 1]]) - np.outer([hold**2 / 2, hold], [gain, rate_gain])
    exact = expm(np.array([[0, 1], [-beta, -alpha]]) * hold)
    assert np.poly(sampled) == pytest.approx(np.poly(exact), abs=1e-12)


def test_free_acceleration_is_the_second_derivative_of_hill_position():
    chief = np.array([5.0e6, 3.0e6, 4.0e6, -4.5e3, 2.0e3, 6.0e3])
    states = np.array([chief, chief + np.array([2e4, -4e4, 3e4, 20, -30, 10])])
    history = [states, *(integrate(states, 2.0 * k) for k in range(1, 5))]
    p = np.array([(row[1, :3] - row[0, :3]) @ rtn(row[0]) for row in history])
    motion = coasting_motion(history[2], World(Gravity()).constants)[1]
    assert motion[3:FREE] == pytest.approx(np.array([1, -8, 0, 8, -1]) @ p / 24, abs=1e-7)
    assert motion[FREE:CONTROL] == pytest.approx(np.array([-1, 16, -30, 16, -1]) @ p / 48, abs=1e-8)


def test_distances_alone_leave_the_centre_of_mass_at_rest():
    flown = fly("uk_triangle")
    centre = np.average(flown.states, axis=1, weights=[400, 100, 50])
    assert np.ptp(centre, axis=0).max() < 1e-8
    assert flown.miss < 1e-6


def test_a_pair_shares_the_work_by_mass():
    flown = fly("uk_triangle", "maneuvers.0.distances=[[heavy, middle, 60]]")
    spent = {name: craft.delta_v_m_s for name, craft in flown.summary.spacecraft.items()}
    assert spent["middle"] == pytest.approx(4 * spent["heavy"], rel=1e-9)
    assert spent["light"] == 0
    assert flown.miss < 1e-6


def test_a_large_error_decays_as_the_gains_say():
    """With a 60 s step, at which the same gains held plainly would diverge."""
    flown = fly(
        "uk_triangle", "step=60", "maneuvers.0.distances=[[heavy, middle, 21]]",
        "maneuvers.0.options={alpha: 0.05, beta: 2e-4}", "output.step=60",
    )  # fmt: skip
    errors = flown.states[:, 1, 0] - flown.states[:, 0, 0] - 21
    slow_pole = np.roots([1, 0.05, 2e-4]).max()
    assert errors[21] / errors[20] == pytest.approx(np.exp(60 * slow_pole), rel=1e-6)


def test_conflicting_constraints_are_reported():
    judged = first_plan(
        "uk_triangle", "maneuvers.0.options.beta=1e-4",
        "maneuvers.0.distances=[[heavy, middle, 20], [heavy, light, 30], [middle, light, 80]]",
    )  # fmt: skip
    details = judged.plan.details
    assert (details["constraints"], details["rank"]) == (3, 2)
    assert details["largest_residual_m_s2"] > 1e-4
    assert "least squares" in judged.notes[0]
    assert first_plan("uk_circle").plan.details["largest_residual_m_s2"] < 1e-10
