"""Passive safety: planned, measured and warned of, against a brute-force search of failures."""

from dataclasses import replace

import numpy as np
import pytest
from failures import closest_if_thrust_is_lost
from flying import first_plan, fly, scenario

from formation_guidance import InputError, Refusal
from formation_guidance.core.segments import Frame, burns, schedule
from formation_guidance.guidance.judging import make_plan
from formation_guidance.loop import margins
from formation_guidance.safety.thrust_loss import closest_after_failure

pytestmark = pytest.mark.filterwarnings("error")

PULSED = "spacecraft.deputy.thruster={max_force: 20 mN, on_off: true, min_burn: 1 s}"
UNASKED = "maneuvers.0.constraints={}"
TWO_DEPUTIES = """
environment: {gravity: point_mass}
spacecraft:
  chief: {mass: 20, initial: {elements: {a: 7500 km, e: 0.1, i: 50 deg, mean_anomaly: 1 rad}}}
  a: {mass: 20, initial: {roe: [0, -300, 0, 0, 0, 0]}, thruster: {max_force: 5 mN}}
  b: {mass: 20, initial: {roe: [0, -600, 0, 0, 0, 0]}, thruster: {max_force: 5 mN}}
maneuvers:
  - method: optimal
    duration: 2 orbits
    targets: {a: {roe: [0, -600, 0, 0, 0, 0]}, b: {roe: [0, -300, 0, 0, 0, 0]}}
    constraints: {passive_safety: {distance: 40 m, horizon: 0.5 orbits}}
"""


def brute_force(judged, orbits, count, step=20.0):
    request, segments = judged.request, judged.plan.segments
    during = segments[:, 1, None] + segments[:, 2, None] * np.linspace(0, 1, 20)
    failures = np.union1d(np.linspace(-1e-3, request.end + 1e-3, count), during)
    horizon = orbits * request.clock.period
    return closest_if_thrust_is_lost(request.states, segments, request.end, horizon, failures, step)


@pytest.mark.parametrize(
    "name, distance, orbits, best_known",
    [("passive_hop", 50, 1, 0.0318), ("passive_flip", 60, 2, 0.4981)],
)
def test_the_reference_cases_are_safe_for_about_the_least_fuel(name, distance, orbits, best_known):
    judged = first_plan(name)
    assert judged.miss < 1e-3
    assert judged.figures.delta_v <= 1.1 * best_known
    least = brute_force(judged, orbits, 2000)
    assert least >= distance
    assert judged.figures.passive_approach == pytest.approx(least, abs=0.05)


def test_either_of_two_thrusting_craft_may_fail_alone():
    judged = first_plan(TWO_DEPUTIES)
    least = brute_force(judged, 0.5, 150)
    assert 40 <= judged.figures.passive_approach <= least + 0.02
    assert least - judged.figures.passive_approach < 0.5


def test_a_string_of_craft_opens_into_nested_ellipses():
    craft = {"hub": {"mass": 12, "initial": {"elements": {"a": 6928e3, "i": "97.6 deg"}}}}
    targets = {}
    for k, along in enumerate((-150, 150, -300, 300)):
        start, size = {"roe": [0, along, 0, 0, 0, 0]}, 140 + 40 * k
        craft[f"s{k}"] = {"mass": 12, "initial": start, "thruster": {"max_force": "10 mN"}}
        targets[f"s{k}"] = {"roe": [0, 0, 0, size, 0, size]}
    judged = first_plan(
        {
            "environment": {"gravity": "point_mass"},
            "constraints": {"passive_safety": {"distance": 20, "horizon": "1 orbit"}},
            "spacecraft": craft,
            "maneuvers": [{"method": "optimal", "duration": "3 orbits", "targets": targets}],
        }
    )
    assert judged.miss < 1e-2
    assert 20 <= judged.figures.passive_approach <= brute_force(judged, 1, 20, step=40.0) + 0.2


@pytest.mark.parametrize("seed", range(2))
def test_the_measure_finds_the_worst_failure_within_long_burns(seed):
    random, request = np.random.default_rng(seed), first_plan(TWO_DEPUTIES, UNASKED).request
    segments = schedule(
        burns(craft, start, 150, random.normal(0, 0.015, 3).clip(-0.02, 0.02), Frame.RTN)
        for craft, start in ((1, 100), (2, 180), (1, 900), (2, 1500))
    )
    found = closest_after_failure(_traced(request).fly(2000, segments).take_trajectory(), 5000)
    failures = np.append(np.linspace(0, 2000, 801), max(found.failure, 0))
    least = closest_if_thrust_is_lost(request.states, segments, 2000, 5000, failures)
    assert least - 0.3 < found.distance <= least + 0.01


def _traced(request):
    flight = request.flight()
    flight.tracing = True
    return flight


def test_a_collision_that_only_one_instant_of_a_burn_leads_to_is_found():
    source = """
    environment: {type: deep_space}
    spacecraft:
      a: {mass: 1, initial: {inertial: [0, 0, 0, 0, 0, 0]}}
      b: {mass: 1, initial: {hill: [1000, -100, 0.5, -1, 0, 0]}}
    maneuvers: [{method: coast, duration: 10 s}]
    """
    swerve = burns(1, 0, 1, [0, 0.37, 0], Frame.INERTIAL)  # 27% of it would aim b at a
    flown = _traced(first_plan(source).request).fly(10, swerve).take_trajectory()
    found = closest_after_failure(flown, 2000)
    assert (found.distance, found.failure) == pytest.approx((0.5, 0.1 / 0.37), abs=1e-3)


