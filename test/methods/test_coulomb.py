"""The coulomb method and its plant, checked by a separate integration on SciPy."""

import json
import re
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise

import numpy as np
import pytest
from flying import first_plan, fly, scenario
from scipy.integrate import solve_ivp

from formation_guidance.assembly.loading import scenario_from_text
from formation_guidance.core.errors import InputError, Refusal
from formation_guidance.core.segments import CHARGE, CRAFT, charge, schedule
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.dynamics.world import World
from formation_guidance.guidance.judging import make_plan
from formation_guidance.hardware.fleet import Craft, Fleet
from formation_guidance.mission.constraints import MinSeparation

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FIRST = [[9, -2, 0, 0, 0.01, 0], [0, -4, 0, 0, 0, 0], [-2, -2, 0, 0, -0.01, 0]]
SECOND = [[2, 0, 0, 0, 0.002, 0], [0, -4, 0, 0, 0, 0], [-2, -2, 0, 0, -0.002, 0]]
AT_REST = [[0, 0, 0, 0, 0, 0], [3, 0, 0, 0, 0, 0], [0, 4, 0, 0, 0, 0]]
PATCHED = "maneuvers.0.options.patched"


def case(states=FIRST, sides=(6, 5, 7), duration=320.5, masses=(50,) * 4, **options):
    craft = {
        name: {"mass": float(mass), "initial": {"inertial": [float(x) for x in state]}}
        for name, mass, state in zip("abcd", masses, states, strict=False)
    }
    pairs = combinations("abc", 2)
    distances = [[*pair, float(side)] for pair, side in zip(pairs, sides, strict=True)]
    maneuver = {"method": "coulomb", "duration": duration, "distances": distances}
    return {
        "step": 1,
        "environment": {"type": "deep_space"},
        "min_separation": 2,
        "spacecraft": craft,
        "maneuvers": [{**maneuver, "options": options}],
    }


def max_charges(*limits):
    return [f"spacecraft.{name}.max_charge={q}" for name, q in zip("abc", limits, strict=False)]


def gaps(states):
    pairs = combinations(range(states.shape[-2]), 2)
    return np.array([np.linalg.norm(states[..., j, :3] - states[..., i, :3], axis=-1)
                     for i, j in pairs])  # fmt: skip


def integrate(states, masses, segments, start, end, debye):
    """The final states and the closest approach."""

    def rate(_, flat, charges):
        y = flat.reshape(-1, 6)
        apart = y[:, None, :3] - y[None, :, :3]
        r = np.linalg.norm(apart, axis=2) + np.eye(len(y))
        push = 8.99e9 * np.outer(charges, charges) * (1 + r / debye) * np.exp(-r / debye) / r**3
        return np.hstack((y[:, 3:], (push[..., None] * apart).sum(1) / masses[:, None])).ravel()

    begins, stops, closest = segments[:, 1], segments[:, 1] + segments[:, 2], np.inf
    for left, right in pairwise(np.unique(np.clip([start, end, *begins, *stops], start, end))):
        on = segments[(begins <= (left + right) / 2) & ((left + right) / 2 < stops)]
        charges = np.bincount(on[:, 0].astype(int), on[:, 7], len(masses))
        flown = solve_ivp(rate, (left, right), states.ravel(), "DOP853", args=(charges,),
                          rtol=1e-12, atol=1e-13, dense_output=True)  # fmt: skip
        path = flown.sol(np.linspace(left, right, 2000)).T.reshape(2000, -1, 6)
        states, closest = path[-1], min(closest, gaps(path).min())
    return states, closest


def verified(judged):
    """Assert that a plan keeps every promise. Gives its final states."""
    request, plan = judged.request, judged.plan
    final, closest = integrate(
        request.states, request.masses, plan.segments, request.time, plan.end,
        request.world.debye_length,
    )  # fmt: skip
    for first, second, side in request.maneuver.distances:
        pair = [request.fleet.names.index(name) for name in (first, second)]
        assert gaps(final[pair])[0] == pytest.approx(side, abs=1e-6)
    assert closest >= request.min_separation * (1 - 1e-9)
    assert plan.end <= request.end
    assert not judged.rehearsal.flight.faults.any()
    return final


def later(judged, time, **changes):
    """The request part of the way through a plan."""
    flight = judged.request.flight().fly(time, judged.plan.segments)
    return replace(judged.request, time=time, states=flight.states, **changes)


