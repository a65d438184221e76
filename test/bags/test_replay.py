"""formation replay, with no ROS."""

import csv
import random

import numpy as np
import pytest
from bagging import (
    DATE,
    LAB,
    NO_REPORT,
    SHORT,
    odometry_row,
    pose_row,
    public_bag,
    record,
    rows_of,
    write_bag,
)
from flying import fly, scenario

from formation_guidance.assembly.guidance import guidance_of
from formation_guidance.assembly.loading import maneuver_from_text
from formation_guidance.assembly.plants import loop_of, space_plant
from formation_guidance.bags.mapped import mapped_states
from formation_guidance.bags.reader import open_bag
from formation_guidance.bags.ticks import recorded_ticks
from formation_guidance.bags.types import TYPES, typestore
from formation_guidance.core.summary import RealTime
from formation_guidance.engines.replay.guidance import replay
from formation_guidance.guidance.jobs import Job
from formation_guidance.methods.registry import METHODS
from formation_guidance.results.folder import read_summary
from formation_guidance.runs.outputs import open_outputs

KEEP = "maneuvers=[{method: keep, duration: 2 orbits, targets: {deputy: {roe: [0,0,0,0,5,75]}}}]"
RUNS = {
    "coast": ("free_flight", "step=1 h"),
    "coulomb": ("coulomb_example_1", "step=5"),
    "elliptic": ("elliptic_relocation", "step=300"),
    "keep": ("roe_cross_track", "step=120", KEEP),
    "optimal": ("imperfect_world", "step=120"),  # with navigation, and plans made again in flight
    "roe": ("roe_cross_track", "step=300"),
    "shaper": ("shaper_resize", "step=300"),
    "uk": SHORT,
}
HOLD = "{method: uk, duration: 1 h, targets: {deputy: {hill: [0, %d, 0, 0, 0, 0]}}}"


def test_every_method_has_a_run():
    assert {*RUNS, "external"} == set(METHODS.names)  # test/nodes replays that one


@pytest.mark.parametrize("method", RUNS)
def test_each_method_replays_with_identical_commands(formation, tmp_path, method):
    folder = record(tmp_path / "run", *RUNS[method])
    assert read_summary(folder).maneuvers[0].method == method
    steps = open_bag(folder).topics["/guidance/status"].count
    status, output = formation("replay", folder, "--out", "again.csv")
    assert status == 0 and f"identical in all {steps} steps" in output and steps > 20
    assert (len((tmp_path / "again.csv").read_text().splitlines()) > 1) == (method != "coast")


@pytest.mark.parametrize("method", ["elliptic", "uk", "impulses"])
def test_the_commanded_delta_v_is_what_an_ideal_thruster_spent(tmp_path, method):
    impulses = (*RUNS["roe"], "maneuvers.0.method=optimal", "spacecraft.deputy.thruster={}")
    run = impulses if method == "impulses" else (*RUNS[method], "spacecraft.deputy.thruster={}")
    bag = open_bag(record(tmp_path / "run", *run))
    outcome = replay(bag.scenario(), recorded_ticks(bag, bag.scenario().names))
    for totals in (outcome.recorded, outcome.replayed):
        assert totals.delta_v.sum() == pytest.approx(bag.summary().delta_v_m_s, rel=1e-9)


def fly_with(folder, flown, before_tick):
    """The direct engine's loop, with a hand on guidance."""
    guidance = guidance_of(flown)

    def decide(estimate):
        before_tick(estimate.time, guidance)
        return guidance.step(estimate)

    return loop_of(flown, space_plant(flown), open_outputs(folder, flown, False).sinks).run(decide)


@pytest.mark.parametrize("rate", [0, 10])
def test_orders_that_preempt_are_rejected_and_are_cancelled(formation, tmp_path, rate):
    flown = scenario(*SHORT, "guidance.standby=100 s", f"rate={rate}")
    unreachable = (HOLD % -9000).replace("uk", "roe").replace("1 h", "20 s")
    orders, tickets = {50: HOLD % -1400, 100: HOLD % -1600, 150: unreachable, 200: None}, []

    def order(time, guidance):
        if time in orders:
            text = orders[time]
            tickets.append(guidance.orders.place(text and maneuver_from_text(text, flown)))

    fly_with(tmp_path / "run", flown, order)
    assert [ticket.outcome for ticket in tickets[:3]] == ["preempted", "cancelled", "rejected"]
    status, output = formation("replay", "run")
    assert status == 0 and "identical in all 31 steps" in output


def test_a_plan_that_was_late_in_real_time_is_named_as_the_cause(formation, tmp_path, monkeypatch):
    flown = scenario(*SHORT, "rate=10")
    with monkeypatch.context() as patch:

        def hold_up(time, guidance):
            patch.setattr(Job, "done", lambda *_: not 50 <= time < 100)
            if time == 50:
                guidance.orders.place(maneuver_from_text(HOLD % -1400, flown))

        fly_with(tmp_path / "run", flown, hold_up)
    status, output = formation("replay", "run")
    assert status == 1 and "probably late" in output and "first difference at t = 70 s" in output


