"""Lists of maneuvers, judged plans, orders, and methods from other packages."""

import re
import textwrap
import threading
from pathlib import Path

import numpy as np
import pytest
from flying import first_plan, fly, scenario
from pytest import approx

from formation_guidance import Refusal
from formation_guidance.assembly.guidance import guidance_of
from formation_guidance.assembly.loading import maneuver_from_text
from formation_guidance.assembly.plants import loop_of, space_plant
from formation_guidance.core.states import Estimate
from formation_guidance.exchange.decisions import Phase
from formation_guidance.guidance import executive
from formation_guidance.guidance.judging import make_plan
from formation_guidance.scenario.shipped import shipped_scenarios

GOAL = "{method: roe, duration: 2 orbits, targets: {deputy: {roe: [0, -10900, 0, 0, 0, 0]}}}"

# A mission that says it is slow is left to benchmarks/, and a short version of it is tested.
QUICK = [
    name
    for name, path in shipped_scenarios().items()
    if not name.startswith("table") and "\n# Slow" not in path.read_text()
]


class Stepped:
    """The loop, a step at a time, so that a test can act in between."""

    def __init__(self, *overrides, source="roe_in_plane", threaded=False):
        self.scenario = scenario(source, "step=100", *overrides)
        self.plant, self.guidance = space_plant(self.scenario), guidance_of(self.scenario, threaded)
        self.loop = loop_of(self.scenario, self.plant)

    def fly(self, until=np.inf):
        while not self.plant.record.stopped and self.plant.record.flight.time < until:
            estimate = self.plant.read()
            if decision := self.guidance.try_step(estimate):
                self.loop.record(estimate, decision)
                self.loop.advance(decision.segments)
        return self.loop.verdict.summary() if until < np.inf else self.loop.finish()

    def order(self, text):
        return self.guidance.orders.place(maneuver_from_text(text, self.scenario))


@pytest.mark.parametrize("name", QUICK)
def test_every_shipped_scenario_reaches_its_target(name):
    assert fly(name).summary.status == "reached"


def test_one_maneuver_hands_over_to_the_next():
    flown = fly("relocate_and_hold")
    relocate, hold = flown.summary.maneuvers
    assert hold.start_s == relocate.end_s and relocate.end_s in flown.times
    assert relocate.miss_m < 0.01 and hold.miss_m < 0.1
    assert hold.delta_v_m_s < 0.05 * relocate.delta_v_m_s


def test_a_plan_that_breaks_the_separation_is_refused_before_it_is_flown():
    with pytest.raises(Refusal, match=r"chief and bravo within 62\.97 m"):
        first_plan("demo", "min_separation=70")
    summary = fly("demo", "min_separation=70").summary
    assert (summary.status, summary.delta_v_m_s) == ("aborted", 0)


def test_the_lower_bound_matches_the_known_optimum():
    figures = first_plan("roe_paper_on_off").figures
    assert figures.lower_bound == approx(0.07456, rel=0.01)
    assert figures.delta_v == approx(0.4129, rel=1e-3)


def test_passive_safety_sees_a_craft_that_could_not_brake():
    judged = first_plan(
        """
        environment: {type: deep_space}
        spacecraft:
          a: {mass: 1, initial: {inertial: [0, 0, 0, 0, 0, 0]}}
          b: {mass: 1, initial: {hill: [100, 3, 0, 0, 0, 0]}}
        maneuvers: [{method: optimal, duration: 100 s, targets: {b: {hill: [20, 3, 0, 0, 0, 0]}}}]
        """
    )
    assert judged.figures.closest_approach == approx(np.hypot(20, 3), abs=1e-3)
    assert judged.figures.passive_approach == approx(3, abs=1e-3)


def test_an_order_replaces_the_maneuver_being_flown():
    loop = Stepped()
    loop.fly(3000)
    ticket = loop.order(GOAL)
    summary = loop.fly()
    assert [m.status for m in summary.maneuvers] == ["preempted", "reached"]
    assert (summary.status, ticket.outcome) == ("reached", "reached")


