"""The safety rules with their default limits, on simulated time, so their timing can be checked."""

import math

import numpy as np
import pytest
from tables import PLACES, Bench, holding

from formation_guidance.testbed.lab import Mode

STEEP = "table.tilt=[0.3 mrad, 0]"  # enough for a valve to open in every period


def firing(reports, index=0):
    return [any(report.duties[index]) for report in reports]


def test_it_starts_disarmed_and_says_what_it_lacks():
    bench = Bench()
    assert "has not been heard" in bench.pilot.arm(0.0)
    bench.motion = None
    assert "settling" in bench.run(0.2)[-1].reason
    assert "no usable reference" in bench.run(1)[-1].reason
    bench.motion = holding(PLACES + 0.3)
    assert "from its reference" in bench.run(0.1)[-1].reason
    bench.motion = holding(PLACES + 0.1)
    assert bench.run(1)[-1].reason == ""
    assert not any(firing(bench.reports)) and bench.pilot.mode is Mode.DISARMED


@pytest.mark.parametrize(
    "places, words",
    [([[-1.62, 0, 0], [0, 0, 0]], "edge"), ([[0, 0, 0], [0.44, 0, 0]], "each other")],
)
def test_it_is_not_armed_in_a_tight_spot(places, words):
    bench = Bench(places=np.array(places))
    bench.run(1)
    assert words in bench.pilot.arm(bench.now)


def test_it_is_not_armed_on_the_move():
    bench = Bench()
    bench.table.command(0, [1.0] * 8)  # lets go of the robots
    bench.kick(0, (0, 0.05, 0))
    bench.run(1)
    assert "a is moving" in bench.pilot.arm(bench.now)


def frozen(keep):
    first = []

    def tamper(sample):
        first.append(sample)
        return sample._replace(**{key: getattr(first[0], key) for key in keep})

    return tamper


@pytest.mark.parametrize(
    "tamper, words",
    [
        (lambda sample: None, "old"),
        (frozen(["position", "orientation"]), "frozen"),
        (lambda sample: sample._replace(position=(math.nan,) * 3), "not finite"),
        (lambda sample: sample._replace(position=(0.5, 0.5, sample.stamp)), "jumped"),
    ],
)
def test_a_bad_pose_cuts_that_robots_thrust_in_time_and_ends_the_flight(tamper, words):
    bench = Bench(STEEP).armed()
    bench.tamper = tamper
    reports = bench.run(2)
    assert firing(reports)[0] and not any(firing(reports[3:]))
    assert reports[3].mode is Mode.HALTED and words in reports[3].reason
    assert all(firing(reports, 1))  # the other one holds its place
    bench.tamper = lambda sample: sample
    assert bench.run(5)[-1].mode is Mode.HALTED and bench.speeds()[-1].max() < 0.005
    assert "start the run again" in bench.pilot.arm(bench.now)


def test_stamps_that_stand_still_end_the_flight_but_not_the_braking():
    bench = Bench().gliding((0, 0.05))
    bench.tamper = frozen(["stamp"])
    reports = bench.run(8)
    assert "old" in reports[3].reason and not firing(reports)[3]
    assert bench.speeds()[-1].max() < 0.005


def test_a_short_dropout_is_ridden_out():
    bench = Bench(STEEP, "table.mocap.outages=[[6, 6.15]]", "table.mocap.dropout=20%").armed()
    assert bench.run(4)[-1].mode is Mode.ARMED


def test_without_guidance_robots_brake():
    bench = Bench(STEEP).gliding((0, 0.05))
    bench.motion = None
    reports = bench.run(10)
    assert reports[8].mode is Mode.ARMED and "no fresh reference" in reports[10].reason
    assert np.abs(bench.states[-1][:, 1]).max() < 0.003


@pytest.mark.parametrize("seed", range(12))
def test_a_shoved_robot_hits_nothing_even_with_weak_valves(seed):
    random = np.random.default_rng(seed)
    places = np.array([[-0.5, 0.3, random.uniform(-3, 3)], [0.5, 0.3, random.uniform(-3, 3)]])
    bench = Bench("table.safety.max_error=10", places=places, real=["table.robot.mass=19 kg"])
    bench.armed()
    aim = random.choice([0, math.pi / 2]) + random.normal(0, 0.2)  # at its neighbour, or the edge
    velocity = np.array([math.cos(aim), math.sin(aim), 0]) * random.uniform(0.06, 0.12)
    bench.kick(0, velocity + np.array([0, 0, random.normal(0, 0.2)]))
    bench.motion[0, 1] = velocity  # and guidance urges it on
    for _ in range(300):
        bench.motion[0, 0] += 0.1 * velocity
        bench.run(0.1)
        if bench.pilot.mode is Mode.HALTED:
            break
    assert "stopping distance" in (reason := bench.run(10)[-1].reason) and "then" not in reason
    states = np.array(bench.states)
    assert (np.abs(states[:, :, 0, :2]) < np.array([1.85, 1.2]) - 0.2 - 0.04).all()
    assert np.linalg.norm(states[:, 0, 0, :2] - states[:, 1, 0, :2], axis=1).min() > 0.4 + 0.04
    assert np.abs(states[-1, :, 1, :2]).max() < 0.003


@pytest.mark.parametrize(
    "valves",
    [
        lambda duties: duties[4:] + duties[:4],  # every force reversed
        lambda duties: duties[::-1],
        lambda duties: duties[2:] + duties[:2],
    ],
)
def test_crossed_valves_are_shut(valves):
    bench = Bench(places=np.array([[0, 0, 0], [1.4, 0.8, 0]])).armed()
    bench.valves, bench.motion[0, 0, :] = valves, (0.05, 0.02, 0.2)
    reports = bench.run(25)
    assert reports[-1].mode is Mode.HALTED and "does not answer its thrust" in reports[-1].reason
    assert not any(firing(reports[-20:]))


def test_a_valve_that_sticks_open_halts_the_run():
    bench = Bench().armed()
    bench.valves = lambda duties: [1.0, *duties[1:]]
    assert bench.run(10)[-1].reason == "valve 0 of a is stuck open"


def test_tracking_rejects_tilt_friction_and_a_wrong_model():
    real = ["table.robot.mass=19 kg", "table.robot.inertia=0.14", "table.friction=0.1", STEEP]
    bench = Bench(real=[*real, "table.mocap.latency=30 ms"], places=PLACES + np.array([0, 0, 3]))
    bench.armed().motion[0, 0] += (0.1, -0.1, 0.5)  # through 180 degrees
    assert bench.run(25)[-1].mode is Mode.ARMED
    assert bench.table.states[:, 0] == pytest.approx(bench.motion[:, 0], abs=0.002)
