"""What happens in a lab, on robots that differ from the pilot's model, judged on their truth."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from flying import fly, scenario
from scipy.spatial.transform import Rotation
from tables import HARSH, SHORT, Bench

from formation_guidance.core.errors import InputError
from formation_guidance.testbed.lab import Mode

PLACES = np.array([[-1.0, -0.3, 0.4], [0.8, 0.6, -2.0]])
SPEED = 0.08
PROFILES = pytest.mark.parametrize("profile", ["stanford", "atmos"])


def bench_for(profile="stanford", *changes, real=()):
    lab = (f"table.robot.profile={profile}", "table.mocap.frame_rate=60", *changes)
    return Bench(*lab, places=PLACES, real=[HARSH, *real])


def in_flight(*given, **options):
    return bench_for(*given, **options).gliding((SPEED, 0))


def comes_to_rest(bench, seconds=9, gain=0.006):
    """Gives all that the pilot then says. No robot may speed up by more than `gain` on the way."""
    began, before = bench.now, bench.speeds()[-1]
    report = bench.run(seconds)[-1]
    speeds = bench.speeds(began)
    assert report.mode is Mode.HALTED and not bench.table.contacts
    assert speeds[-1].max() < 0.005 and (speeds - before).max() < gain
    return " ".join((report.reason, *report.notes))


def turned(axis, angle):
    def tamper(sample):
        turn = Rotation.from_quat(sample.orientation) * Rotation.from_euler(axis, angle)
        return sample._replace(orientation=tuple(turn.as_quat()))

    return tamper


@PROFILES
@pytest.mark.parametrize(
    "kind, keys, words",
    [
        ("flip", {"robot": "a"}, "turned by 180 deg"),
        ("flip", {"robot": "b", "angle": "-90 deg", "duration": 1.5}, "turned by 90 deg"),
        ("swap", {"robot": "a", "other": "b"}, "has become that of b"),
        ("swap", {"robot": "a", "other": "b", "duration": 1}, "names swap"),
        ("shift", {"by": [0.2, -0.1]}, "which nothing explains"),
        ("outage", {"duration": 0.35}, "old"),
        ("restart", {"duration": 2}, "old"),
        ("freeze", {"robot": "a", "duration": 1}, "frozen"),
        ("lag", {"delay": 0.5}, "old"),
    ],
)
def test_a_camera_fault_is_named_and_ends_at_rest(profile, kind, keys, words):
    bench = in_flight(profile, "table.robot.marker=[3 cm, 2 cm, 30 deg]")
    bench.script(kind, **keys)
    assert words in comes_to_rest(bench)


@pytest.mark.parametrize("gap", [0.4, 5])
@pytest.mark.parametrize(
    "kinds", [["flip"], ["swap"], ["flip", "swap"], ["flip", "shift"], ["swap", "shift"]]
)
def test_what_changes_while_the_cameras_are_blind(gap, kinds):
    bench = in_flight()
    keys = {"flip": {"robot": "a"}, "swap": {"robot": "a", "other": "b"}, "shift": {"by": [0, 0.2]}}
    bench.script("restart", duration=gap)
    for kind in kinds:
        bench.script(kind, after=gap / 2, **keys[kind])
    # Where nothing but thrust can tell the heading, the first gentle try may go the wrong way.
    comes_to_rest(bench, gap + 10, gain=0.025 if "shift" in kinds and gap > 1 else 0.006)


@PROFILES
def test_robots_that_only_thrust_can_tell_apart(profile):
    bench = in_flight(profile)
    there = bench.table.states[:, 0, :2]
    bench.script("shift", robot="a", by=(there[1] - there[0] + (0, -0.3)).tolist())
    bench.script("shift", robot="b", by=(there[0] - there[1] + (0, 0.3)).tolist())
    comes_to_rest(bench, 14, gain=0.05)


@pytest.mark.parametrize("axis", ["x", "y"])
def test_a_flat_pattern_that_flips_over(axis):
    bench = in_flight()
    bench.tamper = turned(axis, math.pi)
    if axis == "x":  # the heading is as it was
        assert bench.run(3)[-1].mode is Mode.ARMED
    else:
        assert "markers flip" in comes_to_rest(bench)


def test_a_pattern_that_flips_to_and_fro():
    bench = in_flight()
    for k in range(12):
        bench.script("flip", after=0.8 * k, robot="a", duration=0.4)
    comes_to_rest(bench)


def test_a_topic_that_shows_another_robot_is_not_acted_on():
    bench = in_flight()
    bench.script("shift", robot="a", by=(PLACES[1, :2] - bench.table.states[0, 0, :2]).tolist())
    assert not any(any(report.duties[0]) for report in bench.run(1.5)[3:])


@PROFILES
def test_a_pattern_that_was_flipped_all_along_is_found_out_by_thrust(profile):
    bench = bench_for(profile)
    bench.tamper, bench.motion[0, 0, 2] = turned("z", math.pi), PLACES[0, 2] + math.pi
    bench.run(1)
    assert bench.pilot.arm(bench.now) == ""
    while bench.run(0.1)[-1].mode is Mode.ARMED:
        assert bench.now < 15
    assert "deg to its thrust" in comes_to_rest(bench, 5)
    assert bench.speeds().max() < {"stanford": 0.04, "atmos": 0.08}[profile]


@pytest.mark.parametrize("twist, words", [("zero", "is zero"), ("world", "world's axes")])
def test_the_poses_win_over_a_twist_that_disagrees(twist, words):
    real = [f"table.simulation.twist={twist}"]
    bench = in_flight("stanford", "table.mocap.message=odometry", real=real)
    report = bench.run(8)[-1]
    assert (
        report.mode is Mode.ARMED and words in report.notes[0] and "twist of a" in report.notes[0]
    )
    assert bench.table.states[:, 0] == pytest.approx(bench.motion[:, 0], abs=0.01)


def test_a_true_twist_is_not_named():
    assert not in_flight("atmos", "table.mocap.message=odometry").run(8)[-1].notes


@pytest.mark.parametrize("height", [0.04, 0.5])
def test_a_lifted_robot_has_its_valves_shut_and_is_braked_once_put_down(height):
    bench = in_flight()
    bench.script("lift", robot="a", height=height, duration=4)
    reports = bench.run(4.9)
    assert "lifted" in reports[2].reason and not any(any(r.duties[0]) for r in reports[2:])
    bench.kick(0, (0.03, 0.03, 0.2))
    bench.run(0.1)
    comes_to_rest(bench)


def test_cameras_that_are_not_level_do_not_pass_for_a_lift():
    bench = bench_for("atmos")
    bench.tamper = lambda s: s._replace(position=(*s.position[:2], 0.6 + 0.017 * s.position[0]))
    assert bench.gliding((0.15, 0)).run(13)[-1].mode is Mode.ARMED


@PROFILES
def test_a_robot_that_is_held_and_then_let_go(profile):
    bench = in_flight(profile)
    bench.script("grab", robot="a", duration=5)
    reports = bench.run(5.1)
    assert reports[-1].mode is Mode.HALTED and np.mean([r.duties[0] for r in reports[-10:]]) < 0.05
    bench.kick(0, (0, 0.04, 0))
    bench.run(0.1)
    comes_to_rest(bench)


@PROFILES
def test_a_knock_while_braking_does_not_end_the_braking(profile):
    bench = in_flight(profile)
    bench.script("outage", duration=0.4)
    bench.run(0.8)
    bench.kick(0, (0, 0.06, 1.2))
    bench.run(0.1)
    assert "answer" not in comes_to_rest(bench, 16)


@PROFILES
@pytest.mark.parametrize("size", [0.01, 0.02, 0.04])
def test_a_nudge_is_not_taken_for_a_fault(profile, size):
    bench = bench_for(profile).armed()
    for angle in (0, 2):
        bench.kick(0, (size * math.cos(angle), size * math.sin(angle), 0))
        assert bench.run(6)[-1].mode is Mode.ARMED


def noisy(size):
    random = np.random.default_rng(0)
    return lambda s: s._replace(position=tuple(s.position + random.normal(0, size, 3) * (1, 1, 0)))


def flickering(sample):
    return turned("z", math.pi)(sample) if round(sample.stamp * 100) % 4 == 0 else sample


@pytest.mark.parametrize(
    "tamper, words",
    [
        (turned("z", math.pi), "markers flip"),
        (
            lambda s: s._replace(position=(s.position[0] + 0.1, *s.position[1:])),
            "while it stood still",
        ),
        (lambda s: s._replace(position=(*s.position[:2], 0.3)), "lifted"),
        (lambda s: s if s.stamp % 2 > 0.5 else None, "lost within"),
        (flickering, "unusable in over 10%"),
        (noisy(0.007), "table.mocap.noise"),
    ],
)
def test_trouble_before_arming_blocks_it_until_it_is_gone(tamper, words):
    bench = bench_for()
    bench.run(1)
    bench.tamper = tamper
    reasons = [report.reason for report in bench.run(6)[20:]]
    assert all(reasons) and any(words in reason for reason in reasons), set(reasons)
    assert bench.pilot.arm(bench.now)
    bench.tamper = lambda sample: sample
    bench.run(5)
    assert bench.pilot.arm(bench.now) == ""


def test_names_that_swap_before_arming_block_it():
    bench = bench_for()
    bench.run(1)
    bench.table.released_at = bench.now
    bench.script("swap", robot="a", other="b")
    bench.run(5)
    assert "names swap" in bench.pilot.arm(bench.now)


def test_before_arming_a_robot_may_be_carried_to_its_mark_unseen():
    bench = bench_for()
    bench.run(1)
    bench.tamper = lambda sample: None
    bench.run(2)
    bench.table.robots[0].state = (0, 0, 2, 0, 0, 0)
    bench.tamper, bench.motion[0, 0] = lambda sample: sample, (0, 0, 2)
    bench.run(4)
    assert bench.pilot.arm(bench.now) == ""


def events(*texts):
    return f"table.simulation.events=[{', '.join(texts)}]"


def test_a_short_gap_in_a_slow_flight_ends_the_run_at_rest():
    gap = events("{kind: outage, at: 22, duration: 0.35}")
    summary = fly("table_roe", "table.scale.time=30", HARSH, gap).summary
    assert summary.status == "aborted" and "0.25 s old" in summary.reason
    assert summary.table.at_rest and not summary.table.contacts


def test_a_contact_is_a_miss_even_if_no_rule_trips():
    creeping = [f"{{kind: shift, at: {k / 2}, by: [0, {5 * k} mm]}}" for k in range(1, 8)]
    lab = "table.size=[3, 0.562]", "table.safety.margin=0", "table.tolerance=1"
    summary = fly(SHORT, *lab, events(*creeping)).summary
    assert summary.status == "missed" and "touched the table's edge" in summary.reason


def test_a_robot_that_is_never_seen_again_is_reported():
    script = events(
        "{kind: outage, at: 7, robot: b}", "{kind: push, at: 8, robot: b, velocity: [-0.1, 0]}"
    )
    summary = fly(SHORT, script).summary
    assert summary.status == "aborted" and summary.table.at_rest is False
    assert summary.table.contacts[0].startswith("a touched b at")
    assert any("b was moving at" in note for note in summary.notes)


@pytest.mark.parametrize(
    "change, words",
    [
        (events("{kind: flop, at: 1}"), "'flip'"),
        (events("{kind: flip, at: 1}"), r"events\[0\]\.robot: this is required"),
        (events("{kind: flip, at: 1, robot: c}"), "no robot is named 'c'"),
        (events("{kind: flip, at: 1, robot: a, height: 1}"), "one of at, duration, robot, an"),
        (events("{kind: swap, at: 1, robot: a, other: a}"), "name another robot"),
        (events("{kind: stuck_valve, at: 1, robot: a, valve: 8}"), "use 0 to 7"),
        ("table.simulation.valve_order=[1, 2, 3, 4, 5, 6, 7, 8]", "each of 0 to 7 once"),
        ("table.simulation.droop=5", "droop"),
    ],
)
def test_bad_scripts(change, words):
    with pytest.raises(InputError, match=words):
        scenario(SHORT, change)


def test_a_script_survives_being_written_out():
    loaded = scenario(SHORT, HARSH, events("{kind: flip, at: 1, robot: a, angle: 90 deg}"))
    assert scenario(loaded.to_yaml()) == loaded


@pytest.fixture(scope="module")
def campaign():
    return runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/table_events.py"))


@pytest.mark.parametrize("seed", [9, 16, 23, 29, 40, 47])
def test_a_sample_of_the_campaign(campaign, seed):
    flight = campaign["eventful"](seed)
    assert flight.tripped and flight.in_time and flight.safe


def test_a_harsh_flight_with_no_event_does_not_trip(campaign):
    flight = campaign["fly"](3)
    assert flight.status == "reached" and flight.safe
