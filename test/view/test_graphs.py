"""The view node on real graphs: a run that is under way, a table, and a replay."""

import signal

import numpy as np
import pytest
from flying import scenario
from view.watching import TABLE, Client

import formation_guidance
from formation_guidance.messages import topics

BARE = "output={bag: false, report: false}"


def test_it_finds_a_run_in_mid_flight_and_leaves_it_running(ros):
    clock = ros.listen(topics.CLOCK.under("far/away"))
    flight = "uk_circle", f"--set={BARE}", "--set=maneuvers.0.duration=1 day", "--set=step=20"
    run = ros.formation("run", *flight, "--out=out", "--namespace=far/away", "--rate=100")
    ros.until(lambda: clock and clock[-1].clock.sec > 40)
    view = ros.formation("view")
    page = Client.printed_by(ros, view)
    page.until(lambda picture: picture["pace"])
    page.press("pause")
    seen = page.until(lambda picture: picture["pace"]["paused"] and picture.traces("Delta-v"))
    assert seen["title"] == "The run in /far/away" and seen.time > 40
    seen = page.until(lambda picture: {"plan", "target circle"} <= {*picture.traces("The fleet")})
    assert seen.tile("Phase") == ["flying", "maneuver 0, uk"]

    view.send_signal(signal.SIGINT)
    assert ros.finish(view) == 0
    stood = clock[-1].clock.sec
    ros.until(lambda: clock[-1].clock.sec > stood + 100)
    run.send_signal(signal.SIGINT)
    ros.finish(run)


def test_a_table_is_viewed_paused_and_stepped_and_ends_as_it_would_have(ros):
    name, *overrides = *TABLE, BARE
    sets = [f"--set={override}" for override in overrides]
    run = ros.formation("run", name, "--out=out", "--view", *sets)
    page = Client.printed_by(ros, run)
    page.until(lambda picture: picture["pace"])
    page.press("pause"), page.press("rate", 0)
    page.until(lambda picture: picture["pace"] == {"paused": True, "rate": 0})
    seen = page.step_until(lambda picture: picture.tile("Robots")[0] == "armed")
    assert not any("when the run ended" in note for note in seen["notes"])
    page.press("resume")
    last = page.last()
    ros.finish(run)
    plain = formation_guidance.run(scenario(*TABLE, BARE), ros.folder / "plain").summary
    for name in ("states.csv", "table.csv"):
        assert (ros.folder / "out" / name).read_text() == (ros.folder / "plain" / name).read_text()
    assert last["verdict"] == [plain.status, plain.reason]
    for name, robot in plain.table.robots.items():  # the page has the estimate, and not the truth
        drawn = np.nanmedian(last.traces("Tracking")[name]["y"]) / 1e3
        assert drawn < robot.tracking_max_m + 1e-3


def test_a_replay_is_viewed_and_stepped(ros):
    short = scenario("roe_in_plane", "output.report=false", "step=300")
    flown = formation_guidance.run(short, ros.folder / "run").summary
    view = ros.formation("view", "--namespace=/")
    player = ros.node_process("player", bag="run", paused=True)
    page = Client.printed_by(ros, view)
    page.until(lambda picture: picture["pace"])
    ros.until(lambda: ros.node.count_subscribers("recorded/deputy/thrust_command"))
    page.press("step"), page.press("step")
    page.until(lambda picture: picture.time == 600)
    page.press("rate", 0), page.press("resume")
    last = page.last()
    assert (ros.finish(player), ros.finish(view)) == (0, 0)
    assert last["verdict"][0] == flown.status
    assert last.traces("Delta-v")["deputy"]["y"][-1] / 1e3 == pytest.approx(flown.delta_v_m_s, 1e-5)