def test_an_infeasible_order_leaves_the_flight_alone():
    loop, undisturbed = Stepped(), Stepped()
    loop.fly(3000)
    ticket = loop.order(GOAL.replace("2 orbits", "200 s"))
    assert loop.fly() == undisturbed.fly()
    assert ticket.outcome == "rejected" and "out of reach" in ticket.reason


def test_a_cancel_stops_the_thrust_and_standby_takes_the_next_order():
    loop = Stepped("maneuvers=[]", "guidance.standby=1 h")
    loop.fly(500)
    ticket = loop.order(GOAL)
    loop.fly(4000)
    loop.guidance.orders.withdraw(ticket)
    spent = loop.fly(4000).delta_v_m_s
    assert loop.fly(7000).delta_v_m_s == spent > 0
    assert (ticket.outcome, loop.guidance.status.phase) == ("cancelled", Phase.STANDBY)
    loop.order(GOAL)
    assert [m.status for m in loop.fly().maneuvers] == ["aborted", "reached"]


def test_in_real_time_a_plan_starts_after_a_lead():
    first, second = Stepped("rate=100", source="relocate_and_hold").fly().maneuvers
    assert 150 <= second.start_s - first.end_s <= 250
    assert second.status == "reached"


def test_a_plan_that_comes_late_is_made_again_further_ahead(monkeypatch):
    released, starts = threading.Event(), []

    def held_up(request):
        starts.append(request.time)
        if len(starts) == 2:
            assert released.wait(100)
        return make_plan(request)

    monkeypatch.setattr(executive, "make_plan", held_up)
    # A hop thrusts at its first instant, so a late plan for it is of no use.
    hop = "{method: optimal, duration: 300 s, targets: {deputy: {hill: [0, -10800, 0, 0, 0, 0]}}}"
    rest = "{method: coast, duration: 100 s}"
    changes = ("rate=20", "step=10", "spacecraft.deputy.thruster={}", f"maneuvers=[{rest}, {hop}]")
    loop = Stepped(*changes, threaded=True)
    loop.fly(200)  # the plan was due at 140 s: a lead of 30 s, and then the next tick
    assert loop.guidance.status.phase is Phase.PLANNING
    released.set()
    while loop.guidance.status.phase is Phase.PLANNING:
        assert loop.guidance._job.done(100)  # from here on, no plan is late
        loop.fly(loop.plant.record.flight.time + 10)
    late, again = starts[1:]
    assert late == 140 and again - 200 == 70  # twice the lead
    second = loop.fly().maneuvers[1]
    assert (second.start_s, second.status) == (again, "reached")


def test_guidance_starts_again_when_the_clock_jumps_back():
    loop = Stepped()
    start = Estimate(
        0.0, loop.plant.record.flight.states.copy(), loop.plant.record.flight.masses.copy()
    )
    first = loop.guidance.step(start)
    loop.fly(9000)
    assert np.array_equal(loop.guidance.step(start).plan.segments, first.plan.segments)


def documented(language):
    page = (Path(__file__).parents[2] / "docs/methods/writing.md").read_text()
    return re.search(rf"```{language}\n(.*?)```", page, re.DOTALL)[1]


def test_the_documented_method_flies_from_another_package(install_method):
    install_method(documented("python"))
    flown = fly(documented("yaml"))
    assert flown.summary.status == "reached"
    assert flown.miss < 1e-3


@pytest.mark.parametrize(
    "body, words",
    [("return 1 / 0", "ZeroDivisionError"),
     ("return Plan(request.end, burns(7, 0, 0, [1, 0, 0], Frame.RTN))", "name no craft"),
     ("return Plan(2 * request.end)", "outlasts")],
)  # fmt: skip
def test_a_faulty_method_aborts_the_run_and_is_named(install_method, body, words):
    override = textwrap.indent(f"\ndef plan(self, request):\n    {body}\n", "    ")
    install_method(documented("python") + override)
    summary = fly(documented("yaml")).summary
    assert summary.status == "aborted"
    assert "hop method" in summary.reason and words in summary.reason
