"""The uk method as a user meets it."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from flying import first_plan, fly, scenario
from independent import rtn

from formation_guidance.core.errors import InputError, Refusal
from formation_guidance.guidance.judging import make_plan
from formation_guidance.methods.uk.custom import register_constraint

ORBIT = {"mean_elements": {"a": "7200 km", "e": 0.02, "i": "51 deg", "mean_anomaly": "40 deg"}}
TARGETS = {
    "free": {"circle": {"radius": 500, "rate": 1e-3}},
    "phased": {"circle": {"radius": 500, "phase": "70 deg", "rate": 1e-3}},
    "point": {"hill": [50, 300, -40, 0, 0, 0]},
    "moving": {"hill": [50, 300, -40, 0.1, -0.05, 0.2]},
    "roe": {"roe": [5, 200, 100, 300, 200, -100]},
}
THRUSTERS = [
    {},
    {"max_force": 2, "isp": 200},
    {"max_force": 2, "layout": "per_axis", "on_off": True},
    {"max_force": 2, "on_off": True, "min_burn": 0.001},
]


def case(*starts, thruster=None, deep=False, step=10, **maneuver):
    """A chief and deputies a, b, ... at the given Hill states."""
    chief = {"inertial": [0] * 6} if deep else ORBIT
    initials = [chief, *({"hill": [float(x) for x in start]} for start in starts)]
    return {
        "step": step,
        "environment": {"type": "deep_space" if deep else "earth"},
        "spacecraft": {
            name: {"mass": 100, "initial": initial, "thruster": thruster or {}}
            for name, initial in zip(["chief", *"abcde"], initials, strict=False)
        },
        "maneuvers": [{"method": "uk", "duration": 6000, **maneuver}],
    }


def final_hill(flown, craft=1):
    chief, deputy = flown.states[-1, [0, craft]]
    return (deputy - chief)[:3] @ rtn(chief)


BEHIND = [0, -1000, 0, 0, 0, 0]


@pytest.mark.parametrize("name", ["circle", "example_1", "example_2", "triangle"])
def test_shipped_scenarios_are_reached(name):
    assert fly(f"uk_{name}").summary.status == "reached"


@pytest.mark.parametrize("seed", range(40))
def test_default_gains_arrive_from_far_off(seed):
    random = np.random.default_rng(seed)
    kind, thruster = list(TARGETS)[seed % 5], THRUSTERS[seed % 4]
    start = random.normal(size=6) * np.repeat([1500, 0.7], 3)
    deep, step = kind != "roe" and seed % 3 == 0, int(random.choice([1, 10, 30, 60]))
    flown = fly(
        case(start, thruster=thruster, deep=deep, step=step, targets={"a": TARGETS[kind]},
             tolerance=1)
    )  # fmt: skip
    assert flown.summary.status == "reached", flown.summary.reason


def test_a_start_on_the_axis_of_a_free_circle():
    assert fly(case([100, 0, 0, 0, 0, 0], targets={"a": TARGETS["free"]})).miss < 0.01


def test_a_shrinking_circle_does_not_spin_up():
    flown = fly(case([0, 50e3, 0, 0, 0, 30], targets={"a": {"circle": {"radius": 200}}}))
    assert flown.miss < 0.01
    assert np.linalg.norm(flown.states[-1, 1, 3:] - flown.states[-1, 0, 3:]) < 0.4


def test_holding_a_relative_orbit_is_nearly_free():
    roe = [0, 100, 0, 300, 0, 400]
    source = case(BEHIND, targets={"a": {"roe": roe}}, duration="3 orbits")
    source["spacecraft"]["a"]["initial"] = {"roe": roe}
    flown = fly(source)
    assert flown.miss < 0.001
    # J2 would carry the elements some metres off. Making up for that is all that costs.
    later = flown.fired[flown.fired[:, 1] > 3000]
    assert np.linalg.norm(later[:, 4:7], axis=1).sum() < 0.001
    assert fly(source, "environment.gravity=point_mass").summary.delta_v_m_s < 0.001


def test_drag_in_the_model_is_cancelled():
    source = case(BEHIND, targets={"a": {"hill": BEHIND}})
    source["environment"]["drag"] = True
    source["spacecraft"]["chief"] |= {
        "drag_area": 1, "initial": {"mean_elements": {"a": "6700 km", "i": "51 deg"}},
    }  # fmt: skip
    source["spacecraft"]["a"]["drag_area"] = 5
    assert fly(source).miss < 0.005
    assert fly(source, "guidance.model.drag=false").miss > 0.1


@pytest.mark.parametrize("seed", range(8))
def test_five_craft_find_a_shape_of_ten_distances(seed):
    random = np.random.default_rng(seed)
    shape = dict(zip(["chief", *"abcd"], random.normal(size=(5, 3)) * 50, strict=True))
    distances = [
        [a, b, float(np.linalg.norm(shape[a] - shape[b]))] for a, b in combinations(shape, 2)
    ]
    starts = random.normal(size=(4, 6)) * np.repeat([300, 0.1], 3)
    flown = fly(case(*starts, deep=seed % 2 == 0, step=30, distances=distances))
    assert flown.summary.status == "reached", flown.summary.reason


def test_a_chain_follows_a_craft_on_a_circle_while_the_chief_coasts():
    starts = [[900, 2000, -800, 1, 0, 1], [-2000, 0, 500, 0, 1, 0], [0, -1500, 900, -1, 0, 0]]
    chain = [["a", "b", 60], ["b", "c", 60]]
    flown = fly(case(*starts, targets={"a": TARGETS["free"]}, distances=chain, step=30))
    assert flown.summary.status == "reached"
    assert flown.summary.spacecraft["chief"].delta_v_m_s == 0


def test_a_point_is_held_beside_a_thrusting_leader():
    point, thrust = [300, 4000, 200, 0, 0, 0], [0.01, 0.02, 0.3]
    flown = fly(
        case(BEHIND, step=2, targets={"a": {"hill": point}}, options={"leader_thrust": thrust})
    )
    assert flown.summary.status == "reached"
    assert flown.summary.maneuvers[0].miss_m_s < 1e-4  # a coasting frame would see 0.16 m/s
    assert final_hill(flown) == pytest.approx(point[:3], abs=1e-3)
    chief = flown.summary.spacecraft["chief"]
    assert chief.delta_v_m_s == pytest.approx(6000 * np.linalg.norm(thrust))


def test_a_leader_joins_its_path():
    path = {"radius": 200, "rate": 0.002, "climb_rate": 0.1, "phase": "90 deg", "height": 30}
    source = case(BEHIND, deep=True, step=5, targets={"a": TARGETS["moving"]})
    source["maneuvers"][0]["options"] = {"leader_path": path}
    flown = fly(source)
    assert flown.summary.status == "reached"
    expected = [-200 * np.sin(12), 200 * np.cos(12), 630]
    assert flown.states[-1, 0, :3] == pytest.approx(expected, abs=1e-3)


def test_a_maneuver_takes_over_from_another_and_after_a_restart():
    source = case(BEHIND, targets={"a": {"circle": {"radius": 800, "phase": "1 rad"}}})
    judged = first_plan(source)
    flight = judged.request.flight().fly(2000.0)
    later = make_plan(replace(judged.request, time=2000.0, states=flight.states))
    assert later.misses[0].distance < 0.1
    source["maneuvers"].insert(
        0, {"method": "uk", "duration": 3333, "targets": {"a": TARGETS["roe"]}}
    )
    assert fly(source).summary.status == "reached"


def test_the_advice_in_a_refusal_works():
    source = case(BEHIND, deep=True, thruster={"max_force": 0.005}, targets={"a": TARGETS["point"]})
    with pytest.raises(Refusal) as refusal:
        first_plan(source)
    force, duration = re.search(r"of (\S+) N on a or .* of (\S+) s", str(refusal.value)).groups()
    assert fly(source, f"spacecraft.a.thruster.max_force={force}").summary.status == "reached"
    assert fly(source, f"maneuvers.0.duration={duration}").summary.status == "reached"


def test_pulses_that_are_too_coarse_are_refused_with_a_min_burn_that_works():
    thruster = {"max_force": 20, "on_off": True, "min_burn": 5}
    source = case(BEHIND, step=5, duration=1500, thruster=thruster, targets={"a": TARGETS["point"]})
    with pytest.raises(Refusal) as refusal:
        first_plan(source)
    burn = re.search(r"min_burn of (\S+) s", str(refusal.value))[1]
    assert fly(source, f"spacecraft.a.thruster.min_burn={burn}").summary.status == "reached"


def test_impossible_distances_and_too_much_leader_thrust_are_refused():
    sides = "[[heavy, middle, 20], [heavy, light, 30], [middle, light, 80]]"
    with pytest.raises(Refusal, match="can all hold at once"):
        first_plan("uk_triangle", "step=60", f"maneuvers.0.distances={sides}")
    with pytest.raises(Refusal, match=r"max_force of 4\.02 N"):
        first_plan("uk_triangle", "maneuvers.0.options.leader_thrust=[0.01, 0, 0]")


def mirrored(time, positions, climb):
    a, b = positions
    return [*(a + b), np.linalg.norm(a) - 500 - climb * time]


def with_constraint(name, **parameters):
    constraint = {"name": name, "craft": ["a", "b"], "parameters": parameters}
    starts = [0, 600, 50, 0, 0, 0], [30, -450, 0, 0, 0, 0]
    return case(*starts, duration=2000, options={"constraints": [constraint]})


def test_a_registered_constraint_is_held_and_measured():
    register_constraint("mirrored", mirrored)
    flown = fly(with_constraint("mirrored", climb=0.05))
    a, b = final_hill(flown, 1), final_hill(flown, 2)
    assert a == pytest.approx(-b, abs=0.01)
    assert np.linalg.norm(a) == pytest.approx(600, abs=0.01)
    assert list(flown.summary.maneuvers[0].misses_m) == ["mirrored(a, b)"]
    unheld = fly(with_constraint("mirrored", climb=0.05), "maneuvers.0.options.alpha=0")
    assert unheld.summary.status != "reached"


def test_a_constraint_comes_from_an_installed_package(tmp_path, install):
    (tmp_path / "flat_pair.py").write_text("def flat(time, positions):\n    return positions[:, 2]")
    install(tmp_path / "flat_pair.py", uk_constraints={"flat": "flat"})
    assert abs(final_hill(fly(with_constraint("flat")))[2]) < 0.01


@pytest.mark.parametrize(
    "function", [lambda t, p: 1 / 0, lambda t, p: np.nan, lambda t, p: p[0, : 1 + (t > 50)]]
)
def test_a_faulty_constraint_is_refused_by_name(function):
    register_constraint("faulty", function)
    with pytest.raises(Refusal, match="the constraint 'faulty'"):
        first_plan(with_constraint("faulty"))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("maneuvers.0.options.alpha=-1", "alpha"),
        ("maneuvers.0.options={alpha: 0, beta: 1}", "use a step under"),
        ("maneuvers.0.targets={}", "needs a target"),
        ("maneuvers.0.targets.deputy.circle.rate=1", "in one step"),
        ("maneuvers.0.options.constraints=[{name: 'math:sin', craft: [deputy]}]", "is registered"),
        ("maneuvers.0.options.constraints=[{name: x, craft: [depty]}]", "did you mean 'deputy'"),
        ("maneuvers.0.options.constraints=[{name: x, craft: [chief]}]", "at least one deputy"),
        ("maneuvers.0.options.leader_thrust=[1, 2]", "list of 3"),
        ("maneuvers.0.options.leader_path={radius: 7000 km, rate: 0}", "goes round"),
        ("spacecraft.deputy.thruster.min_burn=30", "30 s or more"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(InputError, match=words):
        scenario("uk_circle", change)


def test_the_circle_is_held_from_noisy_states():
    flown = fly("uk_circle", "navigation={relative: {position: 0.1}}")
    assert flown.summary.status == "reached"


def test_options_survive_being_written_out():
    loaded = scenario("uk_example_2")
    assert scenario(loaded.to_yaml()) == loaded
