"""The live view of the direct engine, through its server."""

import os
import signal
import socket

import numpy as np
import pytest
from flying import scenario
from view.watching import TABLE, Client, Picture, viewed_run

import formation_guidance
from formation_guidance.engines.direct import fly_direct
from formation_guidance.exchange.pace import Pace
from formation_guidance.report.page import as_json
from formation_guidance.runs.outputs import open_outputs
from formation_guidance.view import controls
from formation_guidance.view.board import Board
from formation_guidance.view.picture import Painter
from formation_guidance.view.sink import BoardSink

BARE = "output={bag: false, report: false}"
SHORT = "uk_circle", BARE, "maneuvers.0.duration=20 min"


@pytest.mark.parametrize(
    "case",
    [SHORT, (*SHORT, "navigation.relative.position=5 cm")],
    ids=["in compiled batches", "tick by tick"],
)
def test_a_paused_and_stepped_run_equals_one_that_was_not(case, tmp_path):
    flown = scenario(*case)
    plain = formation_guidance.run(flown, tmp_path / "plain")
    sinks = open_outputs(tmp_path / "viewed", flown, False).sinks
    with viewed_run(flown, Pace(paused=True), sinks) as (page, _):
        first = page.until(lambda picture: picture.time).time
        assert [page.press("step") for _ in range(3)] == [204] * 3
        seen = page.until(lambda picture: picture.time == first + 3 * flown.step)
        then = plain.states[plain.times == seen.time][0]
        now, apart = seen.traces("The fleet")["now"], np.linalg.norm(then[1, :3] - then[0, :3])
        size = 1e3 if apart > 5e3 else 1
        assert size * np.linalg.norm([now[k][1] for k in "xyz"]) == pytest.approx(apart, rel=1e-6)
        page.press("rate", 200 * flown.step), page.press("resume")
        assert page.press("step") == 400
        page.until(lambda picture: picture.time > seen.time)
        page.press("rate", 0)
        last = page.last()
    assert last["verdict"] == [plain.summary.status, plain.summary.reason]
    spent = last.traces("Delta-v")["deputy"]["y"][-1]
    assert plain.summary.delta_v_m_s in [pytest.approx(spent * u, rel=1e-6) for u in (1, 1e-3)]
    for name in ("states.csv", "commands.csv", "summary.json"):
        assert (tmp_path / "viewed" / name).read_text() == (tmp_path / "plain" / name).read_text()


def test_only_the_holder_of_the_address_may_read_or_press():
    with viewed_run(scenario(*SHORT), Pace(paused=True)) as (page, _):
        path, host = page.place.path, page.place.netloc
        assert page.place.hostname == "127.0.0.1" and len(path) > 20
        for name in ("", "picture", "view.js"):
            assert page.ask("GET", path + name)[0] == 200
            for wrong in (f"/{name}", f"{path[:-2]}/{name}", f"/%ff{path[1:]}{name}"):
                assert page.ask("GET", wrong)[0] == 403
            assert page.ask("GET", path + name, Host=f"other.test:{page.place.port}")[0] == 403
        assert page.ask("GET", path + "../page.py")[0] == 404
        assert page.ask("GET", path + "resume")[0] == 404
        for origin in ({}, {"Origin": "null"}, {"Origin": "http://other.test"}):
            assert page.ask("POST", path + "resume", **origin)[0] == 403
        assert page.ask("POST", "/resume", Origin=f"http://{host}")[0] == 403
        for value in (-1, "fast", None, [1], True, float("nan"), 1e999, "1" * 300):
            assert page.press("rate", value) == 400
        assert page.until(bool)["pace"] == {"paused": True, "rate": 0}