@cache
def triangle():
    return first_plan("coulomb_triangle")


@pytest.mark.parametrize("debye", [np.inf, 8.0])
def test_the_plant_with_all_craft_charged_at_once(debye):
    random = np.random.default_rng(3)
    states = random.normal(size=(4, 6)) * [6, 6, 6, 0.01, 0.01, 0.01]
    masses = random.uniform(20, 90, 4)
    rows = schedule(charge(i, 10.0 * i, 150, q) for i, q in enumerate([4e-6, -6e-6, 3e-6, 5e-6]))
    fleet = Fleet([Craft(name) for name in "abcd"])
    flight = Propagator(World(None, debye_length=debye), fleet, 0, states, masses).fly(250, rows)
    final, closest = integrate(states, masses, rows, 0, 250, debye)
    assert flight.states == pytest.approx(final, abs=1e-9)
    assert flight.closest.distance == pytest.approx(closest, abs=1e-4)
    assert masses @ flight.states[:, 3:] == pytest.approx(masses @ states[:, 3:], abs=1e-12)


@pytest.mark.parametrize(
    ("name", "t_star", "durations", "product", "closest", "rates"),
    [
        ("coulomb_example_1", 271.4568905, [49, 194.2208294, 77.23606112], -4.048517675e-11, 1.013,
         [0.0222596, 0.06774001, 0.06130716]),
        ("coulomb_example_2", 207.2622999, [50, 102.2089321, 105.0533678], 5.973098632e-12, 0.5023,
         [0.04162958, 0.05267651, 0.02553047]),
    ],
)  # fmt: skip
def test_the_examples_reproduce(name, t_star, durations, product, closest, rates):
    judged = first_plan(name)
    details = judged.plan.details
    assert details["t_star_s"] == pytest.approx(t_star, abs=1e-4)
    assert details["durations_s"] == pytest.approx(durations, abs=1e-3)
    assert details["products_c2"][2] / product == pytest.approx(1, abs=1e-5)
    assert details["final_side_rates_m_s"] == pytest.approx(rates, abs=1e-6)
    assert judged.figures.closest_approach == pytest.approx(closest, abs=5e-3)
    assert json.loads(json.dumps(details)) == details
    assert "does not hold" in judged.notes[0]
    verified(judged)
    assert fly(name).miss < 1e-9
    assert scenario_from_text(scenario(name).to_yaml()) == scenario(name)


@pytest.mark.parametrize(
    ("name", "debye", "open_loop"),
    [
        ("coulomb_example_1", 100, [5.959331406, 4.927738767, 6.941394263]),
        ("coulomb_example_1", 30, [5.633034058, 4.317375525, 6.419599869]),
        ("coulomb_example_2", 100, [3.986435359, 3.991105158, 3.999585462]),
        ("coulomb_example_2", 30, [3.859852182, 3.90833864, 3.99433659]),
    ],
)
def test_shielding_spoils_the_examples_unless_they_are_refined(name, debye, open_loop):
    plasma = f"environment.debye_length={debye}"
    unaware = fly(name, plasma, "guidance.model.debye_length=1e12", "guidance.replan=false")
    assert gaps(unaware.states[-1]) == pytest.approx(open_loop, abs=1e-4)
    verified(first_plan(name, plasma))


def test_without_switch_near_the_gentler_solution_is_flown():
    details = first_plan("coulomb_example_1", f"{PATCHED}.switch_near=null").plan.details
    assert details["durations_s"][1] == pytest.approx(115.1079878, abs=1e-3)


def test_two_phase_and_one_phase_plans():
    example = first_plan("coulomb_example_1")
    for time, count, product in ((49, 2, {"product": -5e-11}), (260, 1, {})):
        source = case(later(example, time).states, patched={"pair": ["c", "a"], **product})
        judged = first_plan(source, "min_separation=null")
        assert len(judged.plan.details["pairs"]) == count
        verified(judged)


@pytest.mark.parametrize("time", [20.0, 180.0, 280.0])
def test_a_patched_plan_is_taken_up_after_a_restart(time):
    example = first_plan("coulomb_example_1")
    resumed = make_plan(later(example, time))
    assert verified(resumed) == pytest.approx(example.rehearsal.flight.states, abs=1e-6)


