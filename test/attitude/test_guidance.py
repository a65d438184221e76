"""Guidance for a craft that has to turn before it can push."""

import numpy as np
import pytest
from flying import first_plan, fly
from turning import ONE_NOZZLE, WHEELS, flown, pair

import formation_guidance as fg
from formation_guidance.assembly.bodies import slews_of
from formation_guidance.assembly.guidance import preview
from formation_guidance.core.errors import InputError, Refusal
from formation_guidance.core.segments import START, burn_spans

SLOW = ONE_NOZZLE | {"pointing": "hill", "control": {"max_rate": "0.7 deg/s"}}
HELIX = {"deputy": {"roe": [0, 150, 20, -10, 15, 25]}}


def maneuver(method, duration, targets=HELIX, **more):
    return [{"method": method, "duration": duration, "targets": targets, **more}]


def on_direction(summary):
    result = summary.spacecraft["deputy"].attitude
    return summary.delta_v_m_s > 0 and result.worst_burn_error_rad < np.radians(0.2)


def test_the_slew_time_is_a_little_more_than_the_rate_limit_allows():
    times = slews_of(pair(SLOW, maneuver("optimal", 3000)))[1]
    least = np.array([50, 180]) / 0.7
    assert (least < times.needed(np.radians([50, 180]))).all()
    assert (times.needed(np.radians([50, 180])) < 1.1 * least + 10).all()
    assert times.needed(np.radians(1.9)) == 0 and times.longest >= times.seconds[-1]


@pytest.mark.parametrize(("duration", "step"), [(2500, 7), ("2 orbits", 400)])
def test_optimal_leaves_time_to_turn_before_every_burn(duration, step):
    scenario = pair(SLOW, maneuver("optimal", duration), step=step)
    spans = burn_spans(next(preview(scenario)).plan.segments)
    coasts = spans[:, 0] - np.append(0, spans[:-1, 1])
    assert coasts.min() >= slews_of(scenario)[1].longest > 257
    summary = flown(scenario).summary
    assert on_direction(summary) and summary.maneuvers[0].miss_m < 0.1


def test_trims_leave_time_too():
    errors = {"thruster": {"max_force": "20 mN", "errors": {"magnitude": "10%"}}}
    summary = flown(pair(SLOW, maneuver("optimal", "3 orbits", tolerance=0.3), errors)).summary
    assert on_direction(summary)
    assert summary.delta_v_m_s != summary.maneuvers[0].planned.delta_v_m_s


def test_keep_holds_its_band_against_drag():
    nozzle = {"drag_area": 0.1, "initial": {"roe": HELIX["deputy"]["roe"]}}
    source = pair(SLOW, maneuver("keep", "8 orbits", tolerance=4), nozzle).to_yaml()
    air = "environment.atmosphere={altitude: 620 km, density: 5e-13, scale_height: 70 km}"
    flight = fly(source, "environment.drag=true", air, "spacecraft.chief.drag_area=0.05", "step=60")
    assert flight.summary.status == "reached" and flight.summary.maneuvers[0].hold.worst_m < 4
    assert on_direction(flight.summary) and len(burn_spans(flight.fired)) > 3


def test_another_method_waits_for_the_first_turn_and_is_refused_a_turn_that_has_no_time():
    near = {"deputy": {"hill": [0, 150, 0, 0, 0, 0]}}
    wide = ONE_NOZZLE | {"tolerance": "30 deg"}
    scenario = pair(wide, maneuver("elliptic", "1 orbit", near))
    assert next(preview(scenario)).plan.segments[0, START] >= slews_of(scenario)[1].longest
    flown(scenario)
    with pytest.raises(Refusal, match=r"0 s to turn through .* the slew takes .*\(optimal, keep\)"):
        first_plan(
            pair(SLOW | {"tolerance": "0.1 deg"}, maneuver("elliptic", 3000, near)).to_yaml()
        )


@pytest.mark.parametrize(("step", "on_off"), [(7, True), (10, False), (100, True)])
def test_a_feedback_law_is_flown_as_pulses_with_time_to_turn(step, on_off):
    hold = maneuver("uk", 6000, {"deputy": {"hill": [5, 180, 10, 0, 0, 0]}}, hold={"after": 4000})
    thruster = {"thruster": {"max_force": "20 mN", "on_off": on_off}}
    scenario = pair(ONE_NOZZLE | {"pointing": "chief"}, hold, thruster, step=step)
    flight, point = fly(scenario.to_yaml()), flown(pair(None, hold, thruster, step=step)).summary
    spans, summary = burn_spans(flight.fired), flight.summary
    assert (spans[1:, 0] - spans[:-1, 1]).min() >= slews_of(scenario)[1].longest - 1e-6
    assert summary.status == "reached" and on_direction(summary)
    assert summary.maneuvers[0].hold.worst_m < 0.1
    assert summary.delta_v_m_s == pytest.approx(point.delta_v_m_s, rel=0.1)
    assert summary.delta_v_m_s == pytest.approx(summary.maneuvers[0].planned.delta_v_m_s, rel=0.01)


def test_a_free_craft_burns_where_it_points_and_the_run_says_so():
    free = ONE_NOZZLE | {"pointing": "free", "wheels": WHEELS}
    summary = fg.run(pair(free, maneuver("optimal", 3000))).summary
    assert summary.status == "missed"
    assert any("deputy: it burned off its direction" in note for note in summary.notes)


def test_a_scenario_cannot_name_the_slew_as_a_constraint():
    with pytest.raises(InputError, match="unknown key"):
        pair(SLOW, maneuver("optimal", 3000), constraints={"slew": {}})


def test_the_shipped_scenario_holds_its_circle():
    summary = flown(fg.load_scenario("one_nozzle")).summary
    assert summary.maneuvers[1].hold.worst_m < 1 and on_direction(summary)
