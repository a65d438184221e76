"""Each force of the full truth, against a peer or a potential, and the tables behind them."""

import math
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import numpy as np
import pytest
from flying import fly, scenario
from pytest import approx

from formation_guidance import InputError
from formation_guidance.assembly.hardware import fleet_of
from formation_guidance.assembly.recorded import recorded_scenario
from formation_guidance.assembly.start import initial_masses, initial_states
from formation_guidance.assembly.worlds import true_world
from formation_guidance.astro import earth_orientation, msis
from formation_guidance.astro.space_weather import Indices
from formation_guidance.astro.sun_moon import MOON_MU, SUN_MU, moon_position
from formation_guidance.compiler.memo import Memo, recall
from formation_guidance.dynamics.forces.base import add_forces, pack_forces
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.formats import gravity_files
from formation_guidance.hardware.fleet import Fleet

brahe = pytest.importorskip("brahe", reason="the truth extra is not installed")

RADIUS = 6378136.3
OFF = "guidance.model={}"


def accelerations(environment, time, states):
    """The world, and what its forces do to copies of full_truth's chief."""
    loaded = scenario("full_truth", f"environment={environment}", OFF)
    world, count = true_world(loaded), len(states)
    out, table = np.zeros((count, 3)), Fleet([fleet_of(loaded)[0]] * count).table
    add_forces(time, states, np.full(count, 100.0), table, pack_forces(world.forces), out)
    return world, out


def scattered(count, lowest=200e3, highest=900e3):
    random = np.random.default_rng(0)
    states = random.normal(size=(count, 6))
    sizes = RADIUS + random.uniform(lowest, highest, (count, 1))
    states[:, :3] *= sizes / np.linalg.norm(states[:, :3], axis=1, keepdims=True)
    states[:, 3:] *= 4e3
    return states


@pytest.mark.parametrize("degree, order", [(2, 0), (2, 2), (7, 7), (8, 3), (70, 70), (120, 120)])
def test_the_field_is_brahes_everywhere_and_at_the_poles(degree, order):
    time, states = 12345.6, scattered(12)
    turn = earth_orientation.earth_fixed_rotation(scenario("full_truth").start_instant, time)
    states[:2, :3] = np.outer([6.6e6, -6.6e6], turn[2])
    world, found = accelerations(f"{{gravity: {{degree: {degree}, order: {order}}}}}", time, states)
    model = brahe.GravityModel.from_model_type(brahe.GravityModelType.EGM2008_120)
    fixed = [model.compute_spherical_harmonics(turn @ r, degree, order) for r in states[:, :3]]
    assert found + world.gravity_at(states[:, :3]) == approx(fixed @ turn, abs=1e-10)


def test_the_tide_is_the_gradient_of_its_potential():
    states = scattered(5)
    world, found = accelerations("{tides: true}", 5000.0, states)
    bodies = (SUN_MU, world.sun(5000.0)[:3]), (MOON_MU, moon_position(world.epoch, 5000.0))

    def potential(position):
        r, total = np.linalg.norm(position, axis=-1), 0.0
        for mu, body in bodies:
            s = np.linalg.norm(body)
            total += (
                0.3 * mu * RADIUS**5 / (s * r) ** 3 * (1.5 * (position @ body / r / s) ** 2 - 0.5)
            )
        return total

    here = states[:, None, :3]
    slope = (potential(here + 10 * np.eye(3)) - potential(here - 10 * np.eye(3))) / 20
    assert found == approx(slope, abs=1e-13) and np.abs(found).max() > 1e-7


def test_the_density_is_that_of_pymsis():
    """Version 0.13, as NRLMSISE-00. The mean flux and Ap must each have their own effect."""
    for indices, expected in ((200, 120, 40), 1.5857481e-12), ((200, 120, 4), 1.21462e-12):
        found = msis.density(date(2022, 4, 15), 3600, 30, 45, 450e3, Indices(*indices))
        assert found == approx(expected, rel=1e-5, abs=0)


def test_drag_takes_the_recorded_weather_at_each_crafts_geodetic_place():
    """On 1 June 2025 Ap was 98 and the mean flux 134.7. The day before, the flux was 164.2."""
    time, states = 40_000.0, scattered(300, 180e3, 1500e3)
    states[:2, :3] = [[0, 0, 6.8e6], [1e3, 0, -6.8e6]]
    world, found = accelerations("{drag: true, atmosphere: {model: msis}}", time, states)
    fixed = earth_orientation.earth_fixed_from_inertial(world.epoch, time, states)
    wind = np.linalg.norm(fixed[:, 3:], axis=1)
    places = [brahe.position_ecef_to_geodetic(r, brahe.AngleFormat.DEGREES) for r in fixed[:, :3]]
    exact = [msis.density(date(2025, 6, 1), time, *p, Indices(164.2, 134.7, 98)) for p in places]
    errors = np.linalg.norm(found, axis=1) / (0.5 * 0.022 * wind**2 * exact) - 1
    print("density error: mean, RMS, worst", errors.mean(), errors.std(), np.abs(errors).max())
    assert abs(errors.mean()) < 2e-4 and errors.std() < 2e-3 and np.abs(errors).max() < 1e-2