@pytest.mark.parametrize(
    ("states", "sides", "duration", "zero_rates", "at_most"),
    [
        (FIRST, (6, 5, 7), 320.5, False, 6.53e-11),
        (FIRST, (6, 5, 7), 1000, False, 2.2e-11),
        (FIRST, (6, 5, 7), 320.5, True, 8.77e-11),
        (SECOND, (4, 4, 4), 257.3, False, 4.54e-12),
        (SECOND, (4, 4, 4), 1000, False, 7.16e-13),
        (SECOND, (4, 4, 4), 257.3, True, 8.11e-12),
    ],
)
def test_the_search_needs_less_charge_than_the_paper(states, sides, duration, zero_rates, at_most):
    judged = first_plan(case(states, sides, duration, zero_side_rates=zero_rates))
    final = verified(judged)
    assert np.abs(judged.plan.segments[:, CHARGE]).max() ** 2 <= at_most
    if zero_rates:
        for gap in (final[j] - final[i] for i, j in combinations(range(3), 2)):
            assert abs(gap[:3] @ gap[3:]) < 1e-8


def test_side_rates_count_in_the_verdict_when_they_are_asked_for():
    request = later(triangle(), triangle().plan.end - 1, previous=triangle().plan)
    asking = request.maneuver.model_copy(update={"options": {"zero_side_rates": True}})
    assert all(miss.within(1e-3) for miss in make_plan(request).misses)
    assert max(miss.speed for miss in make_plan(replace(request, maneuver=asking)).misses) > 0.01


@pytest.mark.parametrize("seed", range(4))
def test_random_starts_in_three_dimensions(seed):
    random, size = np.random.default_rng(seed), (3.0, 15.0, 80.0, 400.0)[seed]
    duration = float(random.uniform(300, 5000))
    corners = size * (np.eye(3) + random.uniform(-0.3, 0.3, (3, 3)))
    states = np.hstack((corners, random.normal(size=(3, 3)) * size / duration))
    source = case(states, size * random.uniform(1, 1.9, 3), duration, random.uniform(10, 500, 3))
    plasma = f"environment.debye_length={size * random.uniform(1, 5)}"
    verified(first_plan(source, plasma, f"min_separation={size / 2}", f"seed={seed}"))


def test_the_shielded_triangle_is_flown_and_repeats_exactly():
    flown = fly("coulomb_triangle")
    assert flown.summary.status == "reached"
    assert flown.miss < 1e-6
    assert flown.summary.min_separation_m >= 2
    assert flown.summary.delta_v_m_s == 0
    assert np.array_equal(first_plan("coulomb_triangle").plan.segments, triangle().plan.segments)


def test_zero_side_rates_keep_the_shape_for_a_minute():
    arrival, drift = fly("coulomb_zero_rates").summary.maneuvers
    assert arrival.status == drift.status == "reached"


def test_replanning_absorbs_a_wrong_debye_length():
    flown = fly("coulomb_triangle", "environment.debye_length=36", "guidance.model.debye_length=30")
    request, plan = triangle().request, triangle().plan
    open_loop, _ = integrate(request.states, request.masses, plan.segments, 0, plan.end, 36)
    assert flown.miss < np.abs(gaps(open_loop) - [6, 5, 7]).max() / 20
    assert flown.summary.min_separation_m >= 2


@pytest.mark.parametrize("time", [30.0, 120.0, 200.0])
def test_a_replan_corrects_a_disturbance(time):
    request = later(triangle(), time, previous=triangle().plan)
    noise = np.random.default_rng(4).normal(size=(3, 6)) * np.repeat([2e-3, 2e-5], 3)
    judged = make_plan(replace(request, states=request.states + noise))
    verified(judged)
    assert judged.plan.details["peak_product_c2"] < 1.1 * triangle().plan.details["peak_product_c2"]


def test_a_later_start_far_from_the_origin_leaves_its_reserve():
    request = triangle().request
    states = request.states + np.array([1e4, -2e4, 0, 0.3, 0, 0.1])
    judged = make_plan(replace(request, began=5e3, time=5e3, end=5400, states=states, reserve=15))
    verified(judged)
    assert judged.plan.end < 5385.5


def test_unequal_charge_limits_split_the_product():
    limits = (3e-6, 4e-5, 1e-5)  # a and c cannot make the product of the unlimited plan
    judged = first_plan(case(), *max_charges(*limits))
    verified(judged)
    rows = judged.plan.segments
    assert (np.abs(rows[:, CHARGE]) <= np.take(limits, rows[:, CRAFT].astype(int))).all()


