"""Flights through real nodes on DDS topics, against the direct engine."""

import os
import signal

import numpy as np
import pytest
from flying import final_states, fly

from formation_guidance.messages import topics

BARE = ("--set", "output={bag: false, report: false}")


def same_as_direct(ros, name, overrides, out="out"):
    direct = fly(name, *overrides).states[-1]
    return abs(final_states(ros.folder / out, len(direct)) - direct).max() <= 1e-6


@pytest.mark.parametrize(
    "name, overrides, options",
    [
        ("roe_in_plane", [], ["--processes"]),
        ("roe_in_plane", ["spacecraft.deputy.thruster={}", "step=300"], []),
        ("relocate_and_hold", ["step=60"], []),
        ("elliptic_relocation", [], []),
        ("shaper_rephase", ["step=120"], []),
        ("coulomb_triangle", [], []),
        ("coulomb_geo", ["navigation.relative.position=1 mm", "step=120"], []),
        ("imperfect_world", ["step=60"], ["--processes"]),
    ],
)
def test_the_nodes_end_where_the_direct_engine_does(ros, name, overrides, options):
    sets = [word for override in overrides for word in ("--set", override)]
    assert ros.finish(ros.formation("run", name, "--out", "out", *BARE, *sets, *options)) == 0
    assert same_as_direct(ros, name, overrides)
    summary = ros.summary()
    if name == "roe_in_plane":
        assert summary["spacecraft"]["deputy"]["delta_v_m_s"] <= 0.077
        assert summary["maneuvers"][0]["miss_m"] < 0.05
    if name == "coulomb_triangle":
        assert summary["maneuvers"][0]["miss_m"] < 1e-3


def test_two_formations_fly_at_once_in_one_domain(ros):
    names = ("roe_in_plane", "roe_cross_track")  # their craft have the same names
    runs = [ros.formation("run", name, "--out", name, *BARE) for name in names]
    assert [ros.finish(run) for run in runs] == [0, 0]
    assert all(same_as_direct(ros, name, [], name) for name in names)


def test_real_time_goes_on_at_the_wall_clocks_pace(ros):
    short = ("--set", "maneuvers.0.duration=1200 s", "--set", "step=20", "--namespace", "a")
    from formation_guidance.nodes.base import qos_of
    from formation_guidance.nodes.types import TYPES

    sent = {}  # when each tick was last published, as DDS stamps it, so load here does not matter

    def note(truth, info):
        sent[truth.header.stamp.sec] = info["source_timestamp"] / 1e9

    topic = topics.TRUTH.of("chief").under("a")._replace(depth=100)
    ros.node.create_subscription(TYPES.Truth, topic.name, note, qos_of(topic))
    ros.finish(ros.formation("run", "uk_circle", "--out", "out", "--rate", "400", *BARE, *short))
    summary = ros.summary()
    assert summary["duration_s"] == 1200 and summary["status"] != "aborted"
    assert summary["real_time"]["steps"] == 60 and summary["delta_v_m_s"] > 0
    # A step is 50 ms. After a hold-up the clock catches up at 40 ms a step, and load stretches
    # some steps, but the typical one keeps the pace. Unpaced, it takes about 2 ms.
    ticks = sorted(sent)
    steps = np.diff([sent[tick] for tick in ticks]) * 20 / np.diff(ticks)
    assert len(steps) >= 10 and np.median(steps) >= 0.039
    assert np.percentile(steps, 25) <= 0.075


@pytest.mark.parametrize("options", [[], ["--processes"]])
def test_ctrl_c_leaves_whole_outputs_and_no_process(ros, options):
    clock = ros.listen(topics.CLOCK.under("mine"))
    endless = (
        "--set",
        "maneuvers.0.duration=30 days",
        "--set",
        "step=1 min",
        "--namespace",
        "mine",
    )
    run = ros.formation("run", "roe_cross_track", "--out", "out", *BARE, *endless, *options)
    ros.until(lambda: clock and clock[-1].clock.sec > 600)
    children = ros.children_of(run)
    os.killpg(run.pid, signal.SIGINT)
    assert ros.finish(run) == 1
    summary = ros.summary()
    assert (summary["status"], summary["reason"]) == ("aborted", "stopped by Ctrl-C")
    assert (
        (ros.folder / "out/states.csv")
        .read_text()
        .splitlines()[-1]
        .startswith(f"{summary['duration_s']},deputy")
    )
    assert len(children) == 4 * len(options) and not any(map(ros.is_running, children))


def test_no_node_outlives_a_killed_runner(ros):
    clock = ros.listen(topics.CLOCK.under("mine"))
    endless = ("--set", "maneuvers.0.duration=300 days", "--namespace", "mine", "--processes")
    run = ros.formation("run", "free_flight", "--out", "out", *BARE, *endless)
    ros.until(lambda: clock and clock[-1].clock.sec > 0)
    children = ros.children_of(run)
    run.kill()
    ros.until(lambda: not any(map(ros.is_running, children)))
    assert children and ros.summary()["reason"] == "stopped by SIGTERM"


def test_both_engines_agree_with_every_force_in_the_truth_and_in_guidance(ros):
    pytest.importorskip("brahe", reason="the truth extra is not installed")
    overrides = ["guidance.model={gravity: j2}", "maneuvers.0.duration=2 orbits", "step=60"]
    sets = [f"--set={override}" for override in overrides]
    ros.finish(ros.formation("run", "full_truth", "--out", "out", *BARE, *sets, "--processes"))
    assert same_as_direct(ros, "full_truth", overrides)
