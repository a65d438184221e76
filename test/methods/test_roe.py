"""The roe method on orbits, targets and thrusters that the paper does not have."""

import re

import numpy as np
import pytest
from flying import first_plan, fly
from independent import integrate
from pytest import approx

from formation_guidance.astro.gravity import Gravity
from formation_guidance.astro.relative_elements import roe_from_states
from formation_guidance.core.errors import InputError, Refusal

THRUSTERS = [
    {},
    {"layout": "per_axis"},
    {"max_force": "20 mN"},
    {"max_force": "10 mN", "on_off": True, "isp": "70 s"},
    {"max_force": "10 mN", "on_off": True, "layout": "per_axis", "min_burn": "20 s"},
    {"max_force": "1 N", "min_burn": "5 s"},
]


def case(start, target, thruster=None, orbits=5, options=None, **chief):
    elements = {"a": "6900 km", "e": 0, "i": "51 deg"} | chief
    return {
        "step": 120,
        "spacecraft": {
            "chief": {"mass": 50, "initial": {"mean_elements": elements}},
            "deputy": {"mass": 50, "initial": {"roe": start}, "thruster": thruster or {}},
        },
        "maneuvers": [
            {
                "method": "roe",
                "duration": f"{orbits} orbits",
                "targets": {"deputy": {"roe": target}},
                "options": options or {},
            }
        ],
    }


def random_case(seed):
    rng = np.random.default_rng(seed)
    start, target = (rng.normal(size=(2, 6)) * [10, 2000, 100, 100, 100, 100]).tolist()
    return case(
        start,
        target,
        THRUSTERS[seed % len(THRUSTERS)],
        orbits=rng.uniform(3, 12),
        a=rng.uniform(6.9e6, 9e6),
        e=float(rng.choice([0, 1e-4, 0.002, 0.03])),
        i=f"{rng.choice([0.5, 28, 63.435, 90, 98, 140, 179])} deg",
        argp=f"{rng.uniform(0, 360)} deg",
        mean_anomaly=f"{rng.uniform(0, 360)} deg",
    )


@pytest.mark.parametrize("seed", range(12))
def test_random_transfers_arrive_within_the_thruster(seed):
    flown = fly(random_case(seed))
    assert flown.miss < 0.01
    unsafe = ["the roe plan is not passively safe"] if seed == 9 else []  # it could pass at 8.6 m
    assert [note.partition(":")[0] for note in flown.summary.notes] == unsafe


def test_scipy_agrees_with_the_flight():
    target = [0, 500, 80, -40, 30, 90]
    flown = fly(case([20, -3000, 0, 0, 0, 0], target, THRUSTERS[2], orbits=3))
    chief, deputy = integrate(flown.states[0], flown.times[-1], flown.fired)
    assert roe_from_states(chief, deputy, Gravity()) == approx(target, abs=2e-3)


@pytest.mark.parametrize(
    "change",
    [[0, 800, 0, 0, 0, 0], [0, 0, 60, 0, 0, 0], [0, 0, -60, 0, 0, 0], [0, 0, 0, 0, 0, 70],
     [0, 0, 0, 0, 70, 0], [25, 0, 0, 0, 0, 0]],
)  # fmt: skip
@pytest.mark.parametrize("gravity", ["point_mass", "j2"])
def test_changes_of_one_element(change, gravity):
    start = np.array([0, 400, 0, 0, 0, 0])
    judged = first_plan(
        case(start.tolist(), (start + change).tolist()), f"environment.gravity={gravity}"
    )
    assert judged.misses[0].distance < 1e-3


def test_nothing_to_do_is_an_empty_plan():
    held = [0, 400, 0, 0, 0, 0]
    assert len(first_plan(case(held, held), "environment.gravity=point_mass").plan.segments) == 0


def test_burn_times_follow_the_latitude_near_zero_eccentricity():
    def times(perigee):
        options = {"scheme": "T-T-T", "indices": [1, 3, 4], "cross_track": False}
        chief = {"e": 1e-4, "argp": f"{perigee} deg", "mean_anomaly": f"{40 - perigee} deg"}
        scenario = case([0, 900, 0, 0, 0, 0], [0, 900, 50, 60, 0, 0], options=options, **chief)
        return first_plan(scenario).plan.segments[:, 1]

    assert np.ptp([times(perigee) for perigee in (0, 100, 200, 300)], axis=0).max() < 1.0


