"""A chief that flies its own burns, and deputies that plan knowing it."""

import numpy as np
import pytest
from flying import first_plan, fly, scenario
from pytest import approx

from formation_guidance import InputError, Refusal
from formation_guidance.astro.gravity import Gravity
from formation_guidance.astro.mean_elements import mean_from_state
from formation_guidance.core.segments import CRAFT, DELTA_V, START

PAIR = """
step: 30 s
spacecraft:
  chief: {mass: 100, initial: {mean_elements: {a: 7000 km, e: 0.001, i: 98 deg}}}
  deputy: {mass: 100, initial: {hill: [0, -300, 0, 0, 0, 0]}}
maneuvers:
  - method: optimal
    duration: 3 orbits
    targets: {deputy: {hill: [0, -300, 0, 0, 0, 0]}}
    chief: {burns: [{at: 1 h, delta_v: [0, 5 cm/s, 2 cm/s]}]}
"""
WEAK = "spacecraft.chief.thruster={max_force: 50 mN, on_off: true, isp: 60}"
COAST = "maneuvers.0.method=coast", "maneuvers.0.targets={}"


@pytest.mark.parametrize("changes", [(), (WEAK,), (WEAK, "guidance.replan=true")])
def test_the_first_plan_allows_for_the_burn_which_fires_once(changes):
    flown = fly(PAIR, *changes)
    own = flown.fired[flown.fired[:, CRAFT] == 0]
    assert own[0, START] == approx(3600)
    assert own[:, DELTA_V].sum(axis=0) == approx([0, 0.05, 0.02])
    assert flown.miss < 0.01
    assert flown.summary.maneuvers[0].planned.delta_v_m_s == approx(flown.summary.delta_v_m_s)


def test_uk_feeds_the_burn_forward():
    summary = fly(PAIR, WEAK, "maneuvers.0.method=uk", "maneuvers.0.hold={}").summary
    assert summary.maneuvers[0].hold.worst_m < 0.1  # by feedback alone it lags over a metre


@pytest.mark.parametrize(
    "change, added, cost",
    [
        ("a: 100 m", [100, 0, 0], 100 * 1.078e-3 / 2),
        ("e: 1.0e-5", [0, 1e-5, 0], 1e-5 * 7546 / 2),
        ("i: 1.0e-5 rad", [0, 0, 1e-5], 1e-5 * 7546),
    ],
)
def test_a_change_of_mean_elements_costs_what_gauss_says(change, added, cost):
    changed = fly(PAIR, *COAST, f"maneuvers.0.chief={{change: {{at: 2 orbits, {change}}}}}")
    coasted = fly(PAIR, *COAST, "maneuvers.0.chief=")
    after, before = (mean_from_state(run.states[-1, 0], Gravity()) for run in (changed, coasted))
    assert (after - before)[:3] * [1, 7e6, 7e6] == approx(
        np.multiply(added, [1, 7e6, 7e6]), abs=0.05
    )
    assert changed.summary.delta_v_m_s == approx(cost, rel=0.02)


@pytest.mark.parametrize(
    "change, words",
    [
        ("method=roe", "roe needs a chief that coasts"),
        ("chief.burns.0.at=4 orbits", r"burns\[0\]\.at: give a time within"),
        ("chief.change={a: 1}", "exactly one of burns, change"),
        ("chief={change: {}}", "give a change in a"),
        ("targets.chief.center=0", "`chief` section"),
    ],
)
def test_bad_input_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        scenario(PAIR, f"maneuvers.0.{change}")


@pytest.mark.parametrize(
    "change, words",
    [
        ("chief.burns.0.duration=1 s", "cannot fly its burns"),
        ("chief.burns.0.delta_v=[0, 50, 0]", "lengthen the duration"),
        ("chief={change: {a: 100 km}}", "lengthen its `within`"),
        ("chief={change: {e: -0.5}}", "no orbit has"),
    ],
)
def test_burns_that_cannot_be_flown_are_refused(change, words):
    with pytest.raises(Refusal, match=words):
        first_plan(PAIR, WEAK, f"maneuvers.0.{change}")
