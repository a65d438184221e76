"""The verdict comes from the scenario and the plant, whatever a method or a controller says."""

import os
import signal
import textwrap

import numpy as np
import pytest
from flying import fly, scenario
from pytest import approx

import formation_guidance as fg
from formation_guidance.assembly.plants import loop_of, space_plant
from formation_guidance.core.segments import NO_SEGMENTS
from formation_guidance.exchange.decisions import Decision, Phase, Status
from formation_guidance.guidance.executive import Guidance
from formation_guidance.results.folder import read_summary

SOURCE = """
spacecraft:
  chief: {mass: 100 kg, initial: {mean_elements: {a: 7000 km, i: 50 deg}}}
  deputy: {mass: 100 kg, initial: {hill: [0, -200, 0, 0, 0, 0]}}
maneuvers: [{method: coast, duration: 600 s, targets: {deputy: {hill: [0, -50, 0, 0, 0, 0]}}}]
"""
PLUG_IN = """
import math
from formation_guidance.methods import *

class Law:
    longest_step = 10.0
    def __init__(self, command): self.command = command

class Hop(Method):
    accepts = ("hill",)
    def plan(self, request):
"""


@pytest.fixture
def flown_by(install_method):
    def fly_it(body, more=""):
        install_method(
            PLUG_IN + textwrap.indent(body, " " * 8) + "\n" + textwrap.indent(more, "    ")
        )
        return fly(SOURCE, "maneuvers.0.method=hop").summary

    return fly_it


TELEPORT = "states[1] = request.world.from_hill(states[0], request.target_hill(1))"


@pytest.mark.parametrize(
    "body, more",
    [
        ("return Plan(request.end)", "def misses(self, *_): return []"),
        ("return Plan(request.end)", "def misses(self, *_): return None"),
        ("request.maneuver.targets.clear()\nreturn Plan(request.end)", ""),
        (f"def law(t, h, states, m):\n    {TELEPORT}\n    return []\n"
         "return Plan(request.end, controller=Law(law))", ""),
    ],
)  # fmt: skip
def test_a_method_that_does_nothing_has_missed(flown_by, body, more):
    summary = flown_by(body, more)
    assert summary.status == "missed" and summary.maneuvers[0].misses_m["deputy"] > 149


@pytest.mark.parametrize(
    "body, words",
    [
        ("return None", "NoneType in place of a Plan"),
        ("return Plan(math.nan)", "outlasts"),
        ("return Plan(request.end, targets={})", "targets of its own"),
        ("return Plan(request.end, [[1, 2, 3]])", "not a (K, 8) array"),
        ("return Plan(request.end, burns(1, 0, -1, [1, 0, 0], Frame.RTN))", "negative duration"),
        ("return Plan(request.end, burns(1, 0, 1, [1, 0, 0], 5))", "unknown frame"),
        ("return Plan(request.end, settled_until=-1.0)", "settled_until"),
        ("request.flight().fly(9, burns(-1, 0, 1, [1, 0, 0], 0))", "craft -1, in a fleet of 2"),
        *(
            (f"return Plan(request.end, controller=Law(lambda t, h, *_: {given}))", words)
            for given, words in (
                ("burns(7, t, h, [1, 0, 0], Frame.RTN)", "craft 7, in a fleet of 2"),
                ("burns(2, t, h, [1, 0, 0], Frame.RTN)", "craft 2, in a fleet of 2"),
                ("burns(1, t, h, [math.inf, 0, 0], Frame.RTN)", "not finite"),
                ("None", "not a (K, 8) array"),
            )
        ),
    ],
)
def test_what_a_method_returns_is_checked(flown_by, body, words):
    summary = flown_by(body)
    assert summary.status == "aborted"
    assert "the hop method gave" in summary.reason and words in summary.reason


def test_a_law_that_goes_wrong_only_in_flight_is_caught_there(flown_by):
    summary = flown_by(
        "calls = []\n"
        "def law(t, h, *_):\n"
        "    calls.append(t)\n"
        "    return burns(7 if calls.count(300) > 1 else 1, t, h, [0, 0, 0], Frame.RTN)\n"
        "return Plan(request.end, controller=Law(law))"
    )
    assert (summary.status, summary.duration_s) == ("aborted", 300) and "craft 7" in summary.reason