def test_a_hill_target():
    source = case([0, 900, 0, 0, 0, 0], None, orbits=2)
    source["maneuvers"][0]["targets"]["deputy"] = {"hill": [0, 100, 20, 0, 0, 0]}
    result = fly(source).summary.maneuvers[0]
    assert result.miss_m < 1e-3 and result.miss_m_s < 1e-6


def test_a_scheme_says_which_element_it_cannot_set():
    judged = first_plan(
        "roe_in_plane", "maneuvers.0.options.scheme=R-R", "spacecraft.deputy.thruster={}"
    )
    assert re.search(r"cannot set da, which ends 30 m off", judged.notes[0])


@pytest.mark.parametrize("layout", ["per_axis", "steerable"])
def test_what_a_refusal_suggests_does_work(layout):
    weak = [f"spacecraft.deputy.thruster={{max_force: 0.2 mN, on_off: true, layout: {layout}}}"]
    with pytest.raises(Refusal, match="out of reach") as refusal:
        first_plan("roe_in_plane", *weak)
    force, duration = re.search(
        r"of (\S+ N) on deputy or a duration of (\S+ s)", str(refusal.value)
    ).groups()
    for cure in (
        f"spacecraft.deputy.thruster.max_force={force}",
        f"maneuvers.0.duration={duration}",
    ):
        assert first_plan("roe_in_plane", *weak, cure).misses[0].distance < 0.01


@pytest.mark.parametrize(
    "source, words",
    [
        (case([0, 400, 0, 0, 0, 0], [0, 900, 0, 0, 0, 0], i=0, a="42164 km"), "from the equator"),
        (case([0, 400, 0, 0, 0, 0], [0, 900, 0, 0, 0, 0], i="180 deg"), "from the equator"),
        (case([0, 400, 0, 0, 0, 0], [0, 900, 0, 0, 0, 0], e=0.3, a=2e7), "near-circular"),
        (case([0, 1e6, 0, 0, 0, 0], [0, 900, 0, 0, 0, 0]), "too far for the linear model"),
        (
            case(
                [0, 400, 0, 0, 0, 0],
                [9, 900, 50, 0, 0, 0],
                options={"scheme": "T-T-T", "indices": [1, 2, 4]},
            ),
            "scheme: auto",
        ),
        (
            case(
                [0, 400, 0, 0, 0, 0],
                [0, 900, 50, 0, 0, 0],
                options={"scheme": "T-T-T", "indices": [1, 3, 40]},
            ),
            "scheme: auto",
        ),
    ],
)
def test_named_refusals(source, words):
    with pytest.raises(Refusal, match=words):
        first_plan(source)


@pytest.mark.parametrize(
    "options, field",
    [("{indices: [1, 3]}", "indices"), ("{scheme: R-R, indices: [1]}", "indices"),
     ("{scheme: T-T, durations: [1 s, 2 s]}", "durations"), ("{root: 2}", "root"),
     ("{scheme: TTT}", "scheme")],
)  # fmt: skip
def test_options_that_cannot_work(options, field):
    with pytest.raises(InputError, match=rf"options\.{field}"):
        first_plan("roe_in_plane", f"maneuvers.0.options={options}")


def test_a_refusals_cures_serve_every_deputy():
    names = ("alpha", "bravo", "charlie")
    weak = ["min_separation=", "maneuvers.0.duration=1 orbit"]
    weak += [f"spacecraft.{name}.thruster.max_force=0.3 mN" for name in names]
    with pytest.raises(Refusal) as refusal:
        first_plan("demo", *weak)
    force, named = re.search(r"(\S+ N) on (.*) or ", str(refusal.value)).groups()
    stronger = [f"spacecraft.{name}.thruster.max_force={force}" for name in named.split(", ")]
    longer = "maneuvers.0.duration=" + re.search(r"duration of (\S+ s)", str(refusal.value))[1]
    assert first_plan("demo", *weak, *stronger).miss < 0.01
    assert first_plan("demo", *weak, longer).miss < 0.01
