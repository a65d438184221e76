"""Nozzles that are fixed to the body, commanded with no guidance in between."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import linprog
from scipy.spatial.transform import Rotation
from turning import COUPLES, INERTIA, ONE_NOZZLE, WHEELS, alone, coast, flown, pair, rotations

from formation_guidance.assembly.bodies import slews_of
from formation_guidance.assembly.plants import loop_of, plant_in_space
from formation_guidance.core.segments import Frame, burns, ends, schedule
from formation_guidance.dynamics.attitude.layout import layout_of
from formation_guidance.dynamics.attitude.valves import allocate
from formation_guidance.exchange.decisions import Decision, Phase, Status

THRUSTER = {"thruster": {"max_force": "20 mN"}}


def commanded(scenario, segments, seconds):
    """The plant after flying these segments, and its summary."""
    loop = loop_of(scenario, plant_in_space(scenario))
    loop.record(None, Decision(0.0, Status(Phase.STANDBY, end=seconds), segments))
    while loop.plant.record.flight.time < seconds:
        loop.advance(segments[ends(segments) > loop.plant.record.flight.time])
    return loop.plant, loop.finish()


def test_an_offset_and_misaligned_nozzle_spins_a_free_body_as_scipy_says():
    position, tilt, inertia = np.array([0.01, -0.02, -0.1]), [0.02, 0.01, 0], np.array(INERTIA)
    nozzle = {
        "direction": [0, 0, 2],
        "position": position.tolist(),
        "misalignment": [f"{angle} rad" for angle in tilt],
    }
    scenario = alone({"inertia": INERTIA, "nozzles": [nozzle]}, 60, THRUSTER, step=7)
    plant, summary = commanded(scenario, burns(0, 0, 60, [0, 0, 0.06], Frame.INERTIAL), 60)
    force = Rotation.from_rotvec(tilt).apply([0, 0, 0.007])

    def rates(_, y):
        turn, w = y[6:15].reshape(3, 3), y[15:]
        spin = np.linalg.solve(inertia, np.cross(position, force) - np.cross(w, inertia @ w))
        return np.hstack((y[3:6], turn @ force / 7, np.cross(w, turn.copy()).ravel() * -1, spin))

    start = np.hstack((np.zeros(6), np.eye(3).ravel(), np.zeros(3)))
    end = solve_ivp(rates, (0, 60), start, "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]
    assert rotations(plant.record.attitudes[0]).as_matrix().ravel() == pytest.approx(
        end[6:15], abs=1e-7
    )
    assert plant.record.flight.states[0, 3:] == pytest.approx(end[3:6], abs=1e-8)
    assert plant.record.flight.states[0, :3] == pytest.approx(end[:3], abs=2e-5)
    assert summary.delta_v_m_s == pytest.approx(0.06)
    assert summary.spacecraft["sat"].attitude.burns_off_direction == 1


@pytest.mark.parametrize("frame", Frame)
@pytest.mark.parametrize("seed", range(4))
def test_a_craft_that_has_its_slew_time_burns_as_a_point_mass_does_and_turns_back(seed, frame):
    random = np.random.default_rng(seed)
    scenario = pair(ONE_NOZZLE | {"pointing": "hill"}, coast(1), step=10)
    slew_time = slews_of(scenario)[1].longest
    starts = slew_time + np.cumsum([0, *(20 + slew_time * random.uniform(1, 2.2, 7))])
    ways = Rotation.random(8, seed).apply([0.04, 0, 0])
    ways[1] = -ways[0]
    segments, end = burns(1, starts, 20, ways, frame), np.ceil(starts[-1]) + 100
    plant, summary = commanded(scenario, segments, end)
    point = commanded(pair(None, coast(1)), segments, end)[0].record.flight
    result = summary.spacecraft["deputy"].attitude
    assert result.burns_off_direction == 0
    assert result.worst_burn_error_rad < np.radians(0.2)
    assert plant.record.flight.states[1, 3:] == pytest.approx(point.states[1, 3:], abs=2e-5)
    assert plant.record.flight.delta_v == pytest.approx(point.delta_v)
    assert plant.record.attitudes[1, 7] < 1e-4


def test_a_burn_that_comes_too_soon_goes_where_the_nozzle_points_and_is_reported():
    segments = burns(0, 0, 0.1, [2e-4, 0, 0], Frame.INERTIAL)
    plant, summary = commanded(alone(ONE_NOZZLE, 1, THRUSTER), segments, 1)
    assert plant.record.flight.states[0, 3:] == pytest.approx([0, 0, 2e-4], abs=1e-7)
    assert summary.spacecraft["sat"].attitude.worst_burn_error_rad == pytest.approx(np.pi / 2)
    assert "off its direction 1 time, first at t = 0 s and by up to 90 deg" in summary.notes[0]


def test_thrust_errors_and_spent_mass_are_those_of_the_point_mass():
    errors = {"magnitude": "5%", "direction": "3 deg"}
    own = {"thruster": {"max_force": "20 mN", "isp": 45, "on_off": True, "errors": errors}}
    segments = burns(1, [80, 200], 30, [[0, 0.03, 0.01], [0.02, 0, 0]], Frame.RTN)
    body, point = (
        commanded(pair(attitude, coast(1), own), segments, 300)[0].record.flight
        for attitude in (ONE_NOZZLE, None)
    )
    assert abs(point.delta_v[1] - np.linalg.norm(segments[:, 4:7], axis=1).sum()) > 1e-4
    assert body.states[1, 3:] == pytest.approx(point.states[1, 3:], abs=2e-6)
    assert 7 - body.masses[1] == pytest.approx(7 - point.masses[1], rel=1e-6)


def test_nozzles_that_push_every_way_need_no_slew_and_pay_for_each_axis():
    scenario = alone(
        {"inertia": INERTIA, "nozzles": COUPLES, "quaternion": [1, 0, 0, 0]}, 1, THRUSTER
    )
    plant, summary = commanded(scenario, burns(0, 0, 20, [0.03, -0.04, 0], Frame.INERTIAL), 20)
    assert not slews_of(scenario)
    assert plant.record.flight.states[0, 3:] == pytest.approx([0.03, -0.04, 0])
    assert plant.record.attitudes[0, :7] == pytest.approx([1, 0, 0, 0, 0, 0, 0], abs=1e-9)
    assert summary.delta_v_m_s == pytest.approx(0.07)


@pytest.mark.parametrize(
    ("actuators", "most"),
    [
        ({}, np.inf),
        ({"wheels": WHEELS}, 2e-3),
        ({"nozzles": COUPLES}, 4e-3),
        ({"nozzles": ONE_NOZZLE["nozzles"]}, 0.0),
    ],
)
@pytest.mark.parametrize("torque", [1e-3, 1e-2])
def test_an_ordered_torque_lasts_until_it_expires_and_is_limited(actuators, most, torque):
    attitude = {"inertia": [0.06, 0.05, 0.04], "pointing": "free", **actuators}
    plant = plant_in_space(alone(attitude, 1, THRUSTER))
    plant.order_torque(0, np.array([0, 0, torque]), 0.6)
    plant.advance(2.0)
    carried = 0.04 - 5e-5 * ("wheels" in actuators)
    assert plant.record.attitudes[0, 6] == pytest.approx(
        min(torque, most) * 0.6 / carried, abs=1e-9
    )
    assert plant.record.actuators.faults.any() == (torque > most)


def test_unloading_costs_the_momentum_over_the_arm():
    wheels = WHEELS | {"speeds": [500, 0, 0]}
    result = flown(alone({"inertia": INERTIA, "wheels": wheels, "nozzles": COUPLES}, 200, THRUSTER))
    left, own = result.attitudes[-1, 0, 8], result.summary.spacecraft["sat"]
    assert 0 < left < 0.05 * 200 * np.pi
    assert own.delta_v_m_s == pytest.approx(5e-5 * (500 - left) / 0.1 / 7, rel=1e-6)
    assert own.attitude.turning_delta_v_m_s == pytest.approx(own.delta_v_m_s)
    assert np.abs(result.states).max() < 1e-9
    assert result.attitudes[:, 0, 7].max() < 1e-4


def test_one_offset_nozzle_fills_the_wheels_and_cannot_unload_them():
    nozzles = [{"direction": [0, 0, 1], "position": [0.005, 0, 0]}]
    scenario = alone(ONE_NOZZLE | {"nozzles": nozzles}, 1, THRUSTER)
    segments = schedule([burns(0, 0, 350, [0, 0, 0.7], Frame.INERTIAL)])
    plant, summary = commanded(scenario, segments, 400)
    assert plant.record.attitudes[0, 8:11] == pytest.approx(
        [0, -7 * 0.7 * 0.005 / 5e-5, 0], abs=1e-6
    )
    assert summary.delta_v_m_s == pytest.approx(0.7)


@pytest.mark.parametrize("seed", range(4))
def test_the_allocation_is_the_linear_programme_s_optimum(seed):
    random = np.random.default_rng(seed)
    positions = np.array([one["position"] for one in COUPLES]) + random.normal(0, 0.01, (12, 3))
    forces = np.array([one["direction"] for one in COUPLES]) + random.normal(0, 0.1, (12, 3))
    layout, gas = layout_of(positions, forces), np.linalg.norm(forces, axis=1)
    wrenches = np.vstack((forces.T, np.cross(positions, forces).T))
    for bases, rows, size in ((layout.push, slice(3), 1.0), (layout.twist, slice(3, 6), 0.1)):
        at, duties = np.array([0, len(bases), 0]), np.zeros(12)
        for demand in random.normal(0, size, (12, 3)):
            wanted = np.zeros(6)
            wanted[rows] = demand
            share = allocate(bases, at, tuple(demand), duties)
            assert wrenches @ duties == pytest.approx(share * wanted, abs=1e-9)
            most = linprog(
                [0] * 12 + [-1], A_eq=np.c_[wrenches, -wanted], b_eq=[0] * 6, bounds=(0, 1)
            )
            assert share == pytest.approx(most.x[-1])
            best = linprog(gas, A_eq=wrenches, b_eq=share * (1 - 1e-9) * wanted, bounds=(0, 1))
            assert gas @ duties == pytest.approx(best.fun, rel=1e-5)
