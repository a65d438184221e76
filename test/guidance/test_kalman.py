"""The filter's kernels against the textbook's matrices."""

import numpy as np
import pytest
from scipy.linalg import expm

from formation_guidance.core.segments import Frame, burns
from formation_guidance.navigation import kalman
from formation_guidance.navigation.prediction import SIZE

OWN, CHIEF, BIAS = np.eye(SIZE)[6:12], np.eye(SIZE)[:6], np.eye(SIZE)[12:15]


@pytest.fixture(params=range(3))
def belief(request):
    random = np.random.default_rng(request.param)
    root = random.normal(size=(SIZE, SIZE))
    return random, random.normal(size=SIZE), root @ root.T


def test_readings_one_by_one_give_the_update_with_all_at_once(belief):
    random, x, p = belief
    readings, arrived, variances = (
        random.normal(size=12),
        random.random(12) < 0.7,
        random.random(12),
    )
    view = np.vstack((OWN, OWN - CHIEF))[arrived]
    gain = p @ view.T @ np.linalg.inv(view @ p @ view.T + np.diag(variances[arrived]))
    wanted_x, wanted_p = x + gain @ (readings[arrived] - view @ x), p - gain @ view @ p
    jacobian, heard = np.vstack((OWN, OWN - CHIEF))[:, :12], np.where(arrived, readings, np.nan)
    predicted, sigmas = jacobian @ x[:12], np.sqrt(variances)
    kalman.update(
        x[None], p[None], np.arange(1), heard[None], predicted[None], jacobian[None].copy(), sigmas
    )
    assert x == pytest.approx(wanted_x, abs=1e-11) and p == pytest.approx(wanted_p, abs=1e-11)


def test_the_covariance_follows_the_matrix_exponential_and_gains_the_noise(belief):
    random, x, p = belief
    h, noise = 2.0, random.random(5)
    jacobian, sensitivity = 1e-3 * random.normal(size=(SIZE, SIZE)), random.normal(size=(6, 4))
    transition = expm(h * jacobian)
    transition[6:12, 15:] = sensitivity
    white = np.kron([[h**3 / 3, h**2 / 2], [h**2 / 2, h]], np.eye(3))
    apart, thrust = np.sum((x[6:9] - x[:3]) ** 2), 3 / h
    wanted = transition @ p @ transition.T + noise[kalman.BIAS_DRIFT] * h * BIAS.T @ BIAS
    for felt, density in (
        (OWN + CHIEF, noise[kalman.SHARED]),
        (OWN, noise[kalman.ALONE] + noise[kalman.PER_DISTANCE] * apart),
        (CHIEF, noise[kalman.PER_THRUST] * thrust**2),
    ):
        wanted += density * felt.T @ white @ felt
    fired = np.vstack([burns(craft, 0, h, [1, -2, 0], Frame.RTN) for craft in (0, 1)])
    kalman.propagate_covariance(
        x[None], p[None], h, jacobian[None], sensitivity[None], fired, noise[None]
    )
    assert p == pytest.approx(wanted, abs=1e-10)


def test_beliefs_are_the_own_state_and_the_state_less_the_chiefs(belief):
    _, x, p = belief
    view = np.vstack((OWN - CHIEF, BIAS))
    found = kalman.beliefs(np.array([x, x]), np.array([p, p]), np.arange(2))
    for ours, wanted in zip(
        found, (OWN @ x, OWN @ p @ OWN.T, view @ x, view @ p @ view.T), strict=True
    ):
        assert ours[1] == pytest.approx(wanted, abs=1e-12)
    assert not found[2][0].any() and not found[3][0].any()