def test_a_page_that_has_gone_leaves_no_pause_and_no_slower_pace(monkeypatch):
    endless = scenario("uk_circle", BARE, "maneuvers.0.duration=1 day")
    with viewed_run(endless, Pace(1.0)) as (page, flight):
        page.press("rate", 0.5), page.press("pause")
        page.until(lambda picture: picture["pace"] == {"paused": True, "rate": 0.5})
        monkeypatch.setattr(controls, "PATIENCE", 0.0)
        page.until(lambda picture: picture["pace"] == {"paused": False, "rate": 1.0})
        with socket.create_connection((page.place.hostname, page.place.port)) as stalled:
            request = (
                f"GET {page.place.path}plotly.js HTTP/1.0\r\nHost: {page.place.netloc}\r\n\r\n"
            )
            stalled.sendall(request.encode())  # and it never reads
            page.press("rate", 0)
            flight.join()


def test_a_pause_that_is_not_the_pages_is_left_alone():
    pace = Pace(5.0, paused=True)
    pressed = controls.Controls(BoardSink(Board("", scenario(*SHORT)), pace))
    pressed.set_rate(50.0)
    pressed.release()
    assert (pace.paused, pace.rate) == (True, 50.0)


def test_ctrl_c_ends_a_paused_run():
    class Interrupted(BoardSink):
        def ticks_due(self, time):
            if not (due := super().ticks_due(time)):
                os.kill(os.getpid(), signal.SIGINT)
            return due

    short = scenario(*SHORT)
    with pytest.raises(KeyboardInterrupt) as stop:
        fly_direct(short, [Interrupted(Board("", short), Pace(paused=True))])
    assert stop.value.summary.duration_s == short.step


def test_at_the_end_each_craft_is_drawn_on_its_target():
    demo = scenario("demo", BARE)
    fly_direct(demo, [BoardSink(board := Board("", demo), Pace())])
    fleet = Picture(Painter(board).picture()).traces("The fleet")
    for axis in "xyz":
        assert fleet["target"][axis] == pytest.approx(fleet["now"][axis][1:], abs=0.05)


def test_a_picture_does_not_grow_with_the_run():
    sizes = []
    for orbits in (20, 80):
        long = scenario("uk_circle", BARE, f"maneuvers.0.duration={orbits} orbits")
        fly_direct(long, [BoardSink(board := Board("", long), Pace())])
        sizes.append(len(as_json(Painter(board).picture())))
    assert sizes[1] < 1.5 * sizes[0] < 200_000


def test_a_table_shows_its_robots_and_is_stepped_by_its_period():
    def periods(picture):
        return picture.traces("Tracking").get("deputy", {"x": []})["x"]

    with viewed_run(scenario(*TABLE, BARE), Pace(paused=True)) as (page, _):
        seen = page.step_until(lambda picture: len(periods(picture)) > 2)
        assert seen.tile("Robots")[0] == "armed"
        assert {"chief", "deputy", "reference", "reference now"} <= {*seen.traces("The table")}
        assert np.diff(periods(seen)) == pytest.approx(0.1)


def test_with_no_screen_it_prints_the_address_and_flies_on(formation):
    short = "--set", BARE, "--set", "maneuvers.0.duration=2 orbits"
    status, output = formation("run", "uk_circle", "--engine=direct", "--view", "--rate=0", *short)
    assert status == 0 and "live view: http://127.0.0.1:" in output
    with pytest.raises(ConnectionRefusedError):
        Client(output.split("live view: ")[1].split()[0]).ask("GET", "/")


def test_bad_options_are_refused_before_anything_is_written(formation, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for options, words in (
            (["--view", f"--port={taken.getsockname()[1]}"], "choose another"),
            (["--view", "--port=70000"], "from 1 to 65535"),
            (["--port=8000"], "--port needs --view"),
            (["--engine=direct", "--rate=5"], "--view"),
            (["--engine=direct", "--view", "--rate=-5"], "rate"),
        ):
            status, output = formation("run", "uk_circle", "--out=out", *options)
            assert status == 2 and words in output
    assert not (tmp_path / "out").exists()
