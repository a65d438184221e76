"""The shaper method away from the paper's cases."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from flying import first_plan, fly, scenario

from formation_guidance.assembly.loading import scenario_from_text
from formation_guidance.astro.relative_elements import roe_from_states
from formation_guidance.core.errors import InputError, Refusal
from formation_guidance.guidance.judging import make_plan

pytestmark = pytest.mark.filterwarnings("error")

PLAIN, SIZED = "shaper_rephase", "shaper_resize"
THRUSTER, START = "spacecraft.deputy.thruster=", "spacecraft.deputy.initial="
DURATION, OPTIONS = "maneuvers.0.duration=", "maneuvers.0.options="
TARGET = "maneuvers.0.targets.deputy="


def final_roe(judged):
    return roe_from_states(*judged.rehearsal.flight.states, judged.request.world.body)


@pytest.mark.parametrize("seed", range(20))
def test_any_orbit_start_and_target(seed):
    rng = np.random.default_rng(seed)
    a, e, i = rng.choice([7e6, 8e6, 42.164e6]), rng.choice([0, 1e-3, 0.03]), rng.uniform(1, 179)
    roe = (rng.normal(size=6) * [5, 3000, 200, 200, 200, 200]).tolist()
    size = f", size: {rng.choice([0, 5, 300, 900])}" if seed % 2 else ""
    judged = first_plan(
        PLAIN,
        f"spacecraft.chief.initial.mean_elements={{a: {a}, e: {e}, i: {i} deg, argp: {seed} rad}}",
        f"{START}{{roe: {roe}}}",
        f"{TARGET}{{center: {rng.normal() * 1000}{size}}}",
        f"{DURATION}{rng.uniform(3, 9)} orbits",
        f"{OPTIONS}{{shaper: {rng.choice(['zv', 'ZVD'])}}}",
        THRUSTER + "{}",
    )
    assert judged.miss < 1e-3
    assert any("circular" in note for note in judged.notes) == (e > 0.01)


@pytest.mark.parametrize("name", [PLAIN, SIZED])
@pytest.mark.parametrize(
    "thruster",
    [
        "max_force: 2 mN, layout: per_axis",
        "max_force: 2 mN, on_off: true",
        "max_force: 2 mN, min_burn: 900 s",
        "max_force: 3 mN, on_off: true, min_burn: 60 s, layout: per_axis, isp: 50 s",
        "max_force: 0.1 N, on_off: true, min_burn: 1 s",
    ],
)
def test_every_thruster_fires_the_plan_as_it_stands(name, thruster):
    flown = fly(name, f"{THRUSTER}{{{thruster}}}")
    assert flown.miss < 5e-3
    assert not any("dropped" in note for note in flown.summary.notes)
    assert not flown.summary.spacecraft["deputy"].saturated
    assert not flown.fired[:, 6].any()


def test_modulation_costs_nothing_and_leaves_drift_and_size_alone():
    smooth = first_plan(PLAIN)
    pulsed = first_plan(PLAIN, THRUSTER + "{max_force: 2 mN, on_off: true, min_burn: 10 s}")
    assert pulsed.figures.delta_v == pytest.approx(smooth.figures.delta_v, rel=0.01)
    roe = final_roe(pulsed)
    assert (roe[0], math.hypot(*roe[2:4])) == pytest.approx((0, 679.3), abs=0.1)


def test_an_ideal_thruster_takes_the_whole_duration_gently():
    ideal = first_plan(PLAIN, THRUSTER + "{}")
    assert ideal.plan.end == 8 * 3600
    assert ideal.figures.delta_v < first_plan(PLAIN).figures.delta_v


def test_a_strong_thruster_is_told_of_a_cheaper_level():
    strong = THRUSTER + "{max_force: 1 N}"
    fast = first_plan(PLAIN, strong)
    level = re.search(r"about (\S+) m/s2", fast.notes[0])[1]
    gentle = first_plan(PLAIN, strong, f"{OPTIONS}{{acceleration: {level}}}")
    assert max(fast.miss, gentle.miss) < 1e-3
    assert gentle.figures.delta_v < fast.figures.delta_v / 20


@pytest.mark.parametrize("hop", [-300, -1, 0.1, 50])
@pytest.mark.parametrize("options", ["{shaper: zv}", "{angle: 150 deg}"])
def test_short_hops_either_way_leave_no_swing(hop, options):
    start = START + "{roe: [0, 1000, 0, 0, 0, 0]}"
    judged = first_plan(PLAIN, start, f"{TARGET}{{center: {1000 + hop}}}", OPTIONS + options)
    assert judged.miss < 1e-3
    assert math.hypot(*final_roe(judged)[2:4]) < 0.1


def test_on_target_there_is_nothing_to_do_but_change_the_size():
    start = START + "{roe: [0, 1000, 100, 0, 0, 0]}"
    idle = first_plan(PLAIN, start, TARGET + "{center: 1000}")
    assert (len(idle.plan.segments), idle.plan.end) == (0, 20)
    radial = first_plan(PLAIN, start, TARGET + "{center: 1000, size: 120}")
    assert radial.miss < 1e-3
    assert abs(radial.plan.details["deputy"]["angle_deg"]) > 89


@pytest.mark.parametrize(
    ("option", "key", "value"),
    [("angle: 20 deg", "angle_deg", 20), ("delay: 0.2 orbits", "delay_orbits", 0.2)],
)
def test_the_search_keeps_a_given_angle_or_delay(option, key, value):
    judged = first_plan(SIZED, f"{OPTIONS}{{{option}}}")
    assert judged.miss < 1e-3
    assert judged.plan.details["deputy"][key] == pytest.approx(value)


def test_a_drifting_deputy_that_finishes_early_is_right_at_the_common_end():
    other = "{mass: 50 kg, initial: {roe: [12, 2000, 0, 50, 0, 0]}, thruster: {max_force: 5 mN}}"
    both = (f"spacecraft.other={other}", "maneuvers.0.targets.other={center: 1500 m}")
    plan = first_plan(PLAIN, *both).plan
    assert plan.details["other"]["thrust_lasts_s"] < plan.end / 2
    assert any(note.startswith("other drifts") for note in plan.notes)
    assert fly(PLAIN, *both).miss < 1e-3


@pytest.mark.parametrize("name", [PLAIN, SIZED])
def test_a_weak_thruster_is_told_what_would_do(name):
    weak = THRUSTER + "{max_force: 0.7 mN}"
    with pytest.raises(Refusal) as refusal:
        first_plan(name, weak)
    force, seconds = re.search(
        r"of (\S+) N on \w+ or a duration of (\S+) s", str(refusal.value)
    ).groups()
    assert first_plan(name, f"{THRUSTER}{{max_force: {force}}}").miss < 1e-3
    assert first_plan(name, weak, DURATION + seconds).miss < 1e-3


def test_a_duration_shorter_than_the_delays_is_told_what_would_do():
    with pytest.raises(Refusal, match="delays take") as refusal:
        first_plan(PLAIN, THRUSTER + "{}", DURATION + "10 min")
    seconds = re.search(r"duration of (\S+) s", str(refusal.value))[1]
    assert first_plan(PLAIN, THRUSTER + "{}", DURATION + seconds).miss < 1e-3


@pytest.mark.parametrize("size", [0, 2000])
def test_a_size_out_of_reach_is_told_the_range(size):
    with pytest.raises(Refusal, match="out of reach") as refusal:
        first_plan(SIZED, f"{TARGET}{{center: 0, size: {size}}}")
    for end in re.search(r"give (\S+) to (\S+) m", str(refusal.value)).groups():
        assert first_plan(SIZED, f"{TARGET}{{center: 0, size: {end}}}").miss < 1e-3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("{angle: 90 deg}", "radial thrust"),
        ("{angle: 45}", "needs its unit"),
        ("{acceleration: 0}", "options.acceleration"),
        ("{acceleration: 1 mm/s2}", "gives 2e-05"),
        ("{delay: -1 s}", "negative"),
        ("{shaper: ei}", "options.shaper"),
        ("{angle: 0, delay: 1 h}", "leave out one"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(InputError, match=words):
        scenario(SIZED, OPTIONS + options)


def test_options_survive_being_written_out():
    given = scenario(PLAIN, OPTIONS + "{angle: 7 deg, delay: 0.3 orbits, acceleration: 9 um/s2}")
    assert scenario_from_text(given.to_yaml()) == given


@pytest.mark.parametrize("on_off", ["false", "true"])
def test_a_replan_mends_an_error_and_still_stops_the_deputy(on_off):
    first = first_plan(SIZED, f"spacecraft.deputy.thruster.on_off={on_off}")
    flight = first.request.flight().fly(9000.0, first.plan.segments)
    flight.states[1, 3:] += 2e-4
    request = replace(first.request, time=flight.time, states=flight.states, previous=first.plan)
    again = make_plan(request)
    assert again.miss < 1e-3
    assert abs(final_roe(again)[0]) < 1
    assert flight.delta_v[1] + again.figures.delta_v == pytest.approx(first.figures.delta_v, 0.02)


def test_replanning_makes_up_for_unknown_drag():
    drag = (
        "environment.drag=true",
        "guidance.model.drag=false",
        "spacecraft.chief.drag_area=1",
        "spacecraft.deputy.drag_area=1.02",
    )
    assert fly(PLAIN, *drag, "guidance.replan=false").miss > 10
    assert fly(PLAIN, *drag).miss < 0.5


def test_it_takes_over_from_another_maneuver():
    move = "{method: shaper, duration: 8 h, targets: {deputy: {center: -2 km}}}"
    flown = fly(PLAIN, f"maneuvers=[{{method: coast, duration: 7777 s}}, {move}]")
    assert flown.summary.maneuvers[1].miss_m < 1e-3