def test_the_flown_margin_is_the_planned_one_however_the_flight_is_cut(monkeypatch):
    (whole,) = fly(TWO_DEPUTIES).summary.maneuvers
    monkeypatch.setattr(margins, "_PIECE", 300)
    (cut,) = fly(TWO_DEPUTIES).summary.maneuvers
    planned = whole.planned.passive_closest_approach_m - 40
    assert whole.status == "reached"
    assert whole.constraints["passive_safety"] == pytest.approx(planned, abs=0.02)
    assert cut.constraints == pytest.approx(whole.constraints, abs=0.02)


@pytest.mark.parametrize(
    "constraint", ["min_separation: 10", "passive_safety: {distance: 10, horizon: 600}"]
)
def test_the_margin_grows_with_the_errors(constraint):
    def margin(noise, pointing):
        source = f"""
        environment: {{type: deep_space}}
        guidance: {{replan: false}}
        constraints: {{{constraint}}}
        spacecraft:
          a: {{mass: 1, initial: {{inertial: [0, 0, 0, 0, 0, 0]}}}}
          b:
            mass: 1
            initial: {{hill: [50, 1, 0, 0, 0, 0]}}
            thruster: {{errors: {{direction: {pointing} deg}}}}
        maneuvers:
          - {{method: optimal, duration: 600, targets: {{b: {{hill: [-50, 1, 0, 0, 0, 0]}}}}}}
        """
        request = first_plan(source).request
        covariance = np.zeros((2, 9, 9))
        covariance[1, :3, :3] = noise**2 * np.eye(3)
        (found,) = make_plan(replace(request, covariance=covariance)).margins.values()
        return found.value

    least = margin(0.001, 0)
    assert 0 < least < 0.2
    assert margin(0.5, 0) - least == pytest.approx(3 * 0.5, rel=0.2)
    assert margin(0.001, 2) > least + 2  # 3 x 50 m x 2 deg / sqrt(2) is 3.7 m


def test_an_unsafe_plan_draws_a_warning_without_the_constraint():
    summary = fly("passive_hop", PULSED, UNASKED, "min_separation=50").summary
    assert summary.status == "reached"
    assert (
        "not passively safe" in summary.notes[0]
        and "constraints.passive_safety" in summary.notes[0]
    )
    assert fly("passive_flip", UNASKED, "min_separation=50").summary.notes == []


@pytest.mark.parametrize(
    "source, changes",
    [
        ("demo", ()),  # a failure in one second of bravo's first burn leads to a collision
        ("passive_hop", (PULSED, UNASKED)),
        (TWO_DEPUTIES, (UNASKED,)),
    ],
)
def test_the_unasked_figure_misses_no_failure_within_a_burn(source, changes):
    judged = first_plan(source, "environment={gravity: point_mass}", *changes)
    assert judged.figures.passive_approach <= brute_force(judged, 1, 2, step=60.0) + 0.05


def test_the_warning_suggests_a_constraint_that_silences_it():
    limit = "min_separation=70"
    (note,) = first_plan("passive_hop", UNASKED, limit).notes
    suggested = note.partition("given ")[2].replace(": ", "=", 1)
    assert suggested == "constraints.passive_safety={distance: 70 m, horizon: 1 orbit}"
    safe = first_plan("passive_hop", UNASKED, limit, suggested)
    assert safe.figures.passive_approach >= 70 and not safe.notes


def test_another_method_is_refused_and_free_flight_has_missed():
    with pytest.raises(
        Refusal, match=r"if thrust is lost at t = .* plans for it \(optimal, keep\)"
    ):
        first_plan("passive_hop", "maneuvers.0.method=elliptic")
    drifting = "spacecraft.deputy.initial.roe=[-20, -200, 0, 0, 0, 0]"
    summary = fly(
        "passive_hop",
        drifting,
        "maneuvers.0={method: coast, duration: 1 h}",
        "constraints={passive_safety: {distance: 50, horizon: 1 orbit}}",
    ).summary
    assert summary.status == "missed" and "passive_safety" in summary.reason
    assert summary.maneuvers[0].constraints["passive_safety"] == pytest.approx(-30, abs=0.1)


@pytest.mark.parametrize(
    "change, words",
    [
        ("spacecraft.deputy.initial.roe=[-20, -200, 0, 0, 0, 0]", "the start itself brings"),
        ("maneuvers.0.targets.deputy.roe=[20, 200, 0, 0, 0, 0]", "the targets themselves bring"),
    ],
)
def test_an_unsafe_start_or_target_is_named(change, words):
    with pytest.raises(Refusal, match=words):
        first_plan("passive_hop", change)


@pytest.mark.parametrize(
    "given, words",
    [
        ("{distance: 50 m}", "horizon: this is required"),
        ("{distance: 0, horizon: 1 h}", "distance: must be greater"),
        ("{distance: 5, horizon: 0}", "horizon: give how long"),
        ("{distance: 5, horizon: 51 orbits}", "horizon: the limit is 50 orbits"),
        ("50 m", "key: value` pairs here; the keys are distance, horizon"),
    ],
)
def test_bad_input_is_named(given, words):
    with pytest.raises(InputError, match=words):
        scenario("passive_hop", f"maneuvers.0.constraints.passive_safety={given}")
