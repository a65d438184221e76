"""Nodes that die, come late or start again, as real processes."""

import csv
import signal

import pytest

from formation_guidance.messages import topics

BARE = "output={bag: false, report: false}"
ENDLESS = ["maneuvers.0.duration=20 days", "step=20", BARE]


def start(ros, kind, overrides, scenario="uk_circle", **more):
    common = {"scenario": scenario, "overrides": overrides}
    if kind == "simulator":
        return ros.node_process(kind, out="out", start_timeout=150, **common, **more)
    return ros.node_process(kind, use_sim_time=True, **common, **more)


def in_flight(ros):
    ros.until(lambda: (ros.folder / "out/summary.json").exists() and ros.summary()["duration_s"])


def diagnostics(heard, node):
    return [status for array in heard for status in array.status if status.name == node]


def test_nodes_start_in_any_order_and_end_together(ros):
    overrides = ["step=60", BARE]
    mission = ros.listen(topics.MISSION)
    simulator = start(ros, "simulator", overrides)
    ros.until(lambda: mission)
    craft = start(ros, "spacecraft", overrides)
    states = ros.listen(topics.STATE.of("chief"))
    ros.until(lambda: states)  # the first tick is out, and nobody answers it
    guidance = start(ros, "guidance", overrides)
    assert [ros.finish(node) for node in (simulator, craft, guidance)] == [0, 0, 0]


def test_a_peer_that_never_starts_is_named(ros):
    simulator = ros.node_process(
        "simulator", scenario="roe_in_plane", out="out", start_timeout="5e-1"
    )
    assert ros.finish(simulator) == 1
    assert (
        "no answer from the spacecraft node of chief, deputy for 0.5 s" in ros.summary()["reason"]
    )


def test_when_guidance_is_killed_in_real_time_thrust_stops_and_it_is_named(ros):
    overrides = [*ENDLESS, "rate=100"]
    guidance, craft = start(ros, "guidance", overrides), start(ros, "spacecraft", overrides)
    simulator = start(ros, "simulator", overrides, timeout=4)
    statuses = ros.listen(topics.STATUS)
    ros.until(lambda: len(statuses) > 5)
    guidance.kill()
    assert ros.finish(simulator) == 1 and ros.finish(craft) == 0
    summary = ros.summary()
    assert "no answer from the guidance node" in summary["reason"]
    with (ros.folder / "out/commands.csv").open() as file:
        thrust_ends = max(
            float(row["start_s"]) + float(row["duration_s"]) for row in csv.DictReader(file)
        )
    assert thrust_ends <= statuses[-1].header.stamp.sec + 3 * 20 < summary["duration_s"]


def test_a_real_time_step_longer_than_the_time_out_is_no_fault(ros):
    overrides = ["rate=1", "step=6", "maneuvers.0.duration=7", BARE]
    guidance, craft = (
        start(ros, kind, overrides, "free_flight") for kind in ("guidance", "spacecraft")
    )
    simulator = start(ros, "simulator", overrides, "free_flight", timeout=5)
    clock = ros.listen(topics.CLOCK)
    ros.until(lambda: "flying" in ros.output(simulator))
    guidance.send_signal(signal.SIGSTOP)  # so that the next tick waits a little for its answer
    ros.until(lambda: clock and clock[-1].clock.sec == 7)
    guidance.send_signal(signal.SIGCONT)
    assert [ros.finish(node) for node in (simulator, guidance, craft)] == [0, 0, 0]


def test_a_killed_spacecraft_node_is_named(ros):
    overrides = ["maneuvers.0.duration=300 days", BARE]
    chief, deputy = (
        start(ros, "spacecraft", overrides, "free_flight", craft=name)
        for name in ("chief", "deputy")
    )
    guidance = start(ros, "guidance", overrides, "free_flight")
    simulator = start(ros, "simulator", overrides, "free_flight", timeout=8)
    heard = ros.listen(topics.DIAGNOSTICS)
    ros.until(lambda: diagnostics(heard, "guidance"))
    in_flight(ros)
    deputy.kill()
    assert [ros.finish(node) for node in (simulator, guidance, chief)] == [1, 0, 0]
    assert "no answer from the spacecraft node of deputy for" in ros.summary()["reason"]
    assert "no fresh state from deputy" in [s.message for s in diagnostics(heard, "guidance")]


def test_a_killed_simulator_ends_the_run_with_readable_outputs(ros):
    sets = [word for override in ENDLESS for word in ("--set", override)]
    run = ros.formation(
        "run", "uk_circle", "--out", "out", "--processes", "--namespace", "a", *sets
    )
    in_flight(ros)
    children = ros.children_of(run)
    next(child for child in children if "simulator" in child.cmdline()).kill()
    assert ros.finish(run) == 1
    assert "the simulator node was ended by SIGKILL" in ros.output(run)
    assert not any(map(ros.is_running, children))
    assert ros.summary()["status"] == "aborted"
    assert len((ros.folder / "out/states.csv").read_text().splitlines()) > 3


def test_a_restarted_guidance_finishes_the_maneuver(ros):
    overrides = ["step=15", BARE]
    guidance = start(ros, "guidance", overrides, "roe_in_plane")
    start(ros, "spacecraft", overrides, "roe_in_plane")
    simulator = start(ros, "simulator", overrides, "roe_in_plane", timeout=150)
    in_flight(ros)
    guidance.kill()
    again = start(ros, "guidance", overrides, "roe_in_plane")
    assert ros.finish(simulator) == 0 and ros.finish(again) == 0
    assert "resuming maneuver 0" in ros.output(again)
    (maneuver,) = ros.summary()["maneuvers"]
    assert maneuver["end_s"] == pytest.approx(31715.43, abs=0.01) and maneuver["miss_m"] < 0.05


def test_sim_time_without_a_clock_draws_a_warning_and_ctrl_c_is_clean(ros):
    guidance = start(ros, "guidance", [BARE])
    ros.until(lambda: "nobody publishes /clock" in ros.output(guidance))
    guidance.send_signal(signal.SIGINT)
    assert ros.finish(guidance) == 0


@pytest.mark.parametrize(
    "arguments, words",
    [
        ([], "parameter scenario"),
        (["-p", "scenario:=demo", "-p", "craft:=no"], "put it in quotes"),
        (["-p", "scenario:=demo", "-p", "craft:=alfa"], "did you mean 'alpha'"),
        (["-p"], "does not accept"),
    ],
)
def test_bad_parameters(ros, arguments, words):
    node = ros.formation("node", "spacecraft", "--ros-args", *arguments)
    assert ros.finish(node) == 2 and words in ros.output(node)
