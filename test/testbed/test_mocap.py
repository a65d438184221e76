"""Frames against known vectors, and the filter on made-up faults and on real recordings."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from flying import scenario
from scipy.spatial.transform import Rotation
from tables import SHORT

from formation_guidance.messages.poses import BadSample, PoseSample
from formation_guidance.scenario.table import Mocap, Robot, Table
from formation_guidance.testbed.lab import Lab
from formation_guidance.testbed.mocap.filter import ANGULAR, AxisFilter
from formation_guidance.testbed.mocap.frames import MocapFrames
from formation_guidance.testbed.mocap.observer import Observer
from formation_guidance.testbed.simulation.cameras import MocapSensor

ROOT = Path(__file__).parents[2]
HALF = math.sqrt(0.5)
QUARTER = math.pi / 2


def frames(marker=(0, 0, 0), **mocap):
    return MocapFrames(Mocap.model_validate(mocap), Robot.model_validate({"marker": marker}))


@pytest.mark.parametrize(
    "axes, position, orientation, twist",
    [
        ("z_up", (1, 2, 0.5), (0, 0, HALF, HALF), (0.3, 0.1, 0, 0, 0, 0.2)),
        ("y_up", (1, 0.5, -2), (0, HALF, 0, HALF), (0.3, 0, -0.1, 0, 0.2, 0)),
        ("ned", (2, 1, -0.5), (0, 0, 0, 1), (0.3, -0.1, 0, 0, 0, -0.2)),  # it faces north
    ],
)
def test_a_robot_that_faces_y_moves_forward_and_left(axes, position, orientation, twist):
    both = frames(axes=axes, message="odometry")
    pose, height = both.to_table(PoseSample(0, position, orientation, twist))
    assert (*pose, height) == pytest.approx((1, 2, QUARTER, 0.5))
    assert both.from_table(0, pose, (-0.1, 0.3, 0.2)).twist == pytest.approx(twist)


def test_a_ned_heading_of_90_degrees_is_east():
    pose, _ = frames(axes="ned").to_table(PoseSample(0, (0, 0, 0), (0, 0, HALF, HALF)))
    assert pose[2] == pytest.approx(0)


def test_the_table_may_be_shifted_and_turned():
    turned = frames(origin=(10, 20, 1), yaw="90 deg")
    pose, _ = turned.to_table(PoseSample(0, (10, 21, 1), (0, 0, HALF, HALF)))
    assert pose == pytest.approx((1, 0, 0))


def test_a_marker_on_the_nose_of_a_robot_that_spins_on_the_spot():
    sample = PoseSample(
        0, (0, 0.1, 0), (0, 0, 1, 0), (0.05, 0, 0, 0, 0, 0.5)
    )  # it looks to the left
    both = frames(marker=(0.1, 0, "90 deg"), message="odometry")
    pose, _ = both.to_table(sample)
    assert pose == pytest.approx((0, 0, QUARTER))
    assert both.from_table(0, pose, (0, 0, 0.5)).twist == pytest.approx(sample.twist)


@pytest.mark.parametrize("axes", ["z_up", "y_up", "ned"])
def test_the_simulated_cameras_use_the_same_frames(axes):
    both = frames(
        (0.1, -0.05, "20 deg"), axes=axes, origin=(1, 2, 3), yaw="7 deg", message="odometry"
    )
    pose, height = both.to_table(both.from_table(0, (0.3, -0.2, 2.5), (0, 0, 0), 0.4, 1.0), 1.0)
    assert (*pose[:2], pose[2] % math.tau, height) == pytest.approx((0.3, -0.2, 2.5, 0.4))


@pytest.mark.parametrize(
    "sample, words",
    [
        (PoseSample(0, (0, 0, 0), (0, 0, 0, 0)), "unit length"),
        (PoseSample(0, (0, 0, 0), (math.nan,) * 4), "not finite"),
        (PoseSample(0, (math.inf, 0, 0), (0, 0, 0, 1)), "not finite"),
        (PoseSample(0, (0, 0, 0), (HALF, 0, 0, HALF)), "not upright"),  # w first, or y up
        (PoseSample(0, (0, 0, 0), (0, 0, 0, 1), None, "map"), "'map', not 'world'"),
    ],
)
def test_unusable_samples(sample, words):
    with pytest.raises(BadSample, match=words):
        frames(frame="world").to_table(sample)


def test_the_scalar_filter_is_the_textbook_one():
    random, axis = np.random.default_rng(0), AxisFilter(0.0, 0.01, ANGULAR)
    x, p = np.zeros(3), np.diag([0.01, ANGULAR.fastest, ANGULAR.fastest / 30]) ** 2
    for dt, seen in zip(random.uniform(0, 0.05, 50), random.normal(0, 0.003, 50), strict=True):
        f = np.array([[1, dt, dt**2 / 2], [0, 1, dt], [0, 0, 1]])
        powers = np.array([[5, 4, 3], [4, 3, 2], [3, 2, 1]])
        q = ANGULAR.free_drift * dt**powers / (powers * np.outer([2, 1, 1], [2, 1, 1]))
        x, p = f @ x, f @ p @ f.T + q
        gain = p[0] / (p[0, 0] + 0.01**2)
        x, p = x + gain * (seen - x[0]), p - np.outer(gain, p[0])
        axis.predict(dt, None)
        axis.update(seen - axis.value, 0.0)
    assert (axis.value, axis.rate, axis.bias) == pytest.approx(x, rel=1e-8)
    assert axis.sigmas == pytest.approx(np.sqrt(np.diag(p)[:2]), rel=1e-8)


RATES = np.array([0.05, -0.03, 0.5])


def gliding(seconds=4.0):
    """(arrival, sample) of a robot whose yaw passes 180 degrees after 2.3 s."""
    table = Table()
    sensor, heard = MocapSensor(table, table.robot, (0, 0)), []
    for time in np.arange(0, seconds, 1 / 120):
        sensor.expose(time, (*(RATES * time + (0.5, 0.5, 2.0)), *RATES))
        heard += [(time, sample) for sample in sensor.read(time)]
    return heard


def follow(heard, change=lambda now, sample: sample):
    """The worst errors in the rates after the first second, and every problem on the way."""
    observer = Observer(Lab(scenario(SHORT, "table={virtual: [a]}")))
    estimator, errors, problems = observer.estimators[0], [np.zeros(3)], []
    for now, sample in heard:
        if (changed := change(now, sample)) is not None:
            observer.add(0, changed, now)
        if now > 1 and (problem := estimator.problem(now)):
            problems.append((now, problem))
        elif now > 1:
            errors.append(np.abs(estimator.state(now)[1] - RATES))
    return np.max(errors, axis=0), problems


SMOOTH = (0.005, 0.005, 0.04)


def test_bunched_stamps_and_yaw_through_180_degrees():
    heard = gliding()
    gaps = np.diff([sample.stamp for _, sample in heard])
    assert 0.14 < np.mean(gaps < 1e-3) < 0.2
    errors, problems = follow(heard)
    assert (errors < SMOOTH).all() and not problems


def flipped(sample):
    turned = Rotation.from_quat(sample.orientation) * Rotation.from_euler("z", math.pi)
    return sample._replace(orientation=tuple(turned.as_quat()))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda s: s._replace(position=(0, 0, 0), orientation=(0, 0, 0, 0)),
        lambda s: s._replace(orientation=(math.nan,) * 4),
        lambda s: s._replace(position=(s.position[0] + 0.3, *s.position[1:])),
        lambda s: s._replace(position=(s.position[0] + 0.015, *s.position[1:])),
        lambda s: s._replace(orientation=tuple(-q for q in s.orientation)),
        lambda s: s._replace(twist=(math.nan,) * 6),
        lambda s: s._replace(position=(*s.position[:2], 0.5)),
        lambda s: s._replace(stamp=s.stamp - 0.1),
        lambda s: s._replace(stamp=s.stamp + 0.6),
        lambda s: s._replace(stamp=s.stamp + 1e6),
        flipped,
    ],
)
def test_stray_samples_leave_no_spike(spoil):
    errors, problems = follow(
        gliding(), lambda now, s: spoil(s) if now > 1 and round(now * 120) % 60 == 0 else s
    )
    assert (errors < SMOOTH).all() and not problems


@pytest.mark.parametrize("stamp", [lambda t: t + 1.7e9, lambda t: t * 1.0005 + 5, lambda t: 0.0])
def test_the_senders_clock_need_not_agree_with_ours(stamp):
    errors, problems = follow(gliding(), lambda _, s: s._replace(stamp=stamp(s.stamp)))
    assert (errors < SMOOTH).all() and not problems


def test_a_clock_that_jumps_back_restarts_the_filter():
    _, problems = follow(gliding(), lambda now, s: s._replace(stamp=s.stamp + 50 * (now < 2)))
    assert problems and all(2 <= now < 3 for now, _ in problems)


def test_a_growing_backlog_counts_as_stale():
    late = [(now + max(0, now - 2), sample) for now, sample in gliding(3)]
    _, problems = follow(late)
    assert 2.4 < problems[0][0] < 2.6 and "old" in problems[0][1]


@pytest.mark.parametrize("factor, shift, words", [(1000, 0, "millimetres"), (1, 3, "origin")])
def test_a_pose_off_the_table(factor, shift, words):
    heard = gliding(1.2)
    _, problems = follow(
        heard, lambda _, s: s._replace(position=tuple(x * factor + shift for x in s.position))
    )
    assert problems and all(words in problem for _, problem in problems)


@pytest.mark.parametrize("name", ["freeflyer_translate", "freeflyer_turn"])
def test_real_recordings(name):
    bag = ROOT.parent / "shared/data/bags" / name
    if not bag.exists():
        pytest.skip(f"the free-flyer recording is not at {bag}")
    benchmark = runpy.run_path(str(ROOT / "benchmarks/mocap.py"))
    found = benchmark["rates"](bag)
    filtered = np.array(benchmark["errors"](found.filtered, found.smoothed))
    differenced = np.array(benchmark["errors"](found.differenced, found.smoothed))
    assert (filtered < (0.002, 0.01, math.radians(0.5), math.radians(3))).all()
    assert (filtered < differenced / 100).all() and found.dropped == 0
    assert (np.abs(np.diff(found.filtered, axis=0)) < (0.001, 0.001, 0.02)).all()  # no spikes
    yaw = found.poses[:, 2]
    assert np.abs(np.diff(np.unwrap(yaw))).max() < 0.05
    assert (np.ptp(yaw) > 6.2) == (name == "freeflyer_turn")  # that one passes 180 degrees
