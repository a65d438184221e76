"""The optimal method for one deputy: its fuel, its accuracy, its options and its bound.

The optima for the papers' cases are a separate program's: least fuel on each paper's own linear
model, over a fine grid of burn times.
"""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from flying import first_plan, fly, scenario
from independent import integrate

from formation_guidance.core.errors import InputError, Refusal
from formation_guidance.core.segments import DELTA_V, DURATION, START, ends
from formation_guidance.guidance.judging import make_plan
from formation_guidance.methods.optimal.bound import lower_bound
from formation_guidance.mission.targets import HillTarget

pytestmark = pytest.mark.filterwarnings("error")

PER_AXIS = {"layout": "per_axis"}
LIMITED = {"layout": "per_axis", "max_force": "5 mN"}

# Di Mauro et al. (2019): the chief, the start and the target.
IN_PLANE = {"a": 6578e3, "i": "8 deg"}, [30, -11000, 0, -50, 0, 0], [0, -10500, 45, 70, 0, 0]
CROSS_TRACK = {"a": 6828e3, "i": "40 deg"}, [0, 0, 0, 0, 5, 70], [0, 0, 0, 0, 40, 120]
NEARBY = {"a": 6878e3, "i": "97 deg"}, [0, 500, 0, 100, 0, 100], [0, 300, 80, 40, 30, 150]

# Cho et al. (2012), by eccentricity: a, the along-track speed and the paper's peak acceleration.
ELLIPSES = {
    0.0: (7e6, -0.539003806436, 1.85876e-4),
    0.1: (7.78e6, -0.539384781725, 1.52126e-4),
    0.7: (2.33e7, -0.559284053032, 1.97615e-5),
}


def pair(chief, initial, target, thruster, duration, environment=None, options=None):
    return {
        "step": 60,
        "environment": environment or {},
        "spacecraft": {
            "chief": {"mass": 100, "initial": chief},
            "deputy": {"mass": 100, "initial": initial, "thruster": thruster},
        },
        "maneuvers": [
            {
                "method": "optimal",
                "duration": duration,
                "targets": {"deputy": target},
                "options": options or {},
            }
        ],
    }


def circular(case, thruster, duration="6 orbits", target=None, **options):
    chief, start, end = case
    return pair(
        {"mean_elements": chief}, {"roe": start}, target or {"roe": end}, thruster, duration,
        {"j2": 1.082e-3}, options,
    )  # fmt: skip


def elliptic(e, thruster, gravity="point_mass"):
    a, speed, _ = ELLIPSES[e]
    start = [250, 0, 500, 0, speed, 0]
    return pair(
        {"elements": {"a": a, "e": e, "i": "45 deg"}}, {"hill": start},
        {"hill": [2 * x for x in start]}, thruster, "1 orbit", {"gravity": gravity},
    )  # fmt: skip


def deep_space(thruster, distance=30.0, **options):
    return pair(
        {"inertial": [0] * 6}, {"hill": [5, 0, 0, 0, 0, 0]}, {"hill": [5, distance, 0, 0, 0, 0]},
        thruster, 600, {"type": "deep_space"}, options,
    )  # fmt: skip


def miss(judged):
    return max(one.size for one in judged.misses)


def cost(judged):
    return judged.figures.delta_v


def bound(judged):
    return lower_bound(judged.request, judged.plan.end, judged.rehearsal.flight.states)


@pytest.mark.parametrize(
    ("case", "thruster", "optimum"),
    [
        (IN_PLANE, PER_AXIS, 0.07456166),
        (IN_PLANE, LIMITED, 0.07478349),
        (CROSS_TRACK, PER_AXIS, 0.06750821),
        (CROSS_TRACK, LIMITED, 0.06779936),
    ],
)
def test_near_circular_optima(case, thruster, optimum):
    judged = first_plan(circular(case, thruster))
    assert cost(judged) == pytest.approx(optimum, rel=0.01)
    assert miss(judged) < 1e-3
    assert len(judged.plan.segments) <= 12


@pytest.mark.parametrize(
    ("e", "optima"),
    [
        (0.0, (0.602625, 0.673755, 0.66097)),
        (0.1, (0.560888, 0.626707, 0.61755)),
        (0.7, (0.302188, 0.32693, 0.32831)),
    ],
)
def test_eccentric_optima(e, optima):
    thrusters = ({}, PER_AXIS, {"max_force": 100 * ELLIPSES[e][2]})
    for thruster, optimum, impulsive in zip(
        thrusters, optima, (*optima[:2], optima[0]), strict=True
    ):
        judged = first_plan(elliptic(e, thruster))
        assert cost(judged) == pytest.approx(optimum, rel=0.01)
        assert bound(judged) == pytest.approx(impulsive, rel=1e-3)
        assert miss(judged) < 1e-3


