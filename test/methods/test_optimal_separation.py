"""The optimal method for several craft: keeping apart, and sharing out targets."""

import math
from dataclasses import replace
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from flying import first_plan, fly
from independent import integrate

from formation_guidance.core.errors import Refusal
from formation_guidance.guidance.judging import make_plan
from formation_guidance.hardware.commands import clipped

pytestmark = pytest.mark.filterwarnings("error")


def fleet(chief, form, moves, duration, limit, thruster=None, **options):
    """`moves` holds each deputy's start, and its target or None."""
    craft = {"chief": {"mass": 10, "initial": chief}}
    for name, (start, _) in moves.items():
        craft[name] = {"mass": 10, "initial": {form: start}, "thruster": dict(thruster or {})}
    targets = {name: target for name, (_, target) in moves.items() if target}
    return {
        "min_separation": limit,
        "environment": {"type": "deep_space" if "inertial" in chief else "earth"},
        "spacecraft": craft,
        "maneuvers": [
            {"method": "optimal", "duration": duration, "targets": targets, "options": options}
        ],
    }


def in_deep_space(moves, limit=5, thruster=None, **options):
    def state(point):
        return [*point, 0, 0, 0, 0, 0][:6]

    moves = {name: (state(a), b and {"hill": state(b)}) for name, (a, b) in moves.items()}
    return fleet({"inertial": [0] * 6}, "hill", moves, 600, limit, thruster, **options)


def in_orbit(moves, duration, limit, thruster=None, **options):
    chief = {"mean_elements": {"a": 6878e3, "i": "98 deg"}}
    return fleet(chief, "roe", moves, duration, limit, thruster, **options)


def test_eight_craft_swap_places_on_a_ring_and_keep_apart():
    direct = first_plan("optimal_ring_swap", "min_separation=1 mm")
    assert direct.figures.closest_approach < 20
    flown = fly("optimal_ring_swap")
    assert flown.summary.status == "reached"
    assert flown.miss < 1e-3
    assert flown.summary.min_separation_m >= 40
    assert flown.summary.delta_v_m_s < 1.02 * direct.figures.delta_v
    positions = flown.states[..., :3]
    for i, j in combinations(range(9), 2):
        assert np.linalg.norm(positions[:, i] - positions[:, j], axis=1).min() >= 40


def test_a_detour_round_a_sphere_costs_what_geometry_says():
    judged = first_plan(in_deep_space({"a": ((20, 0), (-20, 0))}))
    angle = math.asin(5 / 20)  # two straight legs, each tangent to the sphere
    speed = 40 / math.cos(angle) / 600
    assert 1 <= judged.figures.delta_v / (2 * speed * (1 + math.sin(angle))) < 1.01
    assert 5 <= judged.figures.closest_approach < 5.1
    assert len(judged.plan.segments) == 3


@pytest.mark.parametrize("correction", [True, False])
def test_the_limit_holds_on_an_independent_integrator(correction):
    moves = {"a": ([0, -200, 0, 0, 0, 0], {"roe": [0, 200, 0, 0, 0, 0]})}
    thruster = {"max_force": "2 mN", "layout": "per_axis", "on_off": True, "min_burn": 1}
    judged = first_plan(in_orbit(moves, "2 orbits", 100, thruster, correction=correction))
    states, least = judged.request.states, math.inf
    for start, end in pairwise(np.linspace(0, judged.plan.end, 300)):
        states = integrate(states, end, clipped(judged.plan.segments, start, end), start=start)
        least = min(least, math.dist(*states[:, :3]))
    assert 100 <= least < 103


def test_a_craft_with_no_target_is_avoided_and_left_alone():
    judged = first_plan(in_deep_space({"a": ((20, 30), (-20, 30)), "rock": ((0, 30), None)}))
    assert judged.figures.closest_approach >= 5
    assert set(judged.plan.segments[:, 0]) == {1}


def test_a_craft_on_its_target_steps_aside_for_a_drifter():
    source = in_deep_space({"a": ((30, 0), (30, 0)), "rock": ((30, 20), None)})
    source["spacecraft"]["rock"]["initial"]["hill"][4] = -0.07
    judged = first_plan(source)
    assert judged.figures.closest_approach >= 5
    assert judged.misses[0].size < 1e-4


def test_a_craft_may_start_right_at_the_limit():
    judged = first_plan(in_deep_space({"a": ((5, 0), (-20, 0))}, thruster={"max_force": 0.05}))
    assert judged.figures.closest_approach == pytest.approx(5, abs=1e-6)


def test_craft_sent_to_one_ellipse_take_different_places_on_it():
    target = {"center": 0, "size": 100}
    moves = {"a": ([0, 0, 200, 0, 0, 0], target), "b": ([0, 0, 300, 0, 0, 0], dict(target))}
    judged = first_plan(in_orbit(moves, "2 orbits", 30))
    assert judged.figures.closest_approach >= 30
    assert max(miss.size for miss in judged.misses) < 1e-3


@pytest.mark.parametrize(
    ("moves", "message"),
    [
        ({"a": ((20, 0), (3, 0))}, "chief and a would end 3 m apart"),
        ({"a": ((20, 0), (0, 20)), "b": ((-20, 0), (0, 21))}, "a and b would end 1 m apart"),
    ],
)
def test_targets_inside_the_limit_are_refused(moves, message):
    with pytest.raises(Refusal, match=message):
        first_plan(in_deep_space(moves))


def test_two_craft_that_nobody_steers_are_named():
    source = in_deep_space({"a": ((20, 0), (30, 0)), "rock": ((0, 20), None)})
    source["spacecraft"]["rock"]["initial"]["hill"][4] = -0.07
    with pytest.raises(Refusal, match=r"chief and rock have no targets.*give rock a target"):
        first_plan(source)


def test_thrust_too_weak_for_the_detour_is_refused_with_a_remedy():
    source = in_deep_space({"a": ((20, 0), (-20, 0))}, 15, {"max_force": "4.8 mN"})
    with pytest.raises(Refusal, match=r"keeps chief and a 15 m apart.*would do"):
        first_plan(source)


@pytest.mark.parametrize("seed", range(3))
def test_interchangeable_targets_get_the_cheapest_assignment(seed):
    starts, slots = np.random.default_rng(seed).uniform(-50, 50, (2, 5, 3)).tolist()
    moves = dict(zip("abcde", zip(starts, slots, strict=True), strict=True))
    judged = first_plan(in_deep_space(moves, None, interchangeable=True))
    best = min(permutations(slots), key=lambda order: sum(map(math.dist, starts, order)))
    assert [list(judged.plan.targets[name].hill[:3]) for name in moves] == list(best)
    assert judged.figures.delta_v == pytest.approx(sum(map(math.dist, starts, best)) / 300, 1e-5)
    for name, slot in zip(moves, best, strict=True):
        assert moves[judged.plan.details[name]["takes_target_of"]][1] == slot


def test_the_assignment_is_what_a_run_is_scored_on_and_a_replan_keeps_it():
    moves = {"a": ((20, 0), (-25, 0)), "b": ((-20, 0), (25, 0))}
    source = in_deep_space(moves, interchangeable=True)
    assert fly(source).summary.status == "reached"
    judged = first_plan(source)
    swapped = judged.request.states[[0, 2, 1]]
    again = make_plan(replace(judged.request, states=swapped, previous=judged.plan))
    assert again.plan.targets == judged.plan.targets