def claimed(status_at, *overrides):
    """The summary of a run in which a controller sends no thrust, and says these things."""
    flown = scenario(SOURCE, *overrides)
    loop = loop_of(flown, space_plant(flown))
    return loop.run(lambda estimate: Decision(estimate.time, status_at(estimate.time), NO_SEGMENTS))


def flying_until(end, maneuver):
    flying = Status(Phase.FLYING, 0, maneuver, end=end)
    return lambda time: flying if time < end else Status(Phase.FINISHED, 0)


def test_a_controller_that_only_stands_by_has_not_reached():
    summary = claimed(lambda time: Status(Phase.STANDBY if time < 100 else Phase.FINISHED))
    assert summary.status == "missed" and "maneuver 0 (coast) was never flown" in summary.reason


def test_a_controller_cannot_change_the_targets_or_the_tolerance():
    easy = scenario(SOURCE, "maneuvers.0.tolerance=1 km", "maneuvers.0.targets={}").maneuvers[0]
    summary = claimed(flying_until(600.0, easy))
    assert summary.status == "missed" and summary.maneuvers[0].tolerance_m == 1


@pytest.mark.parametrize("end", [10.0, 900.0])
def test_a_controller_can_neither_cut_a_hold_short_nor_overrun(end):
    changes = ("maneuvers.0.tolerance=1 km", "maneuvers.0.hold={}")
    maneuver = scenario(SOURCE, *changes).maneuvers[0]
    assert claimed(flying_until(600.0, maneuver), *changes).status == "reached"
    assert f"lasted {end:g} s" in claimed(flying_until(end, maneuver), *changes).reason


def test_a_miss_in_speed_alone_names_the_limit_on_speed():
    summary = fly(SOURCE, "maneuvers.0.targets.deputy.hill=[0, -200, 0, 0, 0.5, 0]").summary
    assert summary.status == "missed" and summary.maneuvers[0].miss_m < 1
    assert "0.5 m/s from its target's velocity, and its limit is 0.01 m/s" in summary.reason


def test_a_coast_that_comes_too_close_is_flown_and_has_missed():
    drifting = (
        "spacecraft.deputy.initial={roe: [-5, -500, 0, 0, 0, 0]}",
        "maneuvers=[{method: coast, duration: 20 orbits}]",
        "min_separation=50",
    )
    flown = fly(SOURCE, *drifting)
    closest = np.linalg.norm(flown.states[:, 1, :3] - flown.states[:, 0, :3], axis=1).min()
    assert flown.summary.status == "missed" and flown.summary.duration_s > 1e5
    assert "inside min_separation (50 m)" in flown.summary.reason
    margins = flown.summary.maneuvers[0].constraints
    assert margins == {"min_separation": approx(closest - 50, abs=1e-3)}
    assert not fg.plan(scenario(SOURCE, *drifting))[0]["reaches"]


def test_a_maneuvers_own_separation_stands_above_the_scenarios():
    closer = ("maneuvers.0.method=optimal", "min_separation=100")
    assert fly(SOURCE, *closer).summary.status == "aborted"
    own = "maneuvers.0.constraints.min_separation=20"
    assert fly(SOURCE, *closer, own).summary.status == "reached"


def test_a_flight_that_does_not_fit_the_table_is_aborted(formation, tmp_path):
    result = fg.run(scenario("table_roe", "table.scale.length=1"), tmp_path / "run")
    assert result.summary.status == "aborted" and "a table cannot show" in result.summary.reason
    assert read_summary(tmp_path / "run") == result.summary
    from formation_guidance.engines.sweep.flight import fly_case

    text = scenario("table_roe").to_yaml()
    assert fly_case(text, 0, ["table.scale.length=1"]).status == "aborted"


def test_ctrl_c_in_a_program_closes_the_outputs_and_then_interrupts_it(tmp_path, monkeypatch):
    step = Guidance.step

    def interrupted(self, estimate):
        if estimate.time >= 300:
            os.kill(os.getpid(), signal.SIGINT)
        return step(self, estimate)

    monkeypatch.setattr(Guidance, "step", interrupted)
    monkeypatch.setattr(Guidance, "foresee", lambda *_: None)  # so that every tick asks it
    with pytest.raises(KeyboardInterrupt):
        fg.run(scenario(SOURCE, "output={bag: false, report: false}"), tmp_path)
    summary = read_summary(tmp_path)
    assert (summary.reason, summary.duration_s) == ("stopped by Ctrl-C", 300)
