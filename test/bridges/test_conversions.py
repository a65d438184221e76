"""The bridges' conversions, against each lab's own model of its robot."""

import math

import numpy as np
import pytest

from formation_guidance.messages.poses import PoseSample
from formation_guidance.scenario.table import Mocap, Robot
from formation_guidance.testbed.bridges import px4, stanford
from formation_guidance.testbed.bridges.valves import Pulses
from formation_guidance.testbed.bridges.watchdog import Watchdog
from formation_guidance.testbed.mocap.frames import MocapFrames

# The body force and torque of each of their valves, per newton, as their simulators have them.
STANFORD = np.array(
    [[0, -1, 1, 0, 0, 1, -1, 0], [-1, 0, 0, -1, 1, 0, 0, 1], 4 * [-0.11461, 0.11461]]
)
# px4-mpc has four two-way thrusters, each of which is two motors in a row.
ATMOS = np.kron([[1, 1, 0, 0], [0, 0, -1, -1], [-0.12, 0.12, -0.12, 0.12]], [1, -1])


@pytest.mark.parametrize(
    ("profile", "convert", "theirs"),
    [
        ("stanford", stanford.duty_cycles, 0.2 * STANFORD),
        ("atmos", px4.motor_controls, 1.5 * ATMOS),
    ],
)
def test_their_valves_give_the_wrench_that_the_profile_expects(profile, convert, theirs):
    ours = Robot.model_validate({"profile": profile}).wrenches
    for duties in (*np.eye(8), *np.random.default_rng(1).random((20, 8))):
        assert theirs @ convert(duties)[:8] == pytest.approx(ours @ duties, abs=1e-12)


def test_the_motors_that_atmos_lacks_are_off():
    assert np.isnan(px4.motor_controls(np.ones(8))).tolist() == 8 * [False] + 4 * [True]


@pytest.mark.parametrize("convert", [stanford.duty_cycles, px4.motor_controls])
@pytest.mark.parametrize("last", [[], [0, 0], [1.01], [-0.01], [math.nan], [math.inf]])
def test_a_bad_command_is_not_fired(convert, last):
    with pytest.raises(ValueError, match=r"8 valves|between 0 and 1"):
        convert(7 * [0.5] + last)


def test_a_wrench_is_normalised_and_turned_to_forward_right_down():
    assert px4.setpoints(1.5, 0.75, 0.18) == ([0.5, -0.25, 0], [0, 0, -0.25])
    assert px4.setpoints(6, -3, 0) == ([1, 0.5, 0], [0, 0, 0])
    with pytest.raises(ValueError, match="not finite"):
        px4.setpoints(0, math.nan, 0)


def test_a_robot_that_px4_sees_to_the_north_and_facing_south_east():
    frames = MocapFrames(Mocap.model_validate({"axes": "ned"}), Robot.model_validate({}))
    half = math.radians(135) / 2  # clockwise from north
    orientation = px4.ros_quaternion([math.cos(half), 0, 0, math.sin(half)])
    pose = frames.to_table(PoseSample(0.0, (1.0, 0.2, 0.0), tuple(orientation)))[0]
    assert pose == pytest.approx((0.2, 1.0, math.radians(-45)))


@pytest.mark.parametrize(
    ("status", "words"),
    [(None, "not been heard"), (px4.VehicleStatus(7.9, 2, 14), "has stopped"),
     (px4.VehicleStatus(9, 2, 2), "not in offboard"), (px4.VehicleStatus(9, 1, 14), "not armed")],
)  # fmt: skip
def test_px4_must_be_heard_armed_and_offboard(status, words):
    assert words in px4.obstacle(status, 10)
    assert px4.obstacle(px4.VehicleStatus(8.1, 2, 14), 10) == ""


def test_pulses_last_their_share_of_one_period_and_are_not_repeated():
    pulses, duties = Pulses(0.1), [0, 0.05, 0.5, 1, 0, 0, 0, 0.25]
    assert pulses.switches(0) == 8 * [False]
    pulses.start(5, duties)
    open_for = 1e-3 * np.sum([pulses.switches(5 + (k + 0.5) * 1e-3) for k in range(1000)], axis=0)
    assert open_for == pytest.approx(0.1 * np.array(duties))


def test_zeros_go_out_before_the_first_command_and_after_the_last():
    watchdog, zeros = Watchdog(0.3), []
    for tick in range(128):
        if 32 <= tick <= 80 and tick % 8 == 0:
            watchdog.feed(tick / 64)
        if watchdog.take_zeros_due(tick / 64):
            zeros.append(tick)
    assert zeros == [0, 7, 14, 21, 28, 100, 107, 114, 121]  # 0.3 s is 19.2 ticks
    assert watchdog.overdue(2) == pytest.approx(2 - 80 / 64 - 0.3)
    watchdog.reset()
    assert watchdog.overdue(2) == 0 and watchdog.take_zeros_due(2)