def changed(rows, topic, time, change):
    for name, kind, when, data in rows:
        if (name, when) == (topic, time * 10**9):
            data = change(typestore().deserialize_cdr(data, kind))
        if data is not None:
            yield name, kind, when, data


@pytest.mark.parametrize(
    ("factor", "expected", "words"),
    [
        (1 + 1e-7, 1, "first difference at t = 120 s: the command to deputy"),
        (1 + 1e-13, 0, "equal to within rounding"),
        (None, 1, "t = 120 s: the bag lacks a message on /deputy/thrust_command"),
    ],
)
def test_one_changed_command_is_found(formation, short, tmp_path, factor, expected, words):
    def change(command):
        if factor is not None:
            command.segments[0].delta_v = command.segments[0].delta_v * factor
            return command
        return None

    write_bag(tmp_path / "bag", changed(rows_of(short), "/deputy/thrust_command", 120, change))
    status, output = formation("replay", "bag")
    assert status == expected and words in output
    assert not expected or "different in 1 of 31 steps" in output


def test_a_bag_without_its_commands_does_not_pass_for_a_match(formation, short, tmp_path):
    write_bag(tmp_path / "bag", [row for row in rows_of(short) if "command" not in row[0]])
    status, output = formation("replay", "bag")
    assert status == 2 and "lacks a message" in output


@pytest.mark.parametrize(("stops", "expected"), [(290, 0), (100, 1)])
def test_only_the_last_few_steps_may_be_incomplete(formation, short, tmp_path, stops, expected):
    rows = [row for row in rows_of(short) if "command" not in row[0] or row[2] < stops * 10**9]
    write_bag(tmp_path / "bag", rows)
    status, output = formation("replay", "bag")
    assert status == expected and f"t = {stops} s: the bag lacks a message" in output


def test_steps_that_guidance_missed_in_real_time_are_left_out(formation, short, tmp_path):
    timing = RealTime(steps=30, missed_steps=2, median_delay_s=0.1, p99_delay_s=1.0)
    summary = read_summary(short).model_copy(update={"real_time": timing})
    unanswered = [(t * 10**9, leaf) for t in (70, 80) for leaf in ("status", "thrust_command")]
    rows = [row for row in rows_of(short) if (row[2], row[0].split("/")[-1]) not in unanswered]
    rows.append((*rows[-1][:3], TYPES.String(data=summary.model_dump_json())))
    write_bag(tmp_path / "bag", rows)
    status, output = formation("replay", "bag")
    assert status == 0 and "missed 2 steps" in output and "identical in all 29 steps" in output


def test_a_bag_as_ros2_bag_record_makes_it(formation, short, tmp_path):
    """Under a namespace, timed by the wall, with topics that lag each other, and with repeats."""
    chance, rows = random.Random(2), rows_of(short)
    lags = {name: chance.randrange(50 * 10**9) for name in sorted({row[0] for row in rows})}
    rows += [row for row in rows if row[2] == 0]
    rows = [(f"/lab/one{n}", kind, DATE * 10**9 + t + lags[n], data) for n, kind, t, data in rows]
    folder = write_bag(tmp_path / "bag", sorted(rows, key=lambda row: row[2]), "SQLITE3")
    assert open_bag(folder).namespace == "/lab/one"
    assert open_bag(folder).summary() == read_summary(short)
    status, output = formation("replay", folder)
    assert status == 0 and "identical in all 31 steps" in output


def test_a_recording_that_began_late_says_so(formation, short, tmp_path):
    rows = [row for row in rows_of(short) if row[2] >= 100 * 10**9 or "scenario" in row[0]]
    write_bag(tmp_path / "bag", rows)
    output = formation("replay", "bag")[1]
    assert "begins in mid-run, at t = 100 s" in output and "21 steps" in output


def test_other_settings_are_shown_as_open_loop(formation, short, tmp_path):
    weaker = ("--set", "spacecraft.deputy.thruster.max_force=4 N", "--out", "weaker.csv")
    status, output = formation("replay", short, *weaker)
    assert status == 1 and "open loop" in output and "first difference at t = 0 s" in output
    table = (tmp_path / "weaker.csv").read_text()
    rows = list(csv.DictReader(table.splitlines()))
    thrust = [np.hypot.reduce([float(r[k]) for k in ("dvx", "dvy", "dvz")]) for r in rows]
    forces = [100 * dv / float(row["duration_s"]) for dv, row in zip(thrust, rows, strict=True)]
    assert max(forces) == pytest.approx(4)
    assert formation("replay", short, *weaker)[0] == 2
    assert (tmp_path / "weaker.csv").read_text() == table


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--set", "step=1 kg"], "not a unit of time"),
        (["--scenario", "demo"], "no states on /alpha/state"),
        (["--loop"], "need --publish"),
        (["--publish", "--set", "step=1"], "runs no guidance"),
        (["--map", "deputee=/deputy/odom"], "no such craft"),
        (["--map", "deputy=/deputy/odo"], "no such topic"),
        (["--map", "deputy=/markers"], "no Odometry, PoseStamped"),
        (["--map", "chief=/chief/state"], "add --map deputy="),
        (["--map", "deputy=/deputy/state"], "the chief needs one"),
        (["--map", "deputy=/deputy/odom", "--map", "chief=/chief/state"], "must share one"),
    ],
)
def test_bad_requests(formation, short, tmp_path, arguments, words):
    out = [] if "--publish" in arguments else ["--out", "a.csv"]
    status, output = formation("replay", short, *arguments, *out)
    assert status == 2 and words in output and not (tmp_path / "a.csv").exists()