def test_rest_to_rest_in_deep_space_matches_the_closed_form():
    assert cost(first_plan(deep_space({}))) == pytest.approx(2 * 30 / 600, rel=1e-6)
    level = 5e-4
    burn = 300 - math.sqrt(300**2 - 30 / level)
    judged = first_plan(deep_space({"max_force": 100 * level, "on_off": True}))
    assert cost(judged) == pytest.approx(2 * level * burn, rel=1e-4)
    assert len(judged.plan.segments) == 2
    assert bound(judged) == pytest.approx(2 * 30 / 600, rel=1e-5)


def test_the_plan_lands_on_an_independent_integrator():
    judged = first_plan(elliptic(0.7, {"max_force": "10 mN"}, "j2"))
    request = judged.request
    chief, deputy = integrate(request.states, request.end, judged.plan.segments)
    hill, wanted = request.world.to_hill(chief, deputy), request.targets[1].hill
    assert math.dist(hill[:3], wanted[:3]) < 5e-3
    assert math.dist(hill[3:], wanted[3:]) < 5e-6


@pytest.mark.parametrize("name", ["optimal_low_thrust", "optimal_eccentric"])
def test_shipped_scenarios_arrive(name):
    flown = fly(name)
    assert flown.summary.status == "reached"
    assert flown.miss < 1e-3
    assert not flown.summary.notes


@pytest.mark.parametrize("layout", ["steerable", "per_axis"])
@pytest.mark.parametrize("on_off", [False, True])
def test_no_burn_is_too_short_or_too_strong_as_the_craft_lightens(layout, on_off):
    thruster = {"layout": layout, "max_force": 0.02, "on_off": on_off, "min_burn": 60, "isp": 60}
    source = circular(NEARBY, thruster, "2 orbits")
    assert first_plan(source).plan.segments[:, DURATION].min() >= 60
    flown = fly(source)
    assert flown.miss < 0.03
    assert not flown.summary.notes


def test_a_need_smaller_than_the_shortest_pulse_is_met_by_pulses_that_nearly_cancel():
    judged = first_plan(deep_space({"max_force": 1, "on_off": True, "min_burn": 5}, distance=0.2))
    assert np.linalg.norm(judged.plan.segments[:, DELTA_V], axis=1).min() >= 0.05
    assert miss(judged) < 1e-3
    assert not judged.notes


def test_the_correction_removes_the_linear_models_miss():
    rough = first_plan(circular(IN_PLANE, LIMITED, correction=False))
    assert 1e-3 < miss(rough) < 5
    assert miss(first_plan(circular(IN_PLANE, LIMITED))) < miss(rough) / 100


@pytest.mark.parametrize("thruster", [{}, LIMITED | {"max_force": 0.02}])
def test_no_thrust_windows_stay_empty(thruster):
    windows = [[0, 4000], ["2 h", "2.5 h"], [8500, 11000]]
    judged = first_plan(circular(NEARBY, thruster, "3 orbits", no_thrust=windows))
    rows = judged.plan.segments
    for first, last in ((0, 4000), (7200, 11000)):
        assert np.all((ends(rows) < first) | (rows[:, START] > last))
    assert miss(judged) < 1e-3


def test_windows_count_from_the_maneuvers_start_in_a_replan():
    judged = first_plan(deep_space({}, no_thrust=[[100, 300]]))
    later = replace(judged.request, time=200.0, previous=judged.plan)
    assert make_plan(later).plan.segments[:, START] == pytest.approx([300, 600], abs=0.01)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (deep_space({}, no_thrust=[[0, "1 orbit"]]), "no orbit to count"),
        (deep_space({}, no_thrust=[[50, 20]]), "must end after it starts"),
        (deep_space({}, no_thrust=[[700, 800]]), "after the maneuver ends"),
        (deep_space({}, no_thrust=[10, 20]), "a list of 2"),
    ],
)
def test_bad_windows_are_named(source, message):
    with pytest.raises(InputError, match=message):
        scenario(source)


def test_a_center_costs_no_more_than_any_point_that_it_allows():
    free = first_plan(circular(NEARBY, {}, "2 orbits", {"center": 100}))
    sized = first_plan(circular(NEARBY, {}, "2 orbits", {"center": 100, "size": 250}))
    assert max(miss(free), miss(sized)) < 1e-3
    assert cost(free) < cost(sized)
    for phase in np.arange(8) * math.pi / 4:
        roe = [0, 100, 250 * math.cos(phase), 250 * math.sin(phase), 0, 100]
        point = first_plan(circular(NEARBY, {}, "2 orbits", {"roe": roe}))
        assert cost(sized) <= 1.005 * cost(point)


def test_a_craft_that_will_arrive_anyway_does_not_burn():
    assert not len(first_plan(deep_space({}, distance=0.0)).plan.segments)


