"""Earth orientation, the Sun, the Moon and the shadow, against peers and plain geometry."""

import erfa
import numpy as np
import pytest
from pytest import approx

from formation_guidance.astro import earth_orientation
from formation_guidance.astro.inertial_frame import julian_tt, simulator_from_gcrf
from formation_guidance.astro.sun_moon import (
    ASTRONOMICAL_UNIT,
    SUN_RADIUS,
    moon_position,
    sun_state,
)
from formation_guidance.dynamics.shadow import SHADOW_RADIUS, shadow_clearance, sunlight
from formation_guidance.formats.orbit_files.dates import parse_date
from formation_guidance.formats.orbit_files.frames import rotated
from formation_guidance.formats.orbit_files.time_systems import instant


def at(text):
    return instant(parse_date(text))


def test_an_earth_fixed_state_lands_on_vallados_gcrf_state():
    """Fundamentals of Astrodynamics and Applications, example 3-14."""
    pytest.importorskip("astropy_iers_data")
    fixed = np.array(
        [-1033479.383, 7901295.2754, 6380356.5958, -3225.63652, -2872.45145, 5531.924446]
    )
    gcrf = np.array([5102508.958, 6123011.401, 6378136.928, -4743.22016, 790.5365, 5533.75528])
    epoch, seconds = at("2004-04-01T07:51:28.386009"), 5 * 86400.0
    state = earth_orientation.inertial_from_earth_fixed(epoch, seconds, fixed)
    found = rotated(simulator_from_gcrf(epoch).T, state)
    assert found[:3] == approx(gcrf[:3], abs=0.4)  # the book takes UT1 at midnight
    assert found[3:] == approx(gcrf[3:], abs=1e-3)
    back = earth_orientation.earth_fixed_from_inertial(epoch, seconds, state)
    assert back == approx(fixed, abs=1e-6)


def test_the_earth_turns_evenly_through_a_leap_second():
    pytest.importorskip("astropy_iers_data")
    times = np.linspace(0, 4 * 86400, 50)
    ground = np.tile([6378e3, 0, 0, 0, 0, 0], (50, 1))
    states = earth_orientation.inertial_from_earth_fixed(at("2016-12-30"), times, ground)
    assert np.linalg.norm(states[:, 3:], axis=1) == approx(6378e3 * 7.292115e-5, rel=1e-7)


def test_a_date_outside_the_orientation_data_draws_a_note():
    pytest.importorskip("astropy_iers_data")
    assert not earth_orientation.orientation_gap(at("2020-01-01"), [0, 86400])
    for date in ("1972-06-01", "2090-01-01"):
        assert "known from 1973-01-02" in earth_orientation.orientation_gap(at(date), 0)


def test_the_moon_covers_the_sun_in_the_eclipse_of_april_2024():
    epoch = at("2024-04-08T18:17:20")
    sun, moon = sun_state(epoch, 0)[:3], moon_position(epoch, 0)
    axis = (sun - moon) / np.linalg.norm(sun - moon)
    assert np.linalg.norm(np.cross(moon, axis)) / 6378137 == approx(0.3431, abs=0.01)  # gamma


def test_the_interpolated_sun_is_erfas():
    epoch, times = at("2025-06-01"), np.random.default_rng(0).uniform(-1e5, 1e6, (4, 5))
    exact = -ASTRONOMICAL_UNIT * erfa.epv00(*julian_tt(epoch, times))[0]["p"]
    states = sun_state(epoch, times)
    assert states[..., :3] == approx(exact @ simulator_from_gcrf(epoch).T, abs=0.1)
    moved = sun_state(epoch, times + 0.5) - sun_state(epoch, times - 0.5)
    assert states[..., 3:] == approx(moved[..., :3], abs=1e-3)


@pytest.mark.parametrize("behind", [7e6, 42e6, 2e9])
def test_sunlight_is_the_share_of_rays_that_miss_the_earth(behind):
    sun = np.array([ASTRONOMICAL_UNIT, 0, 0])
    y, z = np.mgrid[-1:1:300j, -1:1:300j]
    disc = sun + SUN_RADIUS * np.stack((0 * y, y, z), -1)[y**2 + z**2 <= 1]
    for side in np.linspace(-1.2, 1.2, 8):
        craft = np.array([-behind, SHADOW_RADIUS + side * behind * SUN_RADIUS / sun[0], 0])
        rays = (disc - craft) / np.linalg.norm(disc - craft, axis=1, keepdims=True)
        lit = np.mean(np.linalg.norm(np.cross(craft, rays), axis=1) > SHADOW_RADIUS)
        assert sunlight(craft, sun) == approx(lit, abs=3e-3)
        assert (shadow_clearance(craft, sun) > 0) == (lit == 1)