def test_hill_odometry_gives_the_inertial_states_again(short):
    bag = open_bag(short)
    mapped = mapped_states(bag, bag.scenario(), {"deputy": "/deputy/odom"})
    for estimate, tick in zip(mapped, recorded_ticks(bag, ("chief", "deputy")), strict=True):
        assert estimate.time == tick.time
        assert estimate.states == pytest.approx(tick.estimate.states, abs=1e-6)


@pytest.mark.parametrize("kind", ["odometry", "pose"])
def test_inertial_topics_are_resampled_onto_the_steps(tmp_path, kind):
    coast = ("free_flight", "maneuvers.0.duration=200", NO_REPORT)
    flown = fly(*coast, "step=1")
    rows = [
        odometry_row(f"/{k}", t, state[k, :3], state[k, 3:])
        if kind == "odometry"
        else pose_row(f"/{k}", t, state[k, :3])
        for t, state in zip(flown.times, flown.states, strict=True)
        for k in (0, 1)
        if t % (3 + k) == 0
    ]
    bag = open_bag(write_bag(tmp_path / "bag", rows))
    found = list(mapped_states(bag, scenario(*coast, "step=10"), {"chief": "/0", "deputy": "/1"}))
    assert [estimate.time for estimate in found] == list(range(0, 200, 10))
    errors = np.abs([estimate.states for estimate in found] - flown.states[:200:10])
    # A cubic over h = 12 s each side leaves about r (n h)^4 / 200, or 1 mm.
    assert errors[..., :3].max() < 2e-3 and errors[..., 3:].max() < 1e-3


def test_mappings_that_cannot_be_right(formation, tmp_path):
    rows = [pose_row(name, t, [t, 1, 0]) for name in ("/a", "/b") for t in range(5)]
    rows += [pose_row("/later", t, [t, 0, 0]) for t in range(10, 15)]
    write_bag(tmp_path / "bag", rows)
    assert "holds no scenario" in formation("replay", "bag")[1]
    given = ("replay", "bag", "--scenario", "uk_circle", "--map", "chief=/a", "--map")
    for topic, words in (("/b", "do not put chief on an orbit"), ("/later", "no time in common")):
        status, output = formation(*given, f"deputy={topic}")
        assert status == 2 and words in output


def test_gaps_and_stamps_that_go_back_are_noted(tmp_path):
    rows = [pose_row("/p", t / 8, [t / 8, 0, 0]) for t in (0, 1, 2, 1, 3, 20, 21, 22)]
    bag = open_bag(write_bag(tmp_path / "bag", rows))
    states = np.array([e.states[1] for e in mapped_states(bag, scenario(LAB), {"robot": "/p"})])
    assert states[:, 0] == pytest.approx(np.arange(28) / 10) and states[:, 3] == pytest.approx(1)
    assert "do not advance" in bag.notes[0] and "first at t = 0.4 s" in bag.notes[1]


@pytest.mark.parametrize(
    ("name", "fastest", "steps"), [("translate", 0.2, 140), ("turn", 0.05, 141)]
)
def test_guidance_runs_on_a_real_robots_poses(formation, tmp_path, name, fastest, steps):
    path, topic = public_bag(f"freeflyer_{name}"), "/vrpn_mocap/robot/pose"
    (tmp_path / "lab.yaml").write_text(LAB)
    status, output = formation("replay", path, "--scenario", "lab.yaml", "--map", f"robot={topic}")
    assert status == 0 and f"replayed {steps} steps" in output and "is unknown" in output
    assert "spread evenly" in output  # which makes its 1,681 poses at 120 Hz span 14 s, within 4 ms
    found = mapped_states(open_bag(path), scenario(LAB), {"robot": topic})
    states = np.array([estimate.states[1] for estimate in found])
    # Its stamps come in bursts, so plain differences would give metres a second.
    assert np.linalg.norm(states[:, 3:], axis=1).max() < fastest
    assert states[:, 3:].sum(axis=0) / 10 == pytest.approx(states[-1, :3] - states[0, :3], abs=0.02)
