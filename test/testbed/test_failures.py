"""Failed thrusters and tilts that nobody stated, on robots that differ from the pilot's model."""

import re
from itertools import pairwise

import numpy as np
import pytest
from flying import scenario
from scipy.optimize import minimize
from scipy.stats import multivariate_normal
from tables import HARSH, SHORT, Bench

from formation_guidance.assembly.guidance import guidance_of
from formation_guidance.assembly.plants import loop_of
from formation_guidance.core.errors import InputError
from formation_guidance.scenario.table import Robot, Table
from formation_guidance.testbed.allocation import ValveAllocator
from formation_guidance.testbed.evidence import Evidence
from formation_guidance.testbed.fit import fit_table
from formation_guidance.testbed.in_process import InProcessTable
from formation_guidance.testbed.lab import Lab, Mode
from formation_guidance.testbed.simulation.robot import FloatingRobot
from formation_guidance.testbed.valve_check import check_simulated

FANS = Robot.model_validate({"profile": "fans"})
FOUR_FANS = "table.robot.thrusters=[{}]".format(
    ", ".join(
        f"{{at: {at}, push: {push} deg, force: 0.4, reverse: 0.3}}"
        for at, push in (([0.15, 0], 90), ([0, 0.15], 180), ([-0.15, 0], 270), ([0, -0.15], 0))
    )
)


class Recorded(InProcessTable):
    """`history` holds the time since the first thrust, and the true states then."""

    def __init__(self, *changes):
        self.scenario, self.history = scenario(*changes), []
        super().__init__(self.scenario, fit_table(self.scenario), ())

    def observe(self, report, truth=None):
        super().observe(report, truth)
        self.history.append((report.time - self.table.released_at, truth))

    def fly(self):
        summary = loop_of(self.scenario, self).run(guidance_of(self.scenario).step)
        assert summary.table.at_rest and not self.table.contacts
        return summary

    def since(self, time):
        return np.array([states for when, states in self.history if when >= time])


def event(**keys):
    return f"table.simulation.events=[{keys}]"


def alone(profile, *changes, real=()):
    lab = f"table.robot.profile={profile}", "table.virtual=[b]", "table.mocap.frame_rate=30"
    return Bench(*lab, *changes, places=np.array([[-0.5, 0.0, 0.4]]), real=[HARSH, *real])


def strayed(states):
    return np.linalg.norm(states[:, :, 0, :2] - states[0, :, 0, :2], axis=-1).max()


@pytest.mark.parametrize("robot", ["{profile: atmos, radius: 0.2 m}", "{profile: stanford}"])
def test_a_valve_that_sticks_beside_another_robot(robot):
    stuck = event(kind="stuck_valve", at=22, robot="deputy", valve=5)
    table = Recorded("table_roe", f"table.robot={robot}", "table.scale.time=90", HARSH, stuck)
    summary = table.fly()
    assert summary.reason == "halted, since valve 5 of deputy is stuck open"
    assert np.abs(table.since(22)[:, :, 1, 2]).max() < 0.3 and "marker" not in str(summary.notes)
    # Stanford's robots need 35 cm to stop from this speed with every valve sound.
    assert strayed(table.since(22)) < (0.15 if "atmos" in robot else 0.8)


def test_a_tilt_that_takes_half_of_the_thrust():
    table = Recorded("table_roe", HARSH, "table.simulation.unstated_tilt=[0, -1.2 mrad]")
    summary = table.fly()
    tilt, towards = re.search(r"tilted by (\S+) mrad, down towards (\d+)", summary.reason).groups()
    assert float(tilt) == pytest.approx(1.2, rel=0.2) and abs(int(towards) - 270) < 10
    assert strayed(table.since(0)) < 0.07 and "only while the pilot fired" in summary.notes[-1]


def test_a_slight_tilt_is_given_and_the_flight_goes_on():
    summary = Recorded(SHORT, HARSH, "table.simulation.unstated_tilt=[1.2 mrad, 0]").fly()
    tilt = re.search(r"tilted by (\S+) mrad", " ".join(summary.notes))[1]
    assert summary.status == "reached" and float(tilt) == pytest.approx(1.2, rel=0.2)


def test_a_dead_valve_that_the_flight_never_needs_is_named_at_its_end():
    summary = Recorded(SHORT, HARSH, event(kind="dead_valve", at=11, robot="a", valve=3)).fly()
    assert "valve 3 of a is dead" in summary.reason


@pytest.mark.parametrize(
    "profile, changes, kind, words",
    [
        ("stanford", [], "dead_valve", "valve 0 of a is dead"),
        ("atmos", ["table.robot.pwm_period=40 ms"], "dead_valve", "valve 0 of a is dead"),
        ("atmos", ["table.robot.pwm_period=200 ms"], "stuck_valve", "valve 0 of a is stuck open"),
        ("fans", [], "stuck_valve", "fan 0 of a is stuck at full thrust"),
        ("fans", [FOUR_FANS], "dead_valve", "fan 0 of a is dead"),
    ],
)
def test_a_failure_while_braking_is_named_and_ends_at_rest(profile, changes, kind, words):
    bench = alone(profile, *changes).gliding((0.04, 0.02))
    bench.script(kind, robot="a", valve=0)
    bench.pilot.halt("asked")
    report = bench.run(9)[-1]
    assert report.reason == f"asked; then {words}" and report.holding == (kind == "stuck_valve")
    assert (np.abs(bench.table.states[0, 1]) < (0.003, 0.003, 0.03)).all()


