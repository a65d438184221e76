"""The plant against SciPy, conservation laws and the rocket equation."""

import numpy as np
import pytest
from flying import fly
from independent import MU, RADIUS, integrate, j2_gravity, rtn
from numpy.polynomial import legendre
from pytest import approx

from formation_guidance.astro.elements import state_from_elements
from formation_guidance.astro.gravity import EARTH_ZONALS, Gravity
from formation_guidance.core.segments import Frame, burns, charge, flattened, schedule
from formation_guidance.dynamics.forces.drag import STANDARD_ATMOSPHERE, Drag
from formation_guidance.dynamics.propagator import Crash, Propagator
from formation_guidance.dynamics.world import World
from formation_guidance.hardware.fleet import Craft, Fleet

LOW = np.array([6.778e6, 1e-3, 1.7, 0.3, 1.0, 2.0])
ECCENTRIC = np.array([2.33e7, 0.7, 0.8, 0.3, 1.0, -0.2])


def flight(elements=LOW, world=None, **hardware):
    chief = state_from_elements(elements, MU)
    fleet = Fleet([Craft("chief"), Craft("deputy", ordinal=1, **hardware)])
    states = [chief, chief + np.array([300, -200, 100, 0.1, -0.2, 0.3])]
    return Propagator(world or World(Gravity()), fleet, 0.0, states, np.array([100.0, 50.0]))


@pytest.mark.parametrize("elements", [LOW, ECCENTRIC])
def test_a_day_of_free_flight_whatever_the_step(elements):
    expected = integrate(flight(elements).states, 86400.0)
    for step in (1, 60, 86400):
        flown = flight(elements)
        for time in range(step, 86401, step):
            flown.fly(time)
        assert np.linalg.norm((flown.states - expected)[:, :3], axis=1).max() < 0.01


def zonal_potential(r):
    distance = np.sqrt(r @ r)
    terms = [0, 0, *(j * (RADIUS / distance) ** n for n, j in enumerate(EARTH_ZONALS, 2))]
    return MU / distance * (1 - legendre.legval(r[2] / distance, terms))


def test_zonal_gravity_is_the_gradient_of_its_potential():
    world = World(Gravity(zonals=EARTH_ZONALS))
    for r in 7e6 * np.array([[1, 0, 0], [0, 0, -1], [0.5, -0.6, 0.7]]):
        gradient = [zonal_potential(r + 1e-20j * axis).imag / 1e-20 for axis in np.eye(3)]
        assert world.gravity_at(r) == approx(gradient, abs=1e-13)


def test_zonal_flight_keeps_energy_and_polar_momentum():
    flown = flight(world=World(Gravity(zonals=EARTH_ZONALS)))

    def invariants(s):
        return s[3:] @ s[3:] / 2 - zonal_potential(s[:3]), np.cross(s[:3], s[3:])[2]

    before = invariants(flown.states[0].copy())
    assert invariants(flown.fly(86400.0).states[0]) == approx(before, rel=1e-12)


def test_drag_uses_each_crafts_area_and_mass():
    def forces(y):
        wind = y[:, 3:] - np.cross([0, 0, 7.292115e-5], y[:, :3])
        density = 3e-12 * np.exp((4e5 + RADIUS - np.linalg.norm(y[:, :3], axis=1)) / 6e4)
        braking = 0.5 * density * np.array([0, 4.4 / 50]) * np.linalg.norm(wind, axis=1)
        return j2_gravity(y[:, :3]) - braking[:, None] * wind

    flown = flight(world=World(Gravity(), (Drag(Gravity().radius, [0, 4.4], [4e5, 3e-12, 6e4]),)))
    expected = integrate(flown.states, 12000.0, acceleration=forces)
    assert flown.fly(12000.0).states == approx(expected, abs=1e-3)


def test_the_standard_atmosphere_is_continuous():
    base, density, height = STANDARD_ATMOSPHERE.T
    assert density[:-1] * np.exp(-np.diff(base) / height[:-1]) == approx(density[1:], rel=2e-3)


