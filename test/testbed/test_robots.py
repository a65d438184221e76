"""The plant, the allocation and the guard, against SciPy and brute force."""

from itertools import pairwise

import numpy as np
import pytest
from flying import scenario
from scipy.integrate import solve_ivp
from scipy.optimize import linprog
from tables import SHORT

from formation_guidance.scenario.table import Robot, Table
from formation_guidance.testbed.allocation import Modulator, ValveAllocator
from formation_guidance.testbed.guard import Guard
from formation_guidance.testbed.lab import Lab
from formation_guidance.testbed.simulation.robot import FloatingRobot

STANFORD, ATMOS = (Robot.model_validate({"profile": name}) for name in ("stanford", "atmos"))


def odd_robot(seed):
    random = np.random.default_rng(seed)
    while True:
        thrusters = [
            {"at": random.uniform(-0.15, 0.15, 2).tolist(), "force": random.uniform(0.1, 1),
             "push": f"{random.uniform(0, 360)} deg"}
            for _ in range(4 + 3 * seed)
        ]  # fmt: skip
        try:
            return Robot.model_validate({"thrusters": thrusters, "max_force": 99, "max_torque": 9})
        except ValueError:
            continue


def test_the_profiles_give_the_published_limits():
    for robot, mass, force, torque in ((STANFORD, 16, 0.4, 0.09169), (ATMOS, 17.8, 3.0, 0.72)):
        assert robot.mass == mass
        assert np.maximum(robot.wrenches, 0).sum(axis=1) == pytest.approx(
            (force, force, torque), rel=1e-4
        )
    assert STANFORD.mass * Table().slide == pytest.approx((0.005, 0.005))


def test_the_plant_agrees_with_scipy():
    table = Table.model_validate({"tilt": ["1 mrad", "-2 mrad"], "friction": 0.5})
    robot, random = odd_robot(1), np.random.default_rng(0)
    plant, state = FloatingRobot(table, robot, (0.1, 0.2, 0.3)), [0.1, 0.2, 0.3, 0, 0, 0]

    def slope(_, s, valves):
        force, torque = np.zeros(2), 0.0
        for nozzle in np.array(robot.thrusters, dtype=object)[valves]:
            force += nozzle.force * np.array([f(nozzle.push + s[2]) for f in (np.cos, np.sin)])
            x, y = nozzle.at
            torque += nozzle.force * (x * np.sin(nozzle.push) - y * np.cos(nozzle.push))
        linear = (force - 0.5 * s[3:5]) / 16 + 9.80665 * np.array([1e-3, -2e-3])
        return [*s[3:], *linear, (torque - 0.5 * 0.2**2 / 2 * s[5]) / 0.18]

    for period in range(20):
        duties = random.uniform(0, 1, len(robot.thrusters)) ** 2
        plant.command(duties.tolist())
        plant.advance(0.1 * (period + 1))
        edges = np.unique([0, 1, *duties])
        for start, end in pairwise(edges):
            valves = (duties >= end) & (duties >= 0.05)
            flight = solve_ivp(slope, (0, 0.1 * (end - start)), state, args=(valves,), rtol=1e-10)
            state = flight.y[:, -1]
    assert plant.state == pytest.approx(state, abs=1e-6)


@pytest.mark.parametrize("duties", [[0.04] * 8, [1.0] * 7, [2.0] + [0.0] * 7, [np.nan] * 8])
def test_valves_ignore_short_pulses_and_nonsense(duties):
    plant = FloatingRobot(Table.model_validate({"tilt": [0, 0]}), STANFORD, (0, 0, 0))
    plant.command([*duties[:-1], 0.0])
    plant.advance(1.0)
    assert plant.state == (0,) * 6


@pytest.mark.parametrize("robot", [STANFORD, ATMOS, *map(odd_robot, range(5))])
def test_allocation_is_exact_bounded_and_least_in_gas(robot):
    allocator, random = ValveAllocator(robot), np.random.default_rng(0)
    gas = [nozzle.force for nozzle in robot.thrusters]
    for size in np.geomspace(0.01, 30, 25):
        asked = random.normal(0, size * allocator.sure_force, 3) * (1, 1, 0.1)
        wrench = allocator.limited(asked)
        duties = allocator.duties(wrench)
        assert robot.wrenches @ duties == pytest.approx(wrench, abs=1e-9)
        assert duties.min() >= 0 and duties.max() <= 1
        best = linprog(gas, A_eq=robot.wrenches, b_eq=wrench, bounds=(0, 1))
        assert gas @ duties == pytest.approx(best.fun, rel=1e-5, abs=1e-7)
        share = np.hypot(*wrench[:2]) / np.hypot(*asked[:2])
        assert wrench[:2] == pytest.approx(share * asked[:2])
        assert share == 1 or np.hypot(*wrench[:2]) >= allocator.sure_force * (1 - 1e-9)


def test_pulses_below_the_minimum_are_carried_over():
    modulator, wrench = Modulator(STANFORD), np.array([0.002, -0.001, 1e-4])  # 0.5% duty
    duties = np.array([modulator.duties(wrench) for _ in range(1000)])
    assert duties[duties > 0].min() >= 0.05
    owed = 1000 * wrench - STANFORD.wrenches @ duties.sum(axis=0)
    assert (np.abs(owed) < 0.05 * np.array([0.4, 0.4, 0.09])).all()


def test_the_guard_agrees_with_sampled_braking():
    guard, random = Guard(Lab(scenario(SHORT))), np.random.default_rng(0)
    positions, velocities = random.uniform(-1, 1, (200, 2, 2)), random.normal(0, 0.25, (200, 2, 2))
    speeds = np.linalg.norm(velocities, axis=-1, keepdims=True)
    way = velocities * (0.46 + speeds / 2 / (0.8 * 3 / 17.8 - 0.005 / 16 * 2**0.5))
    points = positions + np.linspace(0, 1, 100)[:, None, None, None] * way
    fence, pairs = guard.clearance(positions, velocities)
    assert fence == pytest.approx((np.array([1.55, 0.9]) - np.abs(points)).min(axis=(0, 3)))
    gaps = np.linalg.norm(points[:, None, :, 0] - points[None, :, :, 1], axis=-1).min(axis=(0, 1))
    assert pairs[:, 0] == pytest.approx(gaps - 0.55, abs=0.015)
    assert (pairs[:, 0] <= gaps - 0.55 + 1e-12).all()
