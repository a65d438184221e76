"""States with their own stamps are brought to one time, and commands become held forces."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from independent import integrate, rtn
from pytest import approx

import formation_guidance as fg
from formation_guidance.assembly.hardware import fleet_of
from formation_guidance.assembly.navigation import aligner_of
from formation_guidance.assembly.start import initial_states
from formation_guidance.assembly.worlds import true_world
from formation_guidance.core.errors import InputError
from formation_guidance.core.segments import Frame, burns, charge
from formation_guidance.core.states import Sample, Truth
from formation_guidance.guidance.silence import without_dependents
from formation_guidance.hardware.commands import clipped
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.navigation.tracks import Tracks
from formation_guidance.plant.wrench import HeldForces

DATE = 1_797_819_919_937_584_623  # nanoseconds
SCENARIO = fg.load_scenario("roe_in_plane", ["environment.j2=", "plant.type=external"])
START = initial_states(SCENARIO)


def sample(seconds, state=START[0], origin=0):
    return Sample(origin + round(seconds * 1e9), state, None, np.eye(3), None)


@settings(max_examples=8)
@given(
    origin=st.sampled_from([0, DATE]),
    stamps=st.tuples(st.integers(1, 60_000), st.integers(1, 60_000)),
)
def test_late_states_are_carried_through_a_burn_to_where_scipy_takes_them(origin, stamps):
    """The run starts 100 m wrong, so only the samples can give the right answer."""
    burn, aligner = burns(1, 5.0, 50.0, [0.01, 0.05, -0.02], Frame.RTN), aligner_of(SCENARIO, print)
    for craft in (0, 1):
        aligner.add(craft, sample(0, START[craft] + (100, 0, 0, 0, 0, 0), origin))
    aligner.start(origin)
    for time in (0.0, 20.0, 40.0):
        aligner.estimate(time)
        aligner.fired(time, clipped(burn, time, time + 20))
    for craft, stamp in enumerate(np.array(stamps) / 1000):
        aligner.add(craft, sample(stamp, integrate(START, stamp, burn)[craft], origin))
    error = aligner.estimate(60.0).states - integrate(START, 60.0, burn)
    assert np.abs(error[:, :3]).max() < 1e-4 and np.abs(error[:, 3:]).max() < 1e-6


def test_a_run_starts_from_states_of_different_ages():
    aligner = aligner_of(SCENARIO, print)
    aligner.add(0, sample(0, START[0], DATE))
    aligner.add(1, sample(7.25, integrate(START, 7.25)[1], DATE))
    aligner.start(aligner.tracks.newest)
    assert aligner.estimate(0.0).states == approx(integrate(START, 7.25), abs=1e-5)


def test_a_craft_that_was_never_heard_keeps_its_place_beside_the_chief():
    aligner, world = aligner_of(SCENARIO, print), true_world(SCENARIO)
    aligner.add(0, sample(0, integrate(START, 900.0)[0]))
    aligner.start(0)
    states = aligner.estimate(0.0).states
    assert world.to_hill(*states) == approx(world.to_hill(*START), abs=1e-6)
    assert aligner.tracks.silent(0.0) == [1]


def test_kilometres_are_refused():
    complaints = []
    aligner = aligner_of(SCENARIO, complaints.append)
    aligner.add(0, sample(0, START[0] / 1000))
    assert aligner.tracks.unheard() == [0, 1] and "give metres" in complaints[0]


def running(complain=print):
    tracks = Tracks(["a", "b"], 1.0, None, complain)
    for second in range(100, 104):
        for craft in (0, 1):
            tracks.add(craft, sample(second))
    tracks.origin = 0
    return tracks


def test_one_stray_stamp_moves_nothing_and_a_confirmed_leap_does():
    tracks = running()
    for second in (204, 104, 3, 105):
        tracks.add(0, sample(second))
    assert (tracks.latest(0), tracks.origin, tracks.silent(105)) == (105, 0, [])
    tracks.add(0, sample(300))
    tracks.add(1, sample(300))
    assert (tracks.latest(0), tracks.latest(1)) == (300, 300)
    tracks.add(0, sample(0))
    tracks.add(1, sample(0))
    assert (tracks.origin, tracks.latest(0), tracks.latest(1)) == (None, 0, 0)


def test_a_craft_on_another_clock_is_named_and_not_believed():
    complaints = []
    tracks = running(complaints.append)
    for second in (104, 105):
        tracks.add(1, sample(second, origin=DATE))
    assert tracks.silent(107) == [0, 1] and complaints[0].startswith("b: a state is stamped on")


@settings(max_examples=25)
@given(
    periods=st.lists(st.floats(0.5, 45), min_size=1, max_size=3),
    start=st.floats(0, 100),
    duration=st.floats(0, 100),
)
def test_held_forces_lose_no_impulse_and_keep_the_limit(periods, start, duration):
    world, fleet = true_world(SCENARIO), fleet_of(SCENARIO)
    delta_v = np.array([3e-5, -5e-5, 0.0]) * duration  # the limit, on one axis
    burn, held = burns(1, start, duration, delta_v, Frame.INERTIAL), HeldForces(world, fleet)
    time, guess, k, impulse = 0.0, 20.0, 0, np.zeros(3)
    for now in range(0, 1000, 20):
        fired = clipped(burn, float(now), now + 20.0)
        held.command(Truth(now, START, np.full(2, 100.0), fired), fired, now + 20)
        while time < now + 20:
            force, period = held.force(1, time, guess), periods[k % len(periods)]
            assert np.abs(force).max() <= 5e-3 * (1 + 1e-12)
            impulse += force * period
            time, k = time + period, k + 1
            guess = max(periods[:k])  # as the plant node guesses
    assert impulse / 100 == approx(delta_v, abs=1e-3 * np.abs(delta_v).max() + 1e-10)


def test_a_held_force_has_the_axes_of_the_middle_of_its_burn():
    held = HeldForces(true_world(SCENARIO), fleet_of(SCENARIO))
    burn = burns(1, 0.0, 20.0, [0, 5e-4, 0], Frame.RTN)
    held.command(Truth(0.0, START, np.full(2, 100.0), burn), burn, 20.0)
    along_track = rtn(integrate(START, 10.0)[1])[:, 1]
    assert held.force(1, 0.0, 20.0) == approx(2.5e-3 * along_track, abs=1e-8)


@pytest.mark.parametrize(
    "silent, commanded", [([], "abcdee"), ([0], "cde"), ([1], "acde"), ([2], "ab")]
)
def test_only_the_craft_that_depend_on_a_silent_one_lose_their_commands(silent, commanded):
    goals = {"targets": {"b": {"hill": [0] * 6}}, "distances": [["d", "e", 5], ["c", "d", 5]]}
    maneuver = Maneuver.model_validate({"method": "uk", "duration": 1, **goals})
    rows = [burns(craft, 0, 1, [1, 0, 0], Frame.HILL) for craft in range(5)]
    kept = without_dependents(np.vstack((*rows, charge(4, 0, 1, 1e-6))), silent, maneuver, "abcde")
    assert "".join("abcde"[int(craft)] for craft in kept[:, 0]) == commanded


@pytest.mark.parametrize(
    "name, words", [("table_roe", "backend:=hardware"), ("imperfect_world", "has its own")]
)
def test_what_an_external_plant_would_ignore_is_refused(name, words):
    with pytest.raises(InputError, match=words):
        fg.load_scenario(name, ["plant.type=external"])