def test_the_advised_max_charge_works():
    source = case(SECOND, (4, 4, 4), 257.3)
    with pytest.raises(Refusal, match="within max_charge") as refusal:
        first_plan(source, *max_charges(1e-6, 1e-6, 1e-6))
    advised = re.search(r"[\d.]+ uC", str(refusal.value))[0]
    verified(first_plan(source, *max_charges(advised, advised, advised)))


def test_a_fourth_craft_in_the_way_is_avoided():
    in_the_way = triangle().rehearsal.states[200, 0] * [1, 1, 1, 0, 0, 0] + [0, 0, 1.5, 0, 0, 0]
    source = case([*FIRST, in_the_way])
    source["spacecraft"] = dict(reversed(source["spacecraft"].items()))
    judged = first_plan(source, "environment.debye_length=30")
    verified(judged)
    assert 0 not in judged.plan.segments[:, CRAFT]


def test_a_start_at_rest_on_the_separation_limit():
    verified(first_plan(case(AT_REST, (5, 5, 5)), "min_separation=3"))


def test_a_triangle_already_reached_needs_no_charge():
    flown = fly(case(AT_REST, (3, 4, 5)))
    assert flown.summary.status == "reached"
    assert not len(flown.fired)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["maneuvers.0.distances=[[a, b, 6], [a, c, 5]]"], "three sides of one triangle"),
        (["maneuvers.0.distances=[[a, b, 6], [a, c, 5], [b, c, 12]]"], r"\[2\].*no triangle"),
        (["maneuvers.0.distances=[[a, b, 6], [a, c, 5], [b, c, 11]]"], "in a line"),
        (["maneuvers.0.distances=[[a, b, 6], [a, c, 1], [b, c, 6]]", "min_separation=2"],
         r"\[1\].*inside min_separation"),
        (max_charges(0, 0), "two charged craft"),
        ([f"{PATCHED}.pair=[a, a]"], "pair: name two different"),
        ([f"{PATCHED}.pre_adjustment.pair=[a, z]"], "pre_adjustment.pair: name two"),
        ([f"{PATCHED}.pre_adjustment.duration=1 h"], "shorter than the maneuver"),
        ([f"{PATCHED}.product=null"], "switch_near: a single conic"),
        (["maneuvers.0.options.zero_side_rates=true"], "cannot set the rates"),
    ],
)  # fmt: skip
def test_bad_input_names_its_field(overrides, message):
    with pytest.raises(InputError, match=message):
        scenario("coulomb_example_1", *overrides)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ([f"{PATCHED}.pre_adjustment=null"], r"no t\*"),
        ([f"{PATCHED}.product=null", f"{PATCHED}.switch_near=null"], "one conic takes .*349.45 s"),
        ([f"{PATCHED}.product=0"], "no switch arrives"),
        ([f"{PATCHED}.product=-1"], "collide"),
        ([f"{PATCHED}.pre_adjustment.product=-1"], "collide"),
        (["min_separation=2"], "passes at 1.01 m"),
        (["maneuvers.0.duration=300"], "takes 320.457 s"),
        (max_charges(1e-5, 1e-5), "max_charge allows 1e-10"),
        (["environment.debye_length=1 cm"], "still misses"),
    ],
)
def test_a_patched_plan_that_cannot_be_flown_says_why(overrides, message):
    with pytest.raises(Refusal, match=message):
        first_plan("coulomb_example_1", *overrides)


@pytest.mark.parametrize(
    ("source", "overrides", "message"),
    [
        (case([[x, 0, 0, x / 1e3, 0, 0] for x in (0, 4, 9)]), [], "along one line"),
        (case(), ["environment.debye_length=1 mm"], "screens them"),
        (case(), max_charges(0), "no plan found.*above zero"),
        (case(AT_REST, patched={"pair": ["a", "b"]}), [], "no angular momentum"),
        (case([[0, 0, 0, 0, 0, 0], [3, 0, 0, 0, 0.001, 0], [1.5, 0, 3, 0, 0, 0.01]],
              patched={"pair": ["a", "b"]}), [], "out of the pair's plane"),
    ],
)  # fmt: skip
def test_degenerate_starts_are_refused(source, overrides, message):
    with pytest.raises(Refusal, match=message):
        first_plan(source, *overrides)


def test_a_start_inside_the_separation_limit_is_refused():
    with pytest.raises(Refusal, match="already within"):
        apart = {"min_separation": MinSeparation(min_separation=3.0)}
        make_plan(replace(triangle().request, constraints=apart))
