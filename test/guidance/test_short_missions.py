"""Short versions of the slow missions, in their own truth. benchmarks/missions.py flies them."""

from flying import scenario

from formation_guidance.engines.direct import fly_direct


def reached(name, *changes, legs=slice(None)):
    whole = scenario(name, *changes)
    summary = fly_direct(whole.model_copy(update={"maneuvers": whole.maneuvers[legs]}), [])
    assert summary.status == "reached", summary.reason
    return summary


def test_tandem_x_stays_in_its_band_through_the_raise():
    summary = reached("tandem_x", "maneuvers.0.duration=6 h", "maneuvers.0.chief.change.at=3 h")
    tsx, tdx = (craft.delta_v_m_s for craft in summary.spacecraft.values())
    assert 0.05 < tsx < 0.06 and 0.045 < tdx < 0.065


def test_canx_takes_up_a_projected_circle_and_holds_it():
    near = "spacecraft.canx5.initial.roe=[0, 500, 0, 0, 0, 0]"
    summary = reached("canx45", near, "maneuvers.6.duration=1 orbit", legs=slice(5, 7))
    assert summary.maneuvers[1].hold.worst_m < 1


def test_proba3_holds_the_sun_line_to_a_millimetre():
    summary = reached("proba3", "maneuvers.1.duration=1.5 h", legs=slice(2))
    assert summary.maneuvers[1].hold.rms_m < 1e-3


def test_the_first_of_the_swarm_leaves_the_string_passively_safe():
    summary = reached("swarm20", "maneuvers.1.duration=1.5 orbits", legs=slice(2))
    assert len(summary.spacecraft) == 20 and summary.maneuvers[1].constraints["passive_safety"] > 0


def test_colocation_answers_sunlight_that_guidance_does_not_model():
    summary = reached("geo_colocation", "maneuvers.0.duration=5 d", "maneuvers.0.tolerance=500")
    assert summary.spacecraft["b"].delta_v_m_s > 0
