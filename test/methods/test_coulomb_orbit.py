"""The coulomb method in a high orbit, and with sensors."""

import numpy as np
import pytest
from flying import TickSink, first_plan, fly, scenario
from pytest import approx
from scipy.integrate import solve_ivp

from formation_guidance import InputError
from formation_guidance.assembly.loading import maneuver_from_text
from formation_guidance.engines.direct import fly_direct

SENSORS = "navigation.relative.position=1 mm"
KEPLER = "environment={gravity: point_mass, debye_length: 180 m}"


def test_the_charges_make_the_triangle_on_hills_equations():
    rows = first_plan("coulomb_geo", KEPLER).plan.segments
    n = np.sqrt(3.986004415e14 / 42164e3**3)

    def rate(_, flat, charges):
        p, v = flat.reshape(2, 3, 3)
        gaps = p[:, None] - p
        r = np.linalg.norm(gaps, axis=2) + np.eye(3)
        push = 8.99e9 * np.outer(charges, charges) * (1 + r / 180) * np.exp(-r / 180) / r**3 / 150
        hill = n * n * p * [3, 0, -1] + 2 * n * v[:, [1, 0, 2]] * [1, -1, 0]
        return np.append(v, hill + (push[..., None] * gaps).sum(axis=1))

    state = np.append([[0, 0, 0], [0, 25, 0], [5, 10, 20]], np.zeros(9))
    for pair in rows.reshape(-1, 2, 8):
        charges = np.bincount(pair[:, 0].astype(int), pair[:, 7], 3)
        state = solve_ivp(rate, (0, pair[0, 2]), state, args=(charges,), rtol=1e-10).y[:, -1]
    places = state[:9].reshape(3, 3)
    assert np.linalg.norm(places - places[[1, 2, 0]], axis=1) == approx(20, abs=2e-3)


def test_with_sensors_the_triangle_is_reached_and_the_filters_are_honest():
    squares = []

    class Errors(TickSink):
        def tick(self, truth, estimate, decision):
            errors = estimate.filtered.relative[1:, :6] - (truth.states - truth.states[0])[1:]
            covariances = estimate.filtered.relative_covariance[1:, :6, :6]
            squares.extend(e @ np.linalg.solve(p, e) for e, p in zip(errors, covariances))  # noqa: B905

    summary = fly_direct(scenario("coulomb_geo", SENSORS), [Errors()])
    assert summary.status == "reached" and 2 < np.mean(squares) < 8


def test_sensors_and_a_wrong_debye_length_in_deep_space():
    wrong = "environment.debye_length=36", "guidance.model.debye_length=30"
    assert fly("coulomb_triangle", SENSORS, *wrong).miss < 0.03  # 0.2 m with no re-planning


@pytest.mark.parametrize(
    "change, words",
    [
        ("spacecraft.a.initial.mean_elements.a=7000 km", "in a low orbit the plasma screens"),
        ("maneuvers.0.options.patched.pair=[a, b]", "only in deep space"),
    ],
)
def test_what_cannot_work_in_orbit_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        scenario("coulomb_geo", change)


def test_an_order_cannot_charge_a_craft_that_the_filters_do_not_expect():
    fleet = scenario(
        "coulomb_geo",
        SENSORS,
        "spacecraft.c.max_charge=",
        "maneuvers.0={method: coast, duration: 1}",
    )
    order = "{method: coulomb, duration: 1 h, distances: [[a, b, 20], [a, c, 20], [b, c, 20]]}"
    with pytest.raises(InputError, match="charge on c; give it a max_charge"):
        maneuver_from_text(order, fleet)