def test_a_flight_does_not_depend_on_its_steps_its_company_or_its_thread():
    """It crosses midnight, when the weather changes, and two eclipses."""
    loaded = scenario("full_truth", "epoch=2025-05-31T23:00:00")
    world, fleet = true_world(loaded), fleet_of(loaded)
    states, masses = initial_states(loaded), initial_masses(loaded)

    def deputy(craft, steps):
        flight = Propagator(
            world, Fleet([fleet[i] for i in craft]), 0, states[craft], masses[craft]
        )
        return flight.sample(np.linspace(0, 12_000, steps + 1))[-1, -1]

    with ThreadPoolExecutor(4) as pool:  # first, so that they fill the tables together
        side_by_side = list(pool.map(deputy, [[1]] * 4, [1] * 4))
    alone = deputy([1], 1)
    assert all(np.array_equal(one, alone) for one in side_by_side)
    for craft, steps in ([0, 1], 1), ([1], 37), ([0, 1], 12_000):
        assert deputy(craft, steps)[:3] == approx(alone[:3], abs=5e-3)


def test_a_memo_asks_once_and_lets_an_interrupt_through():
    asked = []

    def root(key):
        asked.append(key)
        if key == 99:
            raise KeyboardInterrupt
        return math.sqrt(abs(key))

    memo, keys = Memo(root), [0, -1, 4, 2**40, -(2**40)]
    assert [recall(memo.address, key) for key in keys * 2] == [0, 1, 2, 2**20, 2**20] * 2
    assert asked == keys
    with pytest.raises(KeyboardInterrupt):
        recall(memo.address, 99)


@pytest.mark.parametrize(
    "overrides, message",
    [
        (["epoch="], "epoch: a gravity field that turns with the Earth depends on the date"),
        (["epoch=", "environment={srp: true}"], "epoch: radiation pressure depends on the date"),
        (["epoch=", "environment={tides: true}"], "epoch: the tide depends on the date"),
        (["epoch=", "environment={third_bodies: [moon]}"], "epoch: the pull of a third body"),
        (["spacecraft.deputy.srp_area="], "deputy.srp_area: srp is on, so give an area"),
        (["environment.gravity.degree=121"], "gravity.degree: must be less than or equal to 120"),
        (["environment.gravity.order=71"], "gravity.order: must be at most the degree, 70"),
        (["environment.gravity=70"], "or a field such as {degree: 70}"),
        (["environment.j2=0.001"], "environment.j2: the gravity field has its own"),
        (["environment.third_bodies=[mars]"], "third_bodies[0]: must be 'sun' or 'moon'"),
        (["environment.atmosphere.f107=150"], "atmosphere.ap: this is required"),
        (["environment.atmosphere={f107: 150, ap: 4}"], "f107: this needs `model: msis`"),
        (["environment={mu: 3.5e14, srp: true}"], "srp: this is for orbits about the Earth"),
        (["guidance.model.atmosphere={model: msis}"], "no effect without `drag: true`"),
    ],
)
def test_what_cannot_be_flown_is_named(overrides, message):
    with pytest.raises(InputError) as refusal:
        scenario("full_truth", *overrides)
    assert message in str(refusal.value)


def test_dates_beyond_the_data_are_noted():
    coast = "maneuvers=[{method: coast, duration: 1 min}]"
    steady = "environment.atmosphere={model: msis, f107: 150, ap: 4}"
    assert not fly("full_truth", coast).summary.notes
    first, second = fly("full_truth", coast, steady, "epoch=2150-01-01").summary.notes
    assert "Earth orientation is known from" in first and "fitted up to 2100" in second
    assert "2011-03-07 is a flare" in fly("full_truth", coast, "epoch=2011-03-08").summary.notes[0]
    ordered_on = true_world(scenario("full_truth")).notes(30 * 365 * 86400)
    assert any("the mean solar cycle stands in" in note for note in ordered_on)


def test_without_the_extra_it_is_named_and_results_still_open(monkeypatch):
    text = scenario("full_truth").to_yaml()
    for module in ("brahe", "astropy_iers_data"):
        monkeypatch.setitem(sys.modules, module, None)
    gravity_files.egm2008.cache_clear()
    with pytest.raises(InputError, match=r"environment.gravity: .*pip install '.\[truth\]'"):
        scenario(text)
    assert true_world(recorded_scenario(text, (), "a result")).gravity_at(np.ones(3)).any()
    own = "environment={third_bodies: [sun, moon], tides: true, srp: true}"
    assert (
        fly(text, own, "maneuvers=[{method: coast, duration: 1 min}]").summary.status == "reached"
    )