def test_a_stuck_valve_is_cancelled_while_the_robot_is_unseen_and_until_it_shuts():
    bench = alone("atmos").armed()
    bench.script("stuck_valve", robot="a", valve=2, duration=7)
    bench.script("outage", after=3, duration=1.5)
    report = bench.run(14)[-1]
    assert report.reason == "valve 2 of a is stuck open" and not report.holding
    assert strayed(np.array(bench.states)) < 0.07 and bench.speeds()[-1] < 0.003
    assert np.abs(np.array(bench.states)[:, 0, 1, 2]).max() < 0.4


@pytest.mark.parametrize("shares", [{1: 0.5}, {0: 1.0, 5: 1.0}])
def test_a_leak_or_two_stuck_valves_are_held_against_too(shares):
    bench = alone("stanford").armed()
    bench.valves = lambda duties: [max(d, shares.get(k, 0.0)) for k, d in enumerate(duties)]
    bench.run(15)
    assert strayed(np.array(bench.states)) < 0.07
    assert (np.abs(bench.table.states[0, 1]) < (0.003, 0.003, 0.03)).all()


def test_the_stop_shuts_even_the_valve_that_cancels_a_stuck_one():
    bench = alone("atmos").armed()
    bench.script("stuck_valve", robot="a", valve=2)
    assert bench.run(2)[-1].holding
    bench.pilot.stop("asked")
    report = bench.run(0.1)[-1]
    assert report.mode is Mode.STOPPED and not report.holding and not any(report.duties[0])


@pytest.mark.parametrize(
    "profile, held", [("stanford", {3: 1.0}), ("atmos", {0: 0.0}), ("fans", {1: 1.0})]
)
def test_no_other_duties_come_nearer_to_a_wrench(profile, held):
    robot, random = Robot.model_validate({"profile": profile}), np.random.default_rng(0)
    allocator, size = ValveAllocator(robot, held), robot.thrusters[0].force
    bounds = [(held[k],) * 2 if k in held else (-r, 1) for k, r in enumerate(robot.reverses)]
    for _ in range(10):
        wanted = np.append(random.uniform(-2, 2, 2) * size, 0.0)
        levels = allocator.levels(allocator.duties(allocator.nearest(wanted)))
        levels[list(held)] = list(held.values())
        given = robot.wrenches @ levels
        best = minimize(
            lambda u, wanted=wanted: np.sum((robot.wrenches @ u - wanted)[:2] ** 2) / size**2,
            np.zeros(len(bounds)),
            bounds=bounds,
            constraints={"type": "eq", "fun": lambda u: robot.wrenches[2] @ u},
        )
        assert np.hypot(*(given - wanted)[:2]) / size < np.sqrt(best.fun) + 1e-3
        assert abs(given[2]) < 0.02 * np.abs(robot.wrenches[2]).max()


def test_a_simulated_fan_spins_up_and_reverses():
    plant = FloatingRobot(Table.model_validate({"tilt": [0, 0]}), FANS, (0, 0, 0))
    for period in range(5):
        plant.command([-0.5, 0, 0, -0.5, 0, 0])
        plant.advance(0.1 * (period + 1))
    impulse = -0.36 * (0.5 - 0.08 * (1 - np.exp(-0.5 / 0.08)))
    assert plant.state[3:] == pytest.approx((0, impulse / 10, 0), abs=1e-12)


def test_the_valve_check_passes_sound_fans():
    lab = Lab(scenario(SHORT, "table.robot.profile=fans", "table.virtual=[a]", HARSH))
    assert not check_simulated(lab, seed=0).faults


def test_the_odds_are_a_ratio_of_gaussian_likelihoods():
    random, edges = np.random.default_rng(0), np.linspace(0, 1, 6)
    times, signature = np.sort(random.uniform(0, 1, 7)), random.normal(size=5)
    response = np.array([[max(t - a, 0) ** 2 - max(t - b, 0) ** 2 for t in times]
                         for a, b in pairwise(edges)]).T / 2  # fmt: skip
    yaws = response[:, 1:] @ signature[1:] + random.normal(0, 0.01, 7) + 0.3 * times
    noise = 1e-4 * np.eye(7) + 0.01 * response @ response.T + 1e3 * (1 + np.outer(times, times))
    shapes = [response[:, k:] @ signature[k:] for k in range(5)]
    odds = np.array(
        [multivariate_normal(s, noise + 0.09 * np.outer(s, s)).logpdf(yaws) for s in shapes]
    ) - multivariate_normal(np.zeros(7), noise).logpdf(yaws)
    model = np.zeros((2, 5)), 0.01 * np.array([np.eye(5)] * 2)
    evidence = Evidence(times, np.array([0 * yaws, yaws]), np.full((2, 7), 1e-4), edges, *model)
    signatures = np.array([[0 * signature, signature]])
    scores = evidence.of_changes(signatures, np.ones((1, 2)), np.full((1, 2), 0.3))
    assert (scores.odds[0], scores.onsets[0]) == pytest.approx(
        (odds.max(), odds.argmax()), abs=1e-3
    )


@pytest.mark.parametrize(
    "change, words",
    [
        (event(kind="dead_valve", at=1, robot="a", valve=8), "use 0 to 7"),
        (event(kind="tilt", at=1, by=[1, 0]), "needs its unit"),
        ("table.simulation.unstated_tilt=[50 mrad, 0]", "unstated_tilt"),
        (FOUR_FANS.replace("0.3", "-0.3"), "reverse"),
        (FOUR_FANS.replace(", reverse: 0.3", ""), "turn both ways"),
    ],
)
def test_bad_settings(change, words):
    with pytest.raises(InputError, match=words):
        scenario(SHORT, change)