def test_burn_edges_fall_between_steps_in_every_frame():
    segments = schedule(
        [
            burns(
                1,
                [0, 100.3, 4000],
                [0, 777.7, 0],
                [[0.1, 0, 0], [0.1, -0.3, 0.2], [0, 0.1, 0]],
                Frame.RTN,
            ),
            burns(1, 1234.5, 0.25, [0, 0.2, 0.1], Frame.HILL),
            burns(0, 600.1, 2000, [0.3, 0, 0.1], Frame.INERTIAL),
        ]
    )
    expected = integrate(flight(ECCENTRIC).states, 4000.0, segments)
    for steps in (1, 400):
        states = flight(ECCENTRIC).sample(np.linspace(0, 4000, steps + 1), segments)[-1]
        assert states == approx(expected, abs=1e-5)


def test_transverse_thrust_is_normal_to_the_radius_not_along_the_velocity():
    flown = flight(ECCENTRIC + np.array([0, 0, 0, 0, 0, 0.6]))
    before = flown.states[1].copy()
    kick = flown.fly(0.0, burns(1, 0, 0, [0, 1, 0], Frame.RTN)).states[1, 3:] - before[3:]
    assert kick == approx(rtn(before)[:, 1], abs=1e-11)
    assert kick @ before[3:] / np.linalg.norm(before[3:]) < 0.9


@pytest.mark.parametrize("per_axis, scale, cost", [(False, 0.2, 1.0), (True, 0.25, 1.75)])
def test_the_force_limit_and_the_cost_follow_the_layout(per_axis, scale, cost):
    flown = flight(max_force=0.5, per_axis=per_axis)
    command = burns(1, 0, 100, [3, -4, 0], Frame.RTN)
    assert flown.realised(command)[0, 4:7] == approx(scale * np.array([3, -4, 0]))
    assert flown.fly(100, command).delta_v == approx([0, cost])
    assert flown.faults[1, 0]


def test_on_off_fires_centred_pulses_and_drops_short_ones():
    flown = flight(max_force=0.5, per_axis=True, on_off=True, min_burn=5.0)
    pulses = flown.realised(burns(1, 0, 100, [0.2, -0.6, 0.01], Frame.RTN))
    assert pulses[:, [1, 2, 4, 5, 6]] == approx(
        np.array([[20, 60, 0, -0.6, 0], [40, 20, 0.2, 0, 0]])
    )
    assert flown.faults[1].tolist() == [0, 1, 0]
    assert flattened(pulses)[:, 1:3] == approx(np.array([[20, 20], [40, 20], [60, 20]]))


def test_overlaps_impulses_and_charges_cannot_beat_the_limits():
    flown = flight(max_force=0.5, max_charge=1e-6)
    command = [
        burns(1, [0, 50, 200], [100, 100, 0], [[1, 0, 0]] * 3, Frame.RTN),
        charge(1, 0, 9, -5e-6),
    ]
    fired = flown.realised(schedule(command))
    assert fired[:, 4].sum() == approx(1.0)
    assert fired[:, 7].sum() == -1e-6


def test_mass_follows_the_rocket_equation():
    flown = flight(exhaust_speed=700.0).fly(900, burns(1, 10, 800, [0, 70, 0], Frame.RTN))
    assert flown.masses == approx([100, 50 * np.exp(-0.1)])


def test_the_closest_approach_is_found_between_steps():
    states = np.array([[0.0] * 6, [-70, 3, 4, 2, 0, 0]])
    flown = Propagator(World(None), Fleet([Craft("a"), Craft("b")]), 0, states, np.ones(2)).fly(100)
    assert flown.closest == approx((5, 35, 0, 1))


def test_a_fall_and_a_collision_end_the_flight():
    with pytest.raises(Crash, match="deputy reaches the surface"):
        flight().fly(6000, burns(1, 0, 0, [0, -500, 0], Frame.RTN))
    pair = Propagator(World(None), Fleet([Craft("a"), Craft("b")]), 0, np.eye(2, 6), np.ones(2))
    with pytest.raises(Crash, match="collide"):
        pair.fly(100, schedule([charge(0, 0, 100, 1e-5), charge(1, 0, 100, -1e-5)]))


def test_the_loops_step_does_not_change_a_flight():
    thruster = "spacecraft.deputy.thruster.isp=60 s"
    fine, coarse = (fly("roe_in_plane", thruster, f"step={step}") for step in (7, 900))
    assert fine.states[-1] == approx(coarse.states[-1], abs=1e-3)
    assert fine.summary.spacecraft["deputy"].peak_thrust_n <= 5e-3 * (1 + 1e-9)