def test_the_thrust_and_the_time_that_a_refusal_names_both_work():
    source = deep_space({"max_force": "10 mN"})
    with pytest.raises(Refusal) as refusal:
        first_plan(source)
    force = float(re.search(r"max_force of (\S+) N", str(refusal.value))[1])
    seconds = float(re.search(r"duration of (\S+) s", str(refusal.value))[1])
    assert 1 <= force / (100 * 4 * 30 / 600**2) < 1.1
    assert 1 <= seconds / math.sqrt(4 * 30 / 1e-4) < 1.1
    assert miss(first_plan(source, f"spacecraft.deputy.thruster.max_force={force}")) < 1e-4
    source["maneuvers"][0]["duration"] = seconds
    assert miss(first_plan(source)) < 1e-4


def test_a_refused_replan_does_not_search_for_advice():
    judged = first_plan(deep_space({"max_force": "100 mN"}))
    with pytest.raises(Refusal, match=r"in 20 s$"):
        make_plan(replace(judged.request, time=580.0, previous=judged.plan))


def test_windows_that_cover_everything_are_blamed():
    with pytest.raises(Refusal, match="no_thrust"):
        first_plan(deep_space({}, no_thrust=[[0, 600]]))


def test_the_reserve_is_kept_when_it_is_cheap_and_shrunk_when_it_is_not():
    judged = first_plan(circular(IN_PLANE, LIMITED))
    kept = make_plan(replace(judged.request, reserve=9000.0))
    assert ends(kept.plan.segments).max() <= judged.request.end - 9000 + 1e-6
    assert cost(kept) <= 1.055 * cost(judged)

    judged = first_plan(deep_space({}))  # the cost is inverse to the time, so 5% buys 28.6 s
    shrunk = make_plan(replace(judged.request, reserve=100.0))
    assert 20 <= 600 - ends(shrunk.plan.segments).max() <= 28.6


@pytest.mark.parametrize("left", [120.0, 1500.0, 30000.0])
def test_a_trim_of_centimetres_under_an_estimated_disturbance(left):
    judged = first_plan(circular(NEARBY, {"max_force": 0.05, "on_off": True}, "1 orbit"))
    fleet = judged.request.fleet.disturbed(np.array([[0, 0, 0], [0, -2e-8, 0]]))
    request = replace(judged.request, end=left, fleet=fleet, previous=judged.plan)
    hill = request.world.to_hill(*request.coasted) + np.array([0.03, -0.05, 0.02, 1e-5, 0, 0])
    targets = {"deputy": HillTarget(hill=tuple(hill.tolist()))}
    trim = make_plan(
        replace(request, maneuver=request.maneuver.model_copy(update={"targets": targets}))
    )
    assert miss(trim) < 2e-3
    assert cost(trim) == pytest.approx(bound(trim), rel=0.05)


def test_the_bound_holds_for_burns_that_no_planner_chose():
    request = first_plan(circular(NEARBY, PER_AXIS, "2 orbits")).request
    rng = np.random.default_rng(1)
    for count in (1, 1, 2, 3, 5):
        rows = np.zeros((count, 8))
        rows[:, 0], rows[:, START] = 1, np.sort(rng.uniform(0, request.end, count))
        rows[:, DELTA_V] = rng.normal(size=(count, 3)) * 0.1
        flight = request.flight().fly(request.end, rows)
        assert 0 < lower_bound(request, request.end, flight.states) <= flight.delta_v[1] * 1.001
    assert lower_bound(request, request.end, request.coasted) == 0


def test_a_tangential_impulse_is_its_own_bound():
    request = first_plan(circular(NEARBY, {}, "2 orbits")).request
    flight = request.flight().fly(request.end, np.array([[1, 777.0, 0, 0, 0, 2.0, 0, 0]]))
    assert lower_bound(request, request.end, flight.states) == pytest.approx(2.0, rel=1e-3)


@pytest.mark.parametrize("seed", range(24))
def test_random_transfers_arrive_near_their_bound(seed):
    rng = np.random.default_rng(seed)
    e, i = [0, 0.002, 0.3, 0.8][seed % 4], [0, 63.43, 98, 180, 28, 90][seed // 4]
    a = float(rng.uniform(6800e3, 9000e3)) / (1 - e)
    rate = math.sqrt(3.986e14 / a**3)
    start, end = (rng.normal(size=(2, 6)) * 300 * np.repeat([1, 0.3 * rate], 3)).tolist()
    chief = {"a": a, "e": e, "i": f"{i} deg", "argp": "50 deg", "mean_anomaly": f"{seed * 67} deg"}
    source = pair(
        {"mean_elements": chief}, {"hill": start}, {"hill": end}, PER_AXIS if seed % 3 else {},
        f"{rng.uniform(0.1, 3):.3f} orbits",
    )  # fmt: skip
    judged = first_plan(source)
    assert miss(judged) < 0.01
    assert 0.999 <= cost(judged) / bound(judged) <= 1.01
    assert len(judged.plan.segments) <= 7
    assert np.array_equal(first_plan(source).plan.segments, judged.plan.segments)
