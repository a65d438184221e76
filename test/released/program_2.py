"""A program written against the second release. It uses each Python name that its manual added.

Never edit it to make a test pass: a failure here is a broken promise.
"""

from pathlib import Path

import numpy as np

import formation_guidance as fg
from formation_guidance.astro import (
    earth_orientation,
    elements,
    harmonic_field,
    inertial_frame,
    space_weather,
    sun_moon,
)
from formation_guidance.methods import Frame, Method, Miss, OutOfReach, Plan, burns

SCENARIO = """
epoch: 2025-06-01T00:00:00
step: 10 s
environment: {gravity: {degree: 8}}
guidance: {model: {gravity: j2}}
spacecraft:
  chief:
    mass: 100 kg
    thruster: {max_force: 1 N}
    initial: {mean_elements: {a: 7000 km, i: 50 deg}}
  deputy:
    mass: 100 kg
    thruster: {max_force: 1 N}
    initial: {roe: [0, -500, 0, 100, 0, 100]}
    attitude:
      inertia: [[12, 0, 0], [0, 15, 0], [0, 0, 9]]
      pointing: hill
      wheels: {axes: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], spin_inertia: 0.01, max_torque: 0.02}
maneuvers:
  - method: shadow
    duration: 10 min
    tolerance: 5 m
    chief: {burns: [{at: 100 s, delta_v: [0, 0.1, 0]}]}
    targets: {deputy: {roe: [0, -500, 0, 100, 0, 100]}}
output: {bag: false, report: false}
"""


class Shadow(Method):
    """Copies the chief's burn."""

    accepts = ("roe",)
    linear = curvilinear = follows_chief = True
    needs_target = trimmed = False

    def check(self, maneuver, scenario):
        assert list(scenario.spacecraft) == ["chief", "deputy"] and scenario.step == 10

    def plan(self, request):
        assert request.ripple.shape == (2,) and 0 < request.ripple[1] < 5
        (burn,) = request.chief_burns
        if request.max_acceleration[1] * burn[2] < 0.0999:
            raise OutOfReach("the deputy is weaker than the chief")
        assert np.abs(request.flight().fly(request.end).states - request.states).max() > 1e5
        copy = burns(1, burn[1], burn[2], burn[4:7], Frame.RTN)
        if request.previous is None:
            return Plan(request.end, copy, replan_at=(50.0,), memory="first")
        assert request.previous.memory == "first"
        return Plan(request.end, copy)

    def misses(self, maneuver, elapsed, states, fleet, world):
        return [Miss("own goal", 0.25, 0.0)]


def fly(folder: Path):
    (folder / "mine.yaml").write_text(SCENARIO)
    result = fg.run(fg.load_scenario(folder / "mine.yaml"), out=folder / "run")
    summary = result.summary
    assert summary.status == "reached", summary.reason
    assert summary.maneuvers[0].misses_m["own goal"] == 0.25
    assert summary.maneuvers[0].hold is None and summary.maneuvers[0].constraints == {}
    assert summary.spacecraft["deputy"].attitude.peak_wheel_speed_rad_s < 100
    assert result.attitudes.shape == (len(result.times), 2, 16)
    assert np.isnan(result.attitudes[:, 0]).all()
    assert np.allclose(np.linalg.norm(result.attitudes[:, 1, :4], axis=1), 1)

    weak = fg.load_scenario(folder / "mine.yaml", ["spacecraft.deputy.thruster.max_force=0.3"])
    try:
        fg.plan(weak)
    except fg.Refusal as refusal:
        assert "weaker than the chief" in str(refusal) and "max_force" in str(refusal)
    else:
        raise AssertionError("a weak deputy was not refused")


def convert():
    state = elements.state_from_elements(np.array([7e6, 0.01, 1.0, 0.5, 0.3, 0.2]), 3.986e14)
    assert elements.bound_mask(state[None], 3.986e14).all()
    assert np.isclose(elements.perigee_of(state, 3.986e14), 6.93e6)

    epoch, seconds = 800_000_000 * 10**9, np.array([0.0, 60.0])
    assert 1.4e11 < np.linalg.norm(sun_moon.sun_state(epoch, 0.0)[:3]) < 1.6e11
    assert 3.5e8 < np.linalg.norm(sun_moon.moon_position(epoch, 0.0)) < 4.1e8
    assert sun_moon.series_notes(epoch, 60.0) == []

    states = np.array([state, state])
    fixed = earth_orientation.earth_fixed_from_inertial(epoch, seconds, states)
    assert np.allclose(earth_orientation.inertial_from_earth_fixed(epoch, seconds, fixed), states)
    rotation = earth_orientation.earth_fixed_rotation(epoch, seconds)
    assert np.allclose(rotation[1] @ state[:3], fixed[1, :3])
    assert earth_orientation.orientation_gap(epoch, seconds) == ""

    tai, tt = inertial_frame.julian_tai(epoch), inertial_frame.julian_tt(epoch)
    assert np.isclose(((tt[0] - tai[0]) + (tt[1] - tai[1])) * 86400, 32.184)
    assert np.allclose(
        inertial_frame.teme_from_gcrf(*tt), inertial_frame.simulator_from_gcrf(epoch)
    )
    assert harmonic_field.MAX_DEGREE >= 70 and harmonic_field.HarmonicField
    assert tuple(space_weather.Indices(150, 140, 10)) == (150, 140, 10)
